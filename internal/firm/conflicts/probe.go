package conflicts

import (
	"iter"
	"math/bits"
	"slices"
	"strings"
	"unicode"

	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// Closeness is how near a stored name is to one that was asked.
type Closeness string

// The degrees of closeness, nearest first.
const (
	Same    Closeness = "SAME"
	Slip    Closeness = "SLIP"
	Partial Closeness = "PARTIAL"
)

var nearestFirst = []Closeness{Same, Slip, Partial}

const (
	// Each set of a name's words is a key, so their number must stay small.
	maxWords = 12
	// A longer text is not tried with a slip.
	maxSlipped = 48
)

// evidence is what some keys say of a stored name. Its bits are the asked words that the name has, as they are or with a slip.
type evidence struct {
	exact, slipped uint16
	// These say that all of the name is the asked one, is a slip from it, or is some of its words.
	same, near, within bool
}

func (e evidence) and(o evidence) evidence {
	return evidence{e.exact | o.exact, e.slipped | o.slipped, e.same || o.same, e.near || o.near, e.within || o.within}
}

// probe is an asked name as the keys that a match could have. The index holds names as they are, so the slips are made here.
type probe struct {
	words []string
	keys  map[string]evidence
}

func newProbe(name string) (*probe, error) {
	m := text.ForMatching(name)
	p := &probe{words: m.Set(), keys: map[string]evidence{}}
	if len(p.words) == 0 || len(p.words) > maxWords {
		return nil, fault.Invalid("names", "%.60q must have from 1 to %d words, not counting company forms", name, maxWords)
	}
	add := func(key string, e evidence) { p.keys[key] = p.keys[key].and(e) }
	for _, key := range m.WholeKeys() {
		add(key, evidence{same: true})
	}
	for slipped := range slips(strings.Join(m, ""), 4) {
		add(text.WholeKey(slipped), evidence{near: true})
	}
	// With no other word to bear it out, a short one is a slip from too much.
	shortest := 3
	if len(p.words) == 1 {
		shortest = 5
	}
	for i, word := range p.words {
		add(word, evidence{exact: 1 << i})
		for slipped := range slips(word, shortest) {
			add(slipped, evidence{slipped: 1 << i})
		}
		for slipped := range slips(word, 5) {
			add(text.WholeKey(slipped), evidence{within: true})
		}
	}
	for chosen := 1; chosen < 1<<len(p.words); chosen++ {
		var some []string
		for i, word := range p.words {
			if chosen&(1<<i) != 0 {
				some = append(some, word)
			}
		}
		add(text.WholeKey(some...), evidence{within: true})
	}
	return p, nil
}

// hasAllWords reports whether the name has each asked word, with a slip in one at most.
func (p *probe) hasAllWords(e evidence) bool {
	lacking := (uint16(1)<<len(p.words) - 1) &^ e.exact
	return bits.OnesCount16(lacking) <= 1 && lacking&^e.slipped == 0
}

func (p *probe) matches(e evidence) bool { return e.same || e.near || e.within || p.hasAllWords(e) }

func (p *probe) closeness(e evidence, stored string) Closeness {
	switch {
	case e.same:
		return Same
	case e.near, p.hasAllWords(e) && len(text.ForMatching(stored).Set()) == len(p.words):
		return Slip
	}
	return Partial
}

// slips yields a word with one letter left out, added, changed, or swapped with the next. A digit never slips, nor does a word below a length.
func slips(word string, shortest int) iter.Seq[string] {
	return func(yield func(string) bool) {
		runes := []rune(word)
		if len(runes) < shortest || len(runes) > maxSlipped {
			return
		}
		letters := alphabetOf(runes)
		for i := range len(runes) + 1 {
			before, from := string(runes[:i]), string(runes[i:])
			var made []string
			for _, letter := range letters {
				made = append(made, before+letter+from)
			}
			if i < len(runes) && !unicode.IsNumber(runes[i]) {
				after := string(runes[i+1:])
				for _, letter := range append(slices.Clip(letters), "") {
					made = append(made, before+letter+after)
				}
				if i+1 < len(runes) && !unicode.IsNumber(runes[i+1]) {
					made = append(made, before+string(runes[i+1])+string(runes[i])+string(runes[i+2:]))
				}
			}
			for _, slipped := range made {
				if !yield(slipped) {
					return
				}
			}
		}
	}
}

// The alphabets lie below this point in Unicode, most of each within one run of 128.
const endOfAlphabets, alphabetRun = 0x1100, 128

// alphabetOf gives the letters that could be typed by mistake in a word: those that lie near its first.
func alphabetOf(word []rune) (letters []string) {
	i := slices.IndexFunc(word, unicode.IsLetter)
	if i < 0 || word[i] >= endOfAlphabets {
		return nil
	}
	start := word[i] / alphabetRun * alphabetRun
	for r := start; r < start+alphabetRun; r++ {
		if letter := string(r); unicode.In(r, unicode.L, unicode.M) && text.Fold(letter) == letter {
			letters = append(letters, letter)
		}
	}
	return letters
}
