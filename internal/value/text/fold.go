package text

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// Letters whose stroke or ligature Unicode does not decompose.
var plainLetters = strings.NewReplacer("ø", "o", "ł", "l", "đ", "d", "ħ", "h", "ı", "i", "æ", "ae", "œ", "oe")

// accents are the combining marks of the Latin, Greek and Cyrillic scripts. In others a mark makes another letter.
var accents = &unicode.RangeTable{R16: []unicode.Range16{{Lo: 0x300, Hi: 0x36f, Stride: 1}}}

// Fold removes case and accents.
func Fold(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return r >= utf8.RuneSelf }) {
		return strings.ToLower(s)
	}
	bare := strings.Map(func(r rune) rune {
		if unicode.Is(accents, r) {
			return -1
		}
		return r
	}, norm.NFKD.String(cases.Fold().String(norm.NFKD.String(s))))
	return norm.NFC.String(plainLetters.Replace(bare))
}

// Index entries must stay well under PostgreSQL's limit for one.
const (
	maxSortKey = 200
	maxTerm    = 64
)

// SortKey is what titles are ordered by.
func SortKey(title string) string { return clip(Fold(title), maxSortKey) }

// NaturalKey is SortKey where a run of digits goes by its value, so that 2 comes before 10.
func NaturalKey(name string) string {
	return digits.ReplaceAllStringFunc(SortKey(name), func(run string) string {
		run = strings.TrimLeft(run, "0")
		// A longer number is a greater one. The zero keeps digits where they sort among other characters.
		return "0" + string(rune('0'+len(run))) + run
	})
}

var digits = regexp.MustCompile(`[0-9]+`)

func clip(s string, runes int) string {
	for i := range s {
		if runes--; runes < 0 {
			return s[:i]
		}
	}
	return s
}
