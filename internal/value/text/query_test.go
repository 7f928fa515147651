package text_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"privity/internal/testkit/want"
	"privity/internal/value/text"
)

func marked(q text.Query, s string) string {
	snippet := q.Snippet(s)
	units := utf16.Encode([]rune(snippet.Text))
	for _, m := range slices.Backward(snippet.Matches) {
		units = slices.Insert(slices.Insert(units, m.Start+m.Length, ']'), m.Start, '[')
	}
	return string(utf16.Decode(units))
}

func TestWhatIsFoundIsMarked(t *testing.T) {
	t.Parallel()
	for _, c := range [][2]string{
		{"Tax*", "[Taxation] of syntax"},
		{`"net rent" due`, "The [net, rent] is [due], not the rent net"},
		{"2026-0042", "Matter [2026/0042]"},
		{"OConnor", "Ms [O’Connor's] will"},
		{"O'Connor", "[OConnor]"},
		{"protégé", "A [prot´eg´e]"},
		{"connor", "[O'Connor]"},
		{"agreement", "An [agree\u00adment]"},
		{"كتاب", "هذا [كِتَابٌ]"},
		{"เช่า", "สัญญา[เช่า]บ้าน"},
		{"계약", "임대차[계약]서를"},
		{"契約", "賃貸借[契約]書"},
		{"oven", "🥐🥐 [OVEN]"},
	} {
		q, plain := text.ParseQuery(c[0]), strings.NewReplacer("[", "", "]", "").Replace(c[1])
		want.True(t, c[0]+" matches "+plain, q.Matches(text.Terms(plain)))
		want.Equal(t, c[0], marked(q, plain), c[1])
	}
}

func TestWhatIsNotThereIsNotFound(t *testing.T) {
	t.Parallel()
	for _, c := range [][]string{{"tax", "Taxation"}, {`"net rent"`, "rent net"}, {`"net rent"`, "net", "rent"}, {"계약", "약계"}, {"oven rent", "oven"}, {"ax*", "tax"}} {
		want.True(t, fmt.Sprint(c), !text.ParseQuery(c[0]).Matches(text.Terms(c[1:]...)))
	}
}

func TestOnlyAnUnfinishedLastWordIsAPrefix(t *testing.T) {
	t.Parallel()
	for typed, keys := range map[string]string{"shop lea": "shop lea*", "shop lea ": "shop lea", `"shop lea"`: "shop lea", `"shop lea`: "shop lea*", "* -": ""} {
		want.Equal(t, typed, strings.Join(text.ParseTyped(typed).Keys(), " "), keys)
	}
	want.Equal(t, "in long texts", text.ParseTyped("lea* of").ForLongText().Keys(), []string{"lea*", "of"})
}

func TestNumbersSortByTheirValue(t *testing.T) {
	t.Parallel()
	ordered := []string{"2 notes", "10 notes", "exhibit", "Exhibit 1", "Éxhibit 02", "exhibit 2b", "Exhibit 10", "Exhibit 99999999999999999999999", "Exhibit A"}
	want.True(t, "in order", slices.IsSortedFunc(ordered, func(a, b string) int { return strings.Compare(text.NaturalKey(a), text.NaturalKey(b)) }))
}

func TestPatterns(t *testing.T) {
	t.Parallel()
	p := text.Pattern("{CLIENT}.{YY}/{001}-{YYYY}")
	want.NoError(t, p.Check("p", true))
	want.Equal(t, "a ref", p.Series(2026, "{1}").Ref(7), "{1}.26/007-2026")
	want.Equal(t, "a longer one", p.Series(2026, "C").Ref(1234), "C.26/1234-2026")
	want.True(t, "it fits", p.Fits("C9.31/5-2031") && !p.Fits("C9x31/5-2031"))
	for bad, cause := range map[text.Pattern]string{"": "empty", "C": "one running", "{1}{1}": "one running", "{1}{MM}": "can hold", "{CLIENT}{1}": "can hold", "{{1}": "can hold"} {
		want.Error(t, bad.Check("p", false), cause)
	}
}

func FuzzSearching(f *testing.F) {
	f.Add(`"O'Con" tax* 契約`, "Mr O'Connor's 賃貸借契約書 taxes \xff")
	f.Fuzz(func(t *testing.T, typed, content string) {
		for _, q := range []text.Query{text.ParseTyped(typed), text.ParseLoosely(typed)} {
			for _, key := range q.Keys() {
				want.True(t, key+" is safe in a pattern", key != "" && !strings.ContainsAny(strings.TrimSuffix(key, "*"), " %_\\'*:&|!()[]?.+^$\x00"))
			}
			snippet, end := q.Snippet(content), 0
			for _, m := range snippet.Matches {
				want.True(t, "matches are in order", m.Start >= end && m.Length > 0)
				end = m.Start + m.Length
			}
			want.True(t, "they are in the snippet", end <= len(utf16.Encode([]rune(snippet.Text))))
		}
		for word := range text.Words(content) {
			want.True(t, word.Term+" finds its text", text.Query{{Terms: []string{strings.ReplaceAll(word.Term, "'", "")}}}.Matches(text.Index(content).Terms))
		}
	})
}

func FuzzPatterns(f *testing.F) {
	f.Add("{CLIENT}-{YY}.{001}")
	f.Fuzz(func(t *testing.T, pattern string) {
		if p := text.Pattern(pattern); p.Check("p", true) == nil {
			want.True(t, "its own refs fit it", p.Fits(p.Series(2026, "C1").Ref(42)))
		}
	})
}

func TestNamesAreFoundAsPeopleTypeThem(t *testing.T) {
	t.Parallel()
	for name, spellings := range map[string]string{
		"J.P. Morgan": "JP Morgan,j p morgan", "AT&T": "att,at&t", "O'Connor & Sons": "Oconnor and sons", "C0001": "0001,c0001", "Smith-Jones": "smithjones,jones",
		"(415) 555-0134": "4155550134,555-0134", "+44 (0)20 7946 0958": "020 7946 0958,02079460958,+442079460958",
	} {
		for typed := range strings.SplitSeq(spellings, ",") {
			want.True(t, typed+" finds "+name, text.ParseQuery(typed).Matches(text.Names(name)))
		}
	}
	want.Equal(t, "a plain name", text.Names("Acme Anvils"), "acme anvils")
}
