package text

import (
	"cmp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Phrase is one word, or several that must follow each other.
type Phrase struct {
	Terms []string
	// Prefix lets the last be the start of a longer word.
	Prefix bool
}

// Query is phrases that must all occur.
type Query []Phrase

// Search limits what is searched for.
var Search = Limit{Max: Title.Max, Multiline: true}

var quotes = strings.NewReplacer("“", `"`, "”", `"`, "„", `"`, "«", `"`, "»", `"`)

// ParseQuery reads words and quoted phrases. A star after one makes it a prefix. Words with no space between them, as in 2026-0042, are a phrase.
func ParseQuery(s string) (q Query) {
	parts := strings.Split(quotes.Replace(s), `"`)
	for i, part := range parts {
		chunks := []string{part}
		if i%2 == 0 {
			chunks = strings.Fields(part)
		} else if i+1 < len(parts) && strings.HasPrefix(parts[i+1], "*") {
			chunks[0] += "*"
		}
		for _, chunk := range chunks {
			q = q.with(termsOf(chunk), strings.HasSuffix(chunk, "*"))
		}
	}
	return q
}

// ParseTyped is ParseQuery for what is still being typed: unless a space or a quote ends it, its last word is a prefix.
func ParseTyped(s string) Query {
	if last, _ := utf8.DecodeLastRuneInString(quotes.Replace(s)); last != '"' && !unicode.IsSpace(last) {
		s += "*"
	}
	return ParseQuery(s)
}

// ParseLoosely takes each word by itself, whatever is between them, and each character of Chinese and Japanese.
func ParseLoosely(s string) (q Query) {
	for chunk := range strings.FieldsSeq(s) {
		var run []string
		for word := range Words(chunk) {
			switch first, _ := utf8.DecodeRuneInString(word.Term); {
			case unicode.In(first, unicode.Han, unicode.Hiragana, unicode.Katakana):
				q = q.with([]string{string(first)}, true)
			case !isUnspaced(first):
				q = q.with([]string{strings.ReplaceAll(word.Term, "'", "")}, strings.HasPrefix(chunk[word.End:], "*"))
			case utf8.RuneCountInString(word.Term) > 1:
				run = append(run, word.Term)
				continue
			default:
				run = append(run, word.Term)
			}
			q, run = q.with(run, false), nil
		}
	}
	return q
}

func termsOf(chunk string) (terms []string) {
	for word := range Words(chunk) {
		terms = append(terms, strings.ReplaceAll(word.Term, "'", ""))
	}
	return terms
}

func (q Query) with(terms []string, prefix bool) Query {
	if len(terms) == 0 {
		return q
	}
	// A run without spaces may go on in the text, so its last character is not a word there.
	if last := len(terms) - 1; startsUnspaced(terms[last]) {
		if prefix = last == 0 || !startsUnspaced(terms[last-1]) || utf8.RuneCountInString(terms[last-1]) == 1; !prefix {
			terms = terms[:last]
		}
	}
	if slices.ContainsFunc(q, func(p Phrase) bool { return p.Prefix == prefix && slices.Equal(p.Terms, terms) }) {
		return q
	}
	return append(q, Phrase{terms, prefix})
}

func startsUnspaced(term string) bool {
	first, _ := utf8.DecodeRuneInString(term)
	return isUnspaced(first)
}

// In a long text nearly every word would match a shorter prefix.
const shortestPrefix = 3

// ForLongText is the query as it is put to notes, messages and files.
func (q Query) ForLongText() Query {
	q = slices.Clone(q)
	for i, p := range q {
		last := p.Terms[len(p.Terms)-1]
		q[i].Prefix = p.Prefix && (startsUnspaced(last) || utf8.RuneCountInString(last) >= shortestPrefix)
	}
	return q
}

// Needles gives what each phrase looks like in Spellings.
func (q Query) Needles() []string {
	needles := make([]string, len(q))
	for i, p := range q {
		if needles[i] = " " + strings.Join(p.Terms, " "); !p.Prefix {
			needles[i] += " "
		}
	}
	return needles
}

// Matches reports whether stored terms hold all of the query.
func (q Query) Matches(terms string) bool {
	spelled := Spellings(terms)
	return !slices.ContainsFunc(q.Needles(), func(needle string) bool { return !strings.Contains(spelled, needle) })
}

// Keys lists the words that an index is asked for, a prefix with a star.
func (q Query) Keys() (keys []string) {
	for _, p := range q {
		if keys = append(keys, p.Terms...); p.Prefix {
			keys[len(keys)-1] += "*"
		}
	}
	return keys
}

// WholeWords lists those that are no prefix.
func (q Query) WholeWords() []string {
	return slices.DeleteFunc(q.Keys(), func(key string) bool { return strings.HasSuffix(key, "*") })
}

// Longest keeps the n phrases that are likeliest to be rare.
func (q Query) Longest(n int) Query {
	size := func(p Phrase) int { return len(strings.Join(p.Terms, " ")) }
	return slices.SortedStableFunc(slices.Values(q), func(a, b Phrase) int { return cmp.Compare(size(b), size(a)) })[:min(n, len(q))]
}
