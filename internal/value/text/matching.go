package text

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Words that say what form a name has, and not whose it is.
var formWords = setOf(`the and of mr mrs ms miss mx dr prof sir dame esq jr sr
	ltd limited llc llp lp lllp plc pllc pc inc incorporated corp corporation co company cic cio ulc pty pte pvt proprietary dac sdn bhd
	gmbh mbh ag kg kgaa ug ohg gbr ev se sa sas sarl sasu eurl snc sca spa srl sl slu sau ltda lda cv bv nv vof ab as asa aps oy oyj
	kk pt tbk sro kft zrt doo ооо оао зао пао ао`)

var (
	withoutMarks = strings.NewReplacer("'", "", "’", "", "‘", "", "ʼ", "", "`", "",
		"股份有限公司", " ", "有限责任公司", " ", "有限公司", " ", "株式会社", " ", "有限会社", " ", "주식회사", " ")
	withoutLongForms = strings.NewReplacer(" limited liability company ", " ", " limited liability partnership ", " ", " limited partnership ", " ",
		" public limited company ", " ", " sp zoo ", " ")
)

func setOf(words string) map[string]bool {
	set := map[string]bool{}
	for word := range strings.FieldsSeq(words) {
		set[Fold(word)] = true
	}
	return set
}

// Matchable is a name as a conflict check compares it: its words in order, without case, accents, punctuation or form words.
type Matchable []string

// ForMatching reads a name. One of form words alone keeps them.
func ForMatching(name string) Matchable {
	var words []string
	spelledOut := false
	for _, word := range strings.FieldsFunc(Fold(withoutMarks.Replace(name)), func(r rune) bool { return !unicode.In(r, unicode.L, unicode.N, unicode.M) }) {
		// Letters that stand alone make one word, as in J. P. and S.p.A.
		alone := isLoneLetter(word)
		if alone && spelledOut {
			words[len(words)-1] = clip(words[len(words)-1]+word, maxTerm)
		} else {
			words = append(words, clip(word, maxTerm))
		}
		spelledOut = alone
	}
	own := slices.DeleteFunc(strings.Fields(withoutLongForms.Replace(" "+strings.Join(words, " ")+" ")), func(word string) bool { return formWords[word] })
	if len(own) == 0 {
		return words
	}
	return own
}

// Set is the distinct words, sorted. It leaves out an initial, where two words remain.
func (m Matchable) Set() []string {
	all := slices.Compact(slices.Sorted(slices.Values(m)))
	if words := slices.DeleteFunc(slices.Clone(all), isLoneLetter); len(words) >= 2 {
		return words
	}
	return all
}

func isLoneLetter(word string) bool {
	first, size := utf8.DecodeRuneInString(word)
	return size == len(word) && unicode.IsLetter(first)
}

// WholeKey is the key of some words that are all of a name. They run together, so that Mac Donald is MacDonald.
func WholeKey(words ...string) string { return "=" + clip(strings.Join(words, ""), maxSortKey) }

// WholeKeys are those of the name in its own order, and in any.
func (m Matchable) WholeKeys() []string {
	return slices.Compact([]string{WholeKey(m...), WholeKey(m.Set()...)})
}

// MatchKeys is what a stored name is found by, with spaces between. Changing how they are made needs a migration that rewrites them.
func MatchKeys(name string) string {
	m := ForMatching(name)
	if len(m) == 0 {
		return ""
	}
	return strings.Join(append(m.Set(), m.WholeKeys()...), " ")
}
