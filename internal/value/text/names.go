package text

import (
	"regexp"
	"slices"
	"strings"
)

// Names is Terms for names, refs and phone numbers, with the other ways in which people type them:
// J.P. as JP, & as and, C0042 as 0042, and +44 (0)20 7946 0958 as 020 7946 0958 or with no spaces.
func Names(texts ...string) string {
	all := slices.Clone(texts)
	for _, s := range texts {
		all = append(all, strings.ReplaceAll(s, "&", " and "), innerMarks.ReplaceAllString(s, "$1"), letterThenDigit.ReplaceAllString(s, "$1 $2"))
		if phoneNumber.MatchString(s) {
			_, national, _ := strings.Cut(s, "(0)")
			for _, number := range []string{strings.Replace(s, "(0)", "", 1), "0" + national}[:1+min(1, len(national))] {
				all = append(all, number, strings.Map(digitOnly, number))
			}
		}
	}
	return Terms(all...)
}

var (
	innerMarks      = regexp.MustCompile(`(\pL)[.&-]`)
	letterThenDigit = regexp.MustCompile(`(\pL)(\d)`)
	phoneNumber     = regexp.MustCompile(`^\+?(?:[ ()./-]*\d){7,}$`)
)

func digitOnly(r rune) rune {
	if r < '0' || r > '9' {
		return -1
	}
	return r
}
