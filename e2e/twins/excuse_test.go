package twins

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

func (e exception) key(name string) string {
	return "the exception for " + name + " (" + e.reason + ")"
}

// covers returns the entry that names an operation, if one does.
func (e exception) covers(operation string) (entry string) {
	for _, entry := range e.where {
		if slices.Contains(strings.Split(entry, "|"), operation) {
			return entry
		}
	}
	return ""
}

// mayDiffer reports whether a call falls under an exception that names its operation.
func (p *pair) mayDiffer(c call) bool {
	return slices.ContainsFunc(exceptions, func(e exception) bool { return e.covers(c.name) != "" && e.when(p.observer, c) })
}

// excused reports whether the exceptions account for all the difference between two answers. None excuses a hidden word.
func (p *pair) excused(c call, raw [2]string) bool {
	if strings.Contains(raw[full], hiddenWord) && !strings.Contains(raw[bare], hiddenWord) {
		return false
	}
	var used []string
	for _, e := range exceptions {
		entry := e.covers(c.name)
		if entry == "" && e.where != nil || !e.when(p.observer, c) || !strings.Contains(raw[full], e.tells) {
			continue
		}
		if e.only == nil {
			p.covered.reach(e.key(entry))
			return true
		}
		for _, name := range e.only {
			var cut [2]string
			for s := range raw {
				raw[s], cut[s] = without(raw[s], name)
			}
			if _, alike := p.label(cut); !alike {
				used = append(used, e.key(entry), e.key(name))
			}
		}
	}
	_, alike := p.label(raw)
	if alike {
		p.covered.reach(used...)
	}
	return alike
}

// without cuts the values of a field, given as Type.field, out of an answer.
func without(text, name string) (rest, cut string) {
	owner, field, _ := strings.Cut(name, ".")
	opening := `{"__typename":"` + owner + `"`
	for from := 0; ; {
		at := strings.Index(text[from:], opening)
		if at < 0 {
			return text, cut
		}
		from += at
		if value := gjson.Get(text[from:], field); value.Exists() {
			text, cut = text[:from+value.Index]+"null"+text[from+value.Index+len(value.Raw):], cut+value.Raw
		}
		from += len(opening)
	}
}
