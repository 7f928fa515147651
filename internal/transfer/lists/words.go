package lists

import (
	"net/url"
	"strings"

	"privity/internal/authz"
	"privity/internal/transfer/lists/sheet"
)

// words are a column's keywords, with what else people call each.
type words struct {
	all      []string
	meanings map[string]string
}

// wordsOf takes lines such as "ACTIVE: open, in progress". The first is offered as an example, so it is the one that opens least.
func wordsOf(lines ...string) words {
	w := words{meanings: map[string]string{}}
	for _, line := range lines {
		word, others, _ := strings.Cut(line, ":")
		w.all = append(w.all, word)
		for name := range strings.SplitSeq(word+","+others, ",") {
			w.meanings[sheet.Squash(name)] = word
		}
	}
	delete(w.meanings, "")
	return w
}

// meaning is empty for a word that is not known, or that its writer was unsure of.
func (w words) meaning(cell string) string {
	if strings.ContainsAny(cell, "?!~") {
		return ""
	}
	return w.meanings[sheet.Squash(cell)]
}

const (
	yes, no         = "yes", "no"
	saysYes, saysNo = "yes: y, true, 1", "no: n, false, 0"
)

var (
	yesOrNo      = wordsOf(saysNo, saysYes)
	privateOrNot = wordsOf(saysYes, saysNo)
	visibilities = wordsOf("PRIVATE: confidential, restricted, hidden", "FIRM: firm-wide, whole firm, everyone, all users, public")
	clearances   = wordsOf(authz.ClassificationNames...)
)

func yesIf(holds bool) string {
	if holds {
		return yes
	}
	return no
}

func valueOption(column, value string) string {
	return url.QueryEscape("value." + column + "." + sheet.Clip(value, 60))
}
