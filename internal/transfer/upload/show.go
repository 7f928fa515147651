package upload

import (
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A list of files is cut off here. The report's file has them all.
const mostShown = 20

// show writes the plan. Every place and its sub-folders are listed, however many, since that is what the user is to check.
func (p *plan) show(w io.Writer) {
	var hasSubFolders bool
	for _, s := range p.sources {
		if len(s.files) == 0 {
			continue
		}
		fmt.Fprintf(w, "%s → %s\n    %s\n", s.path, s.place, tally(s.files))
		if names := subFolders(s.files); len(names) > 0 {
			hasSubFolders = true
			fmt.Fprintf(w, "    sub-folders: %s\n", strings.Join(names, " | "))
		}
	}
	list(w, "Names that change", changedNames(only(p.files, toSend)))
	listProblems(w, p.files)
	fmt.Fprintf(w, "\nPlan: %s.\n", tally(p.files))
	if sending := only(p.files, toSend); len(sending) > 0 {
		fmt.Fprintf(w, "%s will be stored as %s working documents. None is shared with a client.\n", inUnits(sizeOf(sending)), p.Classification)
		if hasSubFolders && len(p.SubFolders) == 0 {
			fmt.Fprintln(w, "Check the sub-folders: a matter within a matter looks like one if it is hidden from you, or not yet opened.")
		}
	}
}

// showQuestions writes what is unsure as a mapping, for the user to complete.
func (p *plan) showQuestions(w io.Writer) {
	if len(p.questions) == 0 {
		return
	}
	fmt.Fprint(w, "\n# Say what these are: copy the lines into a file, replace each ?, and give the file to --map.\n"+
		"# An answer is client:REF, matter:REF, folder (a sub-folder of what it is in),\n"+
		"# bundle (one zip of it), group (it only sorts others) or skip.\n")
	for _, q := range p.questions {
		fmt.Fprintf(w, "\n# %s; %s.\n", count(q.files, "file"), q.doubt)
		for _, candidate := range q.candidates[:min(len(q.candidates), 5)] {
			fmt.Fprintf(w, "#   Perhaps %s\n", candidate)
		}
		fmt.Fprintf(w, "%s = ?\n", q.path)
	}
	fmt.Fprintln(w)
}

func subFolders(files []*file) (names []string) {
	for _, f := range files {
		if len(f.folders) > 0 {
			names = append(names, f.folders[0])
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func tally(files []*file) string {
	counts := map[outcome]int{}
	for _, f := range files {
		counts[f.outcome]++
	}
	var parts []string
	for _, o := range []outcome{uploaded, sent, toSend, alreadyThere, litter, passedOver, skipped, unplaced, heldBack, failed} {
		if counts[o] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[o], o))
		}
	}
	return strings.Join(parts, ", ")
}

// changedNames tells of files that get another name, and of folders that become one.
func changedNames(files []*file) (lines []string) {
	first, told := map[under]string{}, map[string]bool{}
	for _, f := range files {
		if f.fileName != norm.NFC.String(f.rawName()) {
			lines = append(lines, fmt.Sprintf("%s: %q becomes %q", path.Dir(f.path), f.rawName(), f.fileName))
		}
		for depth, name := range f.folders {
			key := under{f.place, folderKey(f.folders[:depth+1])}
			if first[key] == "" {
				first[key] = name
			} else if line := fmt.Sprintf("%s: the folders %q and %q become one", f.place.answer(), first[key], name); first[key] != name && !told[line] {
				lines, told[line] = append(lines, line), true
			}
		}
	}
	return lines
}

func listProblems(w io.Writer, files []*file) {
	for _, o := range []outcome{passedOver, heldBack, failed} {
		var lines []string
		for _, f := range only(files, o) {
			lines = append(lines, f.path+": "+f.note)
		}
		list(w, strings.ToUpper(string(o[:1]))+string(o[1:]), lines)
	}
}

func list(w io.Writer, heading string, lines []string) {
	if len(lines) == 0 {
		return
	}
	fmt.Fprintf(w, "\n%s:\n", heading)
	for _, line := range lines[:min(len(lines), mostShown)] {
		fmt.Fprintln(w, "   ", line)
	}
	if len(lines) > mostShown {
		fmt.Fprintf(w, "    and %d more, which --report lists\n", len(lines)-mostShown)
	}
}
