package upload

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/text"
)

// plan is where everything in a tree goes.
type plan struct {
	Options
	index  *index
	memory *memory

	files     []*file
	sources   []*source
	questions []*question
	// answers holds, by where it is on the disk, what each entry was taken for that is more than a plain file or sub-folder.
	answers map[string]string
	// mistakes are those of the mapping.
	mistakes []error
}

// source is a folder, or a mapped file, that stands for a place.
type source struct {
	*entry
	place *place
	files []*file
}

// question is an entry that could not be placed. Nothing in it is sent.
type question struct {
	*entry
	verdict
	files int
}

// position is where the entries of a folder go. Of source, question and skipped, one is set, or none above all clients.
type position struct {
	source   *source
	folders  []string
	question *question
	skipped  bool
	// bundle is set for a folder that goes in as one file.
	bundle bool
}

func (at position) isOpen() bool { return !at.skipped && at.question == nil }

func (at position) place() *place {
	if at.source == nil {
		return nil
	}
	return at.source.place
}

func (at position) into(name string) position {
	at.folders = append(slices.Clip(at.folders), name)
	return at
}

func newPlan(options Options, top *entry, places []*place, remembered *memory) (*plan, error) {
	p := &plan{Options: options, index: newIndex(places), memory: remembered, answers: map[string]string{}}
	p.visit(top, position{}, p.judgeTop(top))
	return p, errors.Join(append(p.mistakes, p.Mapping.checkUsed())...)
}

func (p *plan) visit(e *entry, at position, v verdict) {
	switch said := p.Mapping[e.path]; {
	case !e.isTop() && e.isLitter():
		if said != nil && said.text == answerSkip {
			said.used = true
		}
		p.files = append(p.files, &file{entry: e, outcome: litter})
		return
	case said != nil:
		at = p.follow(said, e, at)
	case at.isOpen():
		at = p.accept(v, e, at)
	}
	if !e.isDir() || e.err != nil || len(e.children) == 0 || at.bundle {
		p.add(e, at)
	}
	if at.bundle {
		return
	}
	verdicts := p.judgeAll(e.children, at)
	for _, child := range e.children {
		p.visit(child, at, verdicts[child])
	}
}

// follow does as the user has said.
func (p *plan) follow(said *answer, e *entry, at position) position {
	said.used, p.answers[e.disk] = true, said.text
	mistake := func(format string, args ...any) position {
		p.mistakes = append(p.mistakes, fmt.Errorf("%s: %s", said.source, fmt.Sprintf(format, args...)))
		return position{skipped: true}
	}
	switch named := p.index.byAnswer[said.text]; {
	case named != nil:
		return p.enter(e, named)
	case said.text == answerSkip:
		return position{skipped: true}
	case strings.Contains(said.text, ":"):
		return mistake("you see no %s; if it is not yours to see, answer skip, since without the line its files may go to a more open place", printable(said.text))
	case !e.isDir():
		return mistake("%s is a file; give it a client or a matter, or skip it", e.path)
	case said.text == answerGroup && e.isTop():
		p.answers[e.disk] = answerFolder // That is all that the top ever is, unless it is said to be more.
		return at
	case said.text == answerGroup || !at.isOpen():
		return at
	case at.source == nil:
		return mistake("%s is in no client's or matter's folder, so it cannot be a %s of one", e.path, said.text)
	case said.text == answerBundle:
		at.bundle = true
		return at
	}
	return at.into(e.name())
}

func (p *plan) enter(e *entry, named *place) position {
	p.sources, p.answers[e.disk] = append(p.sources, &source{entry: e, place: named}), named.ID
	return position{source: p.sources[len(p.sources)-1]}
}

// judgeTop doubts a tree that lies within a client's folder. A matter's folder in it could be named after another client.
func (p *plan) judgeTop(top *entry) verdict {
	for name := range strings.SplitSeq(filepath.ToSlash(top.disk), "/") {
		if v := p.index.judge(cleanName(name), nil, true); v.place != nil && name != "" {
			return verdict{doubt: "the tree is, or lies in, a folder with this name; answer group if it holds clients all the same", candidates: []*place{v.place}}
		}
	}
	return verdict{}
}

