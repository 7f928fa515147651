package upload

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/recordtype"
)

// stored is one version that the server holds, in one folder.
type stored struct {
	document *storedDocument
	folders  []string
	status   string
}

func (s stored) isRemoved() bool { return s.document.trashed || s.status == "WITHDRAWN" }

// likeness is some of what a file and a version can have in common. The rest is left empty.
type likeness struct {
	folder, name, sum string
	size              int64
}

// shelf is a holding, by what a file can be recognised by.
type shelf struct {
	*holding
	same, sameContent, sameName map[likeness][]stored
	sizes                       map[likeness]bool
	// claimed holds the documents that a file has been recognised in.
	claimed map[*storedDocument]bool
}

func newShelf(h *holding) *shelf {
	s := &shelf{h, map[likeness][]stored{}, map[likeness][]stored{}, map[likeness][]stored{}, map[likeness]bool{}, map[*storedDocument]bool{}}
	folders := map[string]storedFolder{}
	for _, folder := range h.folders {
		folders[folder.ID] = folder
	}
	for _, d := range h.documents {
		for _, link := range d.Links {
			// A client's list has its matters' documents too.
			if placeOf(link.Account, link.Engagement) != h.place.ID {
				continue
			}
			var names []string
			for folder := folders[link.Folder.ID]; folder.ID != "" && len(names) < recordtype.MaxFolderDepth; folder = folders[folder.Parent.ID] {
				names = slices.Insert(names, 0, folder.Name)
			}
			for _, v := range d.Versions {
				s.add(stored{d, names, v.Status}, likeness{folderKey(names), cleanName(v.FileName), v.Sha256, v.Size})
			}
		}
	}
	return s
}

func (s *shelf) add(version stored, l likeness) {
	whole, content, name := likeness{folder: l.folder, name: l.name, sum: l.sum}, likeness{name: l.name, sum: l.sum}, likeness{folder: l.folder, name: l.name}
	s.same[whole], s.sameContent[content] = append(s.same[whole], version), append(s.sameContent[content], version)
	if s.sizes[likeness{name: l.name, size: l.size}] = true; !version.isRemoved() {
		s.sameName[name] = append(s.sameName[name], version)
	}
}

// mayHold reports whether a file is worth reading to compare it.
func (s *shelf) mayHold(f *file) bool {
	return s.sizes[likeness{name: cleanName(f.fileName), size: f.size}]
}

// recognise finds the versions that are some files: in their own folders or, failing that, in documents that have been moved and are no other file's.
func (s *shelf) recognise(files []*file) map[*file]stored {
	found := map[*file]stored{}
	take := func(f *file, versions []stored, fits func(stored) bool) {
		if _, has := found[f]; !has {
			if i := slices.IndexFunc(versions, fits); i >= 0 {
				found[f], s.claimed[versions[i].document] = versions[i], true
			}
		}
	}
	for _, f := range files {
		versions := s.same[likeness{folder: folderKey(f.folders), name: cleanName(f.fileName), sum: f.sum}]
		take(f, versions, func(v stored) bool { return !v.isRemoved() })
		take(f, versions, stored.isRemoved)
	}
	for _, f := range files {
		versions := s.sameContent[likeness{name: cleanName(f.fileName), sum: f.sum}]
		take(f, versions, func(v stored) bool { return !s.claimed[v.document] && !v.isRemoved() })
		take(f, versions, func(v stored) bool { return !s.claimed[v.document] })
	}
	return found
}

// settle ends a file that the server holds.
func (f *file) settle(o outcome, version stored) {
	f.document = version.document.ID
	var notes []string
	if folderKey(version.folders) != folderKey(f.folders) {
		notes = append(notes, "it is in /"+printable(strings.Join(version.folders, "/")))
	}
	switch version.status {
	case "INFECTED", "UNSCANNABLE":
		o, notes = failed, append(notes, "it is stored, but "+version.status+", so nobody can download it")
	case "SCANNING":
		notes = append(notes, "it waits for the virus scanner")
	}
	if classificationOf(version.document) < f.classification {
		o, notes = heldBack, append(notes, fmt.Sprintf("it is there, but as %s and not %s; classify it", printable(version.document.Classification), f.classification))
	}
	f.end(o, strings.Join(notes, "; "))
}

func classificationOf(d *storedDocument) authz.Classification {
	return ClassificationNamed(d.Classification)
}

// ClassificationNamed takes a name that it does not know for the highest.
func ClassificationNamed(name string) authz.Classification {
	for c := authz.Public; c < authz.Restricted; c++ {
		if c.String() == name {
			return c
		}
	}
	return authz.Restricted
}

// sift leaves to be sent only those of a place's files that are new, and may be.
func (p *plan) sift(s *shelf, files []*file, limits uploadLimits) {
	found := s.recognise(files)
	for _, f := range files {
		version, has := found[f]
		var namesake *storedDocument
		for _, other := range s.sameName[likeness{folder: folderKey(f.folders), name: cleanName(f.fileName)}] {
			if !s.claimed[other.document] && (namesake == nil || classificationOf(other.document) > classificationOf(namesake)) {
				namesake = other.document
			}
		}
		switch {
		case s.gone:
			f.end(failed, "you no longer see its "+s.place.kind)
		case has && !version.isRemoved():
			f.settle(alreadyThere, version)
		case has && !p.Resend:
			f.end(heldBack, "it has been deleted or withdrawn there; restore it, skip it, or give --resend")
		case namesake != nil && !p.KeepBoth:
			f.document = namesake.ID
			f.end(heldBack, "a document there has this name and other content; skip it, or give --keep-both")
		case namesake == nil && p.memory.hasStored(f) && !p.Resend:
			f.end(heldBack, "an earlier run brought it in, and it has since been removed, changed or kept from you; skip it, or give --resend")
		case !s.mayUpload:
			f.end(failed, "you may not upload to "+s.place.answer())
		case f.size > limits.FileBytes:
			f.end(failed, fmt.Sprintf("it has %d bytes, and the server takes at most %d", f.size, limits.FileBytes))
		default:
			// Another draft of a document must not be easier to read than that is.
			if like := cmp.Or(namesake, version.document); like != nil {
				f.classification = max(f.classification, classificationOf(like))
			}
		}
	}
}

// confirm checks the files that have been sent against what the server now says it holds.
func confirm(s *shelf, files []*file) {
	found := s.recognise(files)
	for _, f := range files {
		switch version, has := found[f]; {
		case f.outcome != sent:
		case !has || version.isRemoved():
			f.end(failed, "the server took it, but now shows you no such file with this hash")
		default:
			f.settle(uploaded, version)
		}
	}
}
