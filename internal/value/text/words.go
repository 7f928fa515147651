package text

import (
	"iter"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Word is what a search can match in a text. Start and End count bytes.
type Word struct {
	// Term is the word folded. An apostrophe inside it stays.
	Term       string
	Start, End int
}

// The scripts in which a word has to be found inside a longer run of letters.
var unspacedScripts = []*unicode.RangeTable{unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul, unicode.Thai, unicode.Lao, unicode.Khmer, unicode.Myanmar}

func isUnspaced(r rune) bool {
	return r >= 0xe00 && (r == 'ー' || unicode.In(r, unspacedScripts...) && unicode.In(r, unicode.Letter, unicode.Mark, unicode.Nl))
}

// joint stands for whatever parts a word that is also written whole, as in O'Connor.
const joint = '\''

// spelling evens out what people leave out or write in several ways, and gives -1 for what counts for nothing.
func spelling(r rune) rune {
	switch {
	case strings.ContainsRune("’‘ʼ`\u200c", r):
		return joint
	case r == '\u200b':
		return ' '
	case r == 'ـ', unicode.In(r, unicode.Cf, unicode.Variation_Selector), r >= 0x591 && r <= 0x6ed && unicode.Is(unicode.Mn, r):
		return -1 // Soft hyphens and their kin, and the vowels of Arabic and Hebrew.
	case r >= '٠' && r <= '٩':
		return r - '٠' + '0'
	case r >= '۰' && r <= '۹':
		return r - '۰' + '0'
	}
	if same, has := sameLetters[r]; has {
		return same
	}
	return r
}

// Some PDFs set an accent beside its letter, and some people type one for an apostrophe. Folding would make it a space.
var looseAccents = strings.NewReplacer("´", "'", "¨", "'", "˜", "'", "¸", "'", "ˆ", "'", "ˇ", "'")

var sameLetters = map[rune]rune{'ٱ': 'ا', 'ى': 'ي', 'ی': 'ي', 'ک': 'ك', 'ة': 'ه'}

// letter is a folded character, with the bytes that it came from.
type letter struct {
	rune
	start, end int
}

func letters(s string) iter.Seq[letter] {
	return func(yield func(letter) bool) {
		folded := map[string]string{}
		var size int
		for at := 0; at < len(s); at += size {
			if s[at] < utf8.RuneSelf && (at+1 == len(s) || s[at+1] < utf8.RuneSelf) {
				r := unicode.ToLower(rune(s[at]))
				if r == '`' {
					r = joint
				}
				if size = 1; !yield(letter{r, at, at + 1}) {
					return
				}
				continue
			}
			size = max(1, norm.NFKC.NextBoundaryInString(s[at:], true))
			cluster := s[at : at+size]
			plain, known := folded[cluster]
			if !known {
				plain = norm.NFC.String(strings.Map(spelling, norm.NFD.String(Fold(looseAccents.Replace(cluster)))))
				folded[cluster] = plain
			}
			for _, r := range plain {
				if !yield(letter{r, at, at + size}) {
					return
				}
			}
		}
	}
}

// Words splits a text. In a script without spaces, each character makes a word with the next, across any
// white space, and the last of a run stands alone. So any part of such a run is a phrase of its words.
func Words(s string) iter.Seq[Word] {
	return func(yield func(Word) bool) {
		var word []rune
		var start, end int
		var last letter
		more := true
		endWord := func() {
			if term := strings.TrimRight(string(word), string(joint)); term != "" {
				more = more && yield(Word{term, start, end})
			}
			word = word[:0]
		}
		endRun := func() {
			if last.rune != 0 {
				more = more && yield(Word{string(last.rune), last.start, last.end})
			}
			last = letter{}
		}
		for l := range letters(s) {
			switch {
			case !more:
				return
			case isUnspaced(l.rune):
				if endWord(); last.rune != 0 {
					more = more && yield(Word{string([]rune{last.rune, l.rune}), last.start, l.end})
				}
				last = l
			case unicode.IsLetter(l.rune) || unicode.IsNumber(l.rune) || unicode.IsMark(l.rune):
				if endRun(); len(word) == 0 {
					start = l.start
				}
				if end = l.end; len(word) < maxTerm {
					word = append(word, l.rune)
				}
			case l.rune == joint && len(word) > 0 && word[len(word)-1] != joint:
				word = append(word, joint)
			case unicode.IsSpace(l.rune):
				endWord()
			default:
				endWord()
				endRun()
			}
		}
		endWord()
		endRun()
	}
}
