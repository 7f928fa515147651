package text

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Match is a part of a snippet, counted in UTF-16 code units, as JavaScript counts.
type Match struct{ Start, Length int }

// Snippet is a short part of a text, on one line.
type Snippet struct {
	Text    string
	Matches []*Match
}

// The characters that a snippet aims to hold, and those of them that come before its first match.
const snippetSize, snippetLead = 240, 60

// span is where a phrase of a query lies in a text, in bytes.
type span struct{ start, end, phrase int }

// spans stops a snippet's length after the first place where all of the phrases lie close together.
func (q Query) spans(s string) (spans []span) {
	longest, end := 0, len(s)
	for _, p := range q {
		longest = max(longest, len(p.Terms))
	}
	var waiting []Word
	lastSeen := map[int]int{}
	take := func() {
		for n, p := range q {
			if length := p.lengthAt(waiting); length > 0 {
				at := waiting[0].Start
				spans, lastSeen[n] = append(spans, span{at, waiting[length-1].End, n}), at
				if len(lastSeen) == len(q) && at-slices.Min(slices.Collect(maps.Values(lastSeen))) <= snippetSize-snippetLead {
					end = min(end, at+len(clip(s[at:], snippetSize)))
				}
			}
		}
		waiting = slices.Delete(waiting, 0, 1)
	}
	from := q.plainLead(s)
	for word := range Words(s[from:]) {
		word.Start, word.End = word.Start+from, word.End+from
		if waiting = append(waiting, word); waiting[0].Start > end {
			return spans
		}
		if len(waiting) >= longest {
			take()
		}
	}
	for len(waiting) > 0 {
		take()
	}
	return spans
}

// plainLead counts the first bytes of a text, up to a space, that plainly hold no phrase's first word. Splitting them would cost more than the rest.
func (q Query) plainLead(s string) int {
	if odd := strings.IndexFunc(s, func(r rune) bool { return r >= utf8.RuneSelf || r == '\'' || r == '`' }); odd >= 0 {
		s = s[:odd]
	}
	s = strings.ToLower(s)
	for _, p := range q {
		if at := strings.Index(s, p.Terms[0]); at >= 0 {
			s = s[:strings.LastIndexByte(s[:at], ' ')+1]
		}
	}
	return strings.LastIndexByte(s, ' ') + 1
}

// lengthAt is how many words the phrase takes from the start of some, or zero.
func (p Phrase) lengthAt(words []Word) int {
	if len(words) == 0 || !strings.Contains(strings.ReplaceAll(words[0].Term, "'", ""), p.Terms[0]) {
		return 0
	}
	needle := Query{p}.Needles()[0]
	var terms []string
	for _, word := range words[:min(len(words), len(p.Terms))] {
		terms = append(terms, word.Term)
		// It must need the first word.
		if strings.Contains(Spellings(strings.Join(terms, " ")), needle) && !strings.Contains(Spellings(strings.Join(terms[1:], " ")), needle) {
			return len(terms)
		}
	}
	return 0
}

// Snippet cuts out the part of a text in which most of the query's phrases lie close together; with none, its start.
func (q Query) Snippet(s string) Snippet {
	s = strings.Join(strings.Fields(s), " ")
	spans := q.spans(s)
	best, most := 0, 0
	for i, first := range spans {
		phrases := map[int]bool{}
		for _, other := range spans[i:] {
			if other.start > first.start+snippetSize-snippetLead {
				break
			}
			phrases[other.phrase] = true
		}
		if len(phrases) > most {
			best, most = first.start, len(phrases)
		}
	}
	from, to := around(s, best)
	snippet := Snippet{Text: s[from:to], Matches: []*Match{}}
	for _, sp := range spans {
		if sp.start < from || sp.start >= to {
			continue
		}
		start, end := units(s[from:sp.start]), units(s[from:min(sp.end, to)])
		if n := len(snippet.Matches); n > 0 && start <= snippet.Matches[n-1].Start+snippet.Matches[n-1].Length {
			snippet.Matches[n-1].Length = max(snippet.Matches[n-1].Length, end-snippet.Matches[n-1].Start)
		} else {
			snippet.Matches = append(snippet.Matches, &Match{start, end - start})
		}
	}
	return snippet
}

// around bounds a snippet that holds a position, at spaces where there are any.
func around(s string, at int) (from, to int) {
	if utf8.RuneCountInString(s) <= snippetSize {
		return 0, len(s)
	}
	from = at
	for range snippetLead {
		_, size := utf8.DecodeLastRuneInString(s[:from])
		from -= size
	}
	if from > 0 {
		from += strings.IndexByte(s[from:at], ' ') + 1
	}
	if to = from + len(clip(s[from:], snippetSize)); to < len(s) {
		to = at + cmp.Or(max(0, strings.LastIndexByte(s[at:to], ' ')), to-at)
	}
	return from, to
}

func units(s string) (n int) {
	for _, r := range s {
		n += utf16.RuneLen(r)
	}
	return n
}
