package text

import (
	"fmt"
	"regexp"
	"strings"

	"privity/internal/value/fault"
)

// Pattern is how a firm numbers one kind of record, such as {YYYY}-{0001}.
type Pattern string

var (
	placeholder   = regexp.MustCompile(`\{[^{}]*\}`)
	runningNumber = regexp.MustCompile(`\{0{0,8}1\}`)
	patternLimit  = Limit{Max: 50}
)

const clientPart = "{CLIENT}"

// Check says what is wrong with a pattern. ofClient allows the client's number in it.
func (p Pattern) Check(name string, ofClient bool) error {
	if err := patternLimit.Require(name, string(p)); err != nil {
		return err
	}
	if len(runningNumber.FindAllString(string(p), 2)) != 1 {
		return fault.Invalid(name, "%s must hold one running number, such as {1} or {0001}", name)
	}
	rest := placeholder.ReplaceAllStringFunc(string(p), func(part string) string {
		if runningNumber.MatchString(part) || part == "{YYYY}" || part == "{YY}" || ofClient && part == clientPart {
			return ""
		}
		return part
	})
	if strings.ContainsAny(rest, "{}") || strings.TrimSpace(string(p)) != string(p) {
		return fault.Invalid(name, "%s can hold text, a running number, {YYYY}, {YY} and, unless it is for clients, {CLIENT}; and no space at its ends", name)
	}
	return nil
}

// OfClient reports whether the client's number is part of it.
func (p Pattern) OfClient() bool { return strings.Contains(string(p), clientPart) }

// Series is a pattern with all but its running number filled in.
type Series struct {
	Before, After string
	digits        int
}

// Series fills in the year and the client's number.
func (p Pattern) Series(year int, client string) Series {
	fill := strings.NewReplacer("{YYYY}", fmt.Sprintf("%04d", year), "{YY}", fmt.Sprintf("%02d", year%100), clientPart, client).Replace
	at := runningNumber.FindStringIndex(string(p))
	return Series{fill(string(p[:at[0]])), fill(string(p[at[1]:])), at[1] - at[0] - 2}
}

// Ref spells one number of the series.
func (s Series) Ref(number int) string {
	return fmt.Sprintf("%s%0*d%s", s.Before, s.digits, number, s.After)
}

// Fits reports whether the pattern could give a ref, in any year and for any client.
func (p Pattern) Fits(ref string) bool {
	expression := regexp.QuoteMeta(runningNumber.ReplaceAllLiteralString(string(p), "{1}"))
	expression = strings.NewReplacer(`\{YYYY\}`, `\d{4}`, `\{YY\}`, `\d\d`, `\{CLIENT\}`, `.+`, `\{1\}`, `\d+`).Replace(expression)
	return regexp.MustCompile("^" + expression + "$").MatchString(ref)
}
