package text

import (
	"hash/crc32"
	"slices"
	"strings"
	"unicode/utf8"
)

// Terms is the stored form of some texts: their words in order, with one space
// between them, and two between texts, so that no phrase runs from one into the next.
func Terms(texts ...string) string {
	var all []string
	for _, s := range texts {
		var words []string
		for word := range Words(s) {
			words = append(words, word.Term)
		}
		if own := strings.Join(words, " "); own != "" && !slices.Contains(all, own) {
			all = append(all, own)
		}
	}
	return strings.Join(all, "  ")
}

// Spellings is the function of that name in SQL: terms with their apostrophes as spaces, left out, and left out but for a last 's.
func Spellings(terms string) string {
	padded := " " + terms + " "
	if !strings.Contains(terms, "'") {
		return padded
	}
	return strings.ReplaceAll(padded, "'", " ") + strings.ReplaceAll(padded, "'", "") + strings.ReplaceAll(strings.ReplaceAll(padded, "'s ", " s "), "'", "")
}

// WordBits sets one of 64 bits for each word of some terms. A text can hold those words only if its bits include theirs. The bits are stored.
func WordBits(terms string) (bits int64) {
	for word := range strings.FieldsSeq(Spellings(terms)) {
		bits |= 1 << (crc32.ChecksumIEEE([]byte(word)) % 64)
	}
	return bits
}

// Passage is the number of characters from one mark of a Content to the next.
const Passage = 2000

// PostgreSQL indexes at most a mebibyte of distinct words for one row, each with a prefix for its firm.
const maxVocabulary, prefixBytes = 900_000, 5

// Content is a long text as it is stored.
type Content struct {
	// Text is cut short if it has too many distinct words.
	Text, Terms string
	// Marks gives, for each passage of the text, how many characters of Terms come before it.
	Marks []int32
	// Filter has the FilterBit of each word set.
	Filter []byte
}

// A word's bit goes by its start, so that it serves a prefix too. Both numbers are part of the stored format.
const filterBytes, filteredStart = 256, 5

// FilterBit is the bit, as PostgreSQL's get_bit counts, that a text has if it has one of a query's Keys. A short prefix has none.
func FilterBit(key string) (bit int, has bool) {
	word, isPrefix := strings.CutSuffix(key, "*")
	return int(crc32.ChecksumIEEE([]byte(word[:min(len(word), filteredStart)])) % (8 * filterBytes)), !isPrefix || len(word) >= filteredStart
}

// FilterOf is the Filter of some terms.
func FilterOf(terms string) []byte {
	filter := make([]byte, filterBytes)
	for word := range strings.FieldsSeq(Spellings(terms)) {
		bit, _ := FilterBit(word)
		filter[bit/8] |= 1 << (bit % 8)
	}
	return filter
}

// Index prepares a file's text for searching.
func Index(s string) Content {
	var terms strings.Builder
	var marks []int32
	var vocabulary, done, characters, written int
	known := map[string]bool{}
	for word := range Words(s) {
		if !known[word.Term] {
			known[word.Term] = true
			// A word with an apostrophe is indexed in three spellings.
			if vocabulary += (len(word.Term) + prefixBytes) * (1 + 3*strings.Count(word.Term, "'")); vocabulary > maxVocabulary {
				s = s[:word.Start]
				break
			}
		}
		characters, done = characters+utf8.RuneCountInString(s[done:word.Start]), word.Start
		for len(marks)*Passage <= characters {
			marks = append(marks, int32(written))
		}
		written += utf8.RuneCountInString(word.Term) + 1
		terms.WriteString(word.Term)
		terms.WriteByte(' ')
	}
	return Content{s, strings.TrimSuffix(terms.String(), " "), marks, FilterOf(terms.String())}
}