// judgeAll says what their names make of the entries of one folder.
func (p *plan) judgeAll(entries []*entry, at position) map[*entry]verdict {
	verdicts, claims := map[*entry]verdict{}, map[*place]int{}
	for _, e := range entries {
		switch {
		case !at.isOpen() || p.Mapping[e.path] != nil || e.info == nil:
		case e.isDir():
			verdicts[e] = p.index.judge(e.name(), at.place(), len(at.folders) == 0)
			claims[verdicts[e].place]++
			if v := verdicts[e]; v.place == nil && v.doubt == "" && at.place().shield() == nil && p.Classification <= authz.Standard && saysPrivate.MatchString(loose(e.name())) {
				verdicts[e] = verdict{doubt: "its name says that it is not for everyone, and the matter is not private; upload it apart, with --classification, or answer folder"}
			}
		case at.source != nil && e.info.Mode().IsRegular():
			verdicts[e] = p.index.judgeMention(e.name(), at.place())
		case at.source == nil && e.info.Mode().IsRegular() && !isShortcut(e.name()):
			verdicts[e] = verdict{doubt: "it is in no client's folder"}
		}
	}
	for e, v := range verdicts {
		switch {
		case v.place == nil:
		case !utf8.ValidString(e.rawName()):
			verdicts[e] = verdict{doubt: "its name is in an unknown encoding", candidates: []*place{v.place}}
		// One of the two may be of a namesake that is hidden.
		case claims[v.place] > 1 && exact(e.name()) == exact(v.place.Name):
			verdicts[e] = verdict{doubt: "a folder beside it fits the same one", candidates: []*place{v.place}}
		}
	}
	return verdicts
}

// accept places an entry of which the user has said nothing, unless there is a doubt.
func (p *plan) accept(v verdict, e *entry, at position) position {
	taken := answerFolder
	at.bundle = e.isDir() && at.source != nil && isBundle(e.name())
	if v.place != nil {
		taken = v.place.ID
	} else if at.bundle {
		taken = answerBundle
	}
	switch {
	case v.doubt != "":
	case p.memory.contradicts(e.disk, taken):
		v = verdict{doubt: "an earlier run took it for something else: a matter that you no longer see, or an answer that is now left out"}
	case v.place != nil:
		return p.enter(e, v.place)
	case e.isTop() || !e.isDir() || at.bundle:
		return at
	case len(at.folders) == 0 && !p.isSubFolder(e.name()):
		v.doubt = "--sub-folder does not name it"
	default:
		return at.into(e.name())
	}
	p.questions = append(p.questions, &question{entry: e, verdict: v})
	return position{question: p.questions[len(p.questions)-1]}
}

func (p *plan) isSubFolder(name string) bool {
	return len(p.SubFolders) == 0 || slices.ContainsFunc(p.SubFolders, func(known string) bool { return exact(known) == exact(name) })
}

// add gives an entry its line.
func (p *plan) add(e *entry, at position) {
	f := &file{entry: e}
	p.files = append(p.files, f)
	switch {
	case at.skipped:
		f.end(skipped, "")
	case e.err != nil:
		f.end(failed, cause(e.err))
	case e.isDir() && len(e.children) == 0:
		f.end(passedOver, "an empty folder")
	case e.info.Mode()&fs.ModeSymlink != 0 || !e.isDir() && isShortcut(e.name()):
		f.end(passedOver, "a link, which could lead into another matter")
	// Windows calls a file irregular that a cloud drive keeps, and it can be read all the same.
	case !e.isDir() && e.info.Mode().Type()&^fs.ModeIrregular != 0:
		f.end(passedOver, "not an ordinary file")
	case at.question != nil:
		f.end(unplaced, at.question.path+": "+at.question.doubt)
		at.question.files++
	case at.source == nil:
		f.end(unplaced, "it is in no client's folder")
	case isPlaceholder(e.name()):
		f.end(failed, "it stands for a file that is only in iCloud; download that first")
	default:
		f.outcome, f.place, f.folders, f.classification = toSend, at.place(), withinDepth(at.folders), p.Classification
		f.fileName, f.size, f.modified = e.name(), e.info.Size(), e.info.ModTime()
		if e.isDir() {
			p.pack(f)
		}
		at.source.files = append(at.source.files, f)
	}
}

// withinDepth joins the folders that lie too deep into the name of the deepest that may be.
func withinDepth(folders []string) []string {
	const last = recordtype.MaxFolderDepth - 1
	if len(folders) <= recordtype.MaxFolderDepth {
		return folders
	}
	return append(slices.Clone(folders[:last]), clip(strings.Join(folders[last:], " › "), text.Name.Max))
}

// pack makes one file of a bundle, dated as its newest member is.
func (p *plan) pack(f *file) {
	f.fileName += ".zip"
	var gather func(*entry)
	gather = func(e *entry) {
		switch {
		case e.isLitter():
		case e.err != nil:
			f.end(failed, e.path+": "+cause(e.err))
		case e.isDir():
			for _, child := range e.children {
				gather(child)
			}
		case !e.info.Mode().IsRegular():
			p.files = append(p.files, &file{entry: e, outcome: passedOver, note: "a link or a special file in a bundle"})
		default:
			if f.members = append(f.members, e); len(f.members) == 1 || e.info.ModTime().After(f.modified) {
				f.modified = e.info.ModTime()
			}
		}
	}
	gather(f.entry)
}
