package text

import (
	"hash/crc32"
	"slices"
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

// Terms returns the distinct words of the texts, folded and sorted. Chinese and
// Japanese put no space between words, so each of their characters is a term.
func Terms(texts ...string) []string {
	var terms []string
	for _, s := range texts {
		s = Fold(s)
		start := 0
		end := func(at int) {
			if at > start {
				terms = append(terms, clip(s[start:at], maxTerm))
			}
		}
		for i, r := range s {
			alone := r >= utf8.RuneSelf && unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana)
			if alone || !unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark) {
				end(i)
				start = i + utf8.RuneLen(r)
			}
			if alone {
				terms = append(terms, string(r))
			}
		}
		end(len(s))
	}
	slices.Sort(terms)
	return slices.Compact(terms)
}

func clip(s string, runes int) string {
	for i := range s {
		if runes--; runes < 0 {
			return s[:i]
		}
	}
	return s
}

// WordBits sets one of 64 bits for each term. A text can hold some terms only if its bits include theirs. The bits are stored.
func WordBits(terms []string) (bits int64) {
	for _, term := range terms {
		bits |= 1 << (crc32.ChecksumIEEE([]byte(term)) % 64)
	}
	return bits
}
