// Package text checks and normalises what people type.
package text

import (
	"net/mail"
	"net/netip"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"privity/internal/value/fault"
)

// Limit is the rule for one kind of text.
type Limit struct {
	Max       int
	Multiline bool
}

// The kinds of text, with their lengths in characters.
var (
	Ref    = Limit{Max: 100}
	Name   = Limit{Max: 300}
	Title  = Limit{Max: 500}
	Reason = Limit{Max: 2000, Multiline: true}
	Notes  = Limit{Max: 20000, Multiline: true}
)

// Check refuses text that is too long or that holds control characters. Empty text passes.
func (l Limit) Check(field, value string) error {
	control := func(r rune) bool { return unicode.IsControl(r) && (!l.Multiline || !strings.ContainsRune("\n\r\t", r)) }
	switch {
	case !utf8.ValidString(value):
		return fault.Invalid(field, "%s is not valid UTF-8", field)
	case utf8.RuneCountInString(value) > l.Max:
		return fault.Invalid(field, "%s is longer than %d characters", field, l.Max)
	case strings.ContainsFunc(value, control):
		return fault.Invalid(field, "%s holds a control character", field)
	}
	return nil
}

// Require is Check for text that may not be blank.
func (l Limit) Require(field, value string) error {
	if strings.TrimSpace(value) == "" {
		return fault.Invalid(field, "%s must not be empty", field)
	}
	return l.Check(field, value)
}

// Optional is Check for text that may be absent.
func (l Limit) Optional(field string, value *string) error {
	if value == nil {
		return nil
	}
	return l.Check(field, *value)
}

// RequireIfSet is Require for text that an update may leave out.
func (l Limit) RequireIfSet(field string, value *string) error {
	if value == nil {
		return nil
	}
	return l.Require(field, *value)
}

const maxEmailBytes = 254

// Email checks an address and returns it in the form in which addresses are compared.
func Email(address string) (string, error) {
	address = strings.TrimSpace(address)
	if parsed, err := mail.ParseAddress(address); err != nil || parsed.Address != address || len(address) > maxEmailBytes {
		return "", fault.Invalid("email", "%.80q is not an email address", address)
	}
	return strings.Map(func(r rune) rune {
		// The Kelvin sign lowers to k: a look-alike address must not claim another's invitation.
		if lower := unicode.ToLower(r); unicode.ToUpper(lower) == r {
			return lower
		}
		return r
	}, address), nil
}

// OptionalEmail is Email for an address that may be absent.
func OptionalEmail(address *string) (*string, error) {
	if address == nil {
		return nil, nil
	}
	email, err := Email(*address)
	return &email, err
}

const maxURLBytes = 2000

// WebAddress reads an absolute http or https URL with no user and no fragment.
func WebAddress(field, address string) (*url.URL, error) {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || u.User != nil || u.Scheme != "https" && u.Scheme != "http" || len(address) > maxURLBytes ||
		strings.ContainsFunc(address, func(r rune) bool { return r <= ' ' || r > '~' || r == '#' }) {
		return nil, fault.Invalid(field, "%s must be an https URL of at most %d ASCII characters, with no user, space or fragment", field, maxURLBytes)
	}
	return u, nil
}

// CheckSignInPage is WebAddress for a page to which people are sent to sign in, which must be on https unless it is their own machine.
func CheckSignInPage(field, address string) error {
	u, err := WebAddress(field, address)
	if err != nil || u.Scheme == "https" {
		return err
	}
	if ip, _ := netip.ParseAddr(u.Hostname()); !ip.IsLoopback() && u.Hostname() != "localhost" {
		return fault.Invalid(field, "%s must be an https URL", field)
	}
	return nil
}
