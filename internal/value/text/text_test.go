package text_test

import (
	"strings"
	"testing"

	"privity/internal/testkit/want"
	"privity/internal/value/text"
)

func TestTermsIgnoreCaseAccentsAndPunctuation(t *testing.T) {
	t.Parallel()
	for input, terms := range map[string]string{
		"Übergabe der SOCIÉTÉ":    "ubergabe der societe",
		"socie\u0301te\u0301":     "societe",
		"Straße Łódź Søren ﬁle":   "strasse lodz soren file",
		"İSTANBUL":                "istanbul",
		"tax_return-2024.PDF":     "tax return 2024 pdf",
		"契約 v2書":                  "契約 約 v2 書",
		`'; DROP -- % _ \ "" & |`: "drop",
	} {
		want.Equal(t, input, text.Terms(input), terms)
	}
}

func TestEmailIgnoresCaseButNotLookAlikes(t *testing.T) {
	t.Parallel()
	for input, expected := range map[string]string{"Kim@Firm.Example": "kim@firm.example", "\u212Aim@firm.example": "\u212Aim@firm.example"} {
		got, err := text.Email(input)
		want.NoError(t, err)
		want.Equal(t, input, got, expected)
	}
	for _, bad := range []string{"", "kim", "Kim <kim@firm.example>", "kim\x00@firm.example"} {
		_, err := text.Email(bad)
		want.Error(t, err, "not an email address")
	}
}

func TestLimitsNameTheFieldAndTheCause(t *testing.T) {
	t.Parallel()
	want.NoError(t, text.Notes.Require("notes", "two\nlines"))
	want.NoError(t, text.Ref.Require("ref", strings.Repeat("é", text.Ref.Max)))
	want.Error(t, text.Ref.Require("ref", strings.Repeat("é", text.Ref.Max+1)), "ref is longer than 100")
	want.Error(t, text.Name.Require("name", "two\nlines"), "control character")
	want.Error(t, text.Notes.Check("notes", "a\x00"), "control character")
	want.Error(t, text.Name.Require("name", "  "), "must not be empty")
}
