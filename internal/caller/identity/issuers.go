package identity

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"privity/internal/authz"
)

// Issuer is one entry of the file that --issuers names.
type Issuer struct {
	URL       string   `json:"url"`
	Profile   string   `json:"profile"`
	Audiences []string `json:"audiences"`
	// Clients lists the applications whose tokens count; nil means any.
	Clients []string `json:"clients"`
	SignsIn string   `json:"signsIn"`
	// Scopes are what the Explorer and assistants ask for, beyond openid and email.
	Scopes []string `json:"scopes"`
	// MovesPeople, unless it is false, takes along those who were known by sub before the profile was set.
	MovesPeople *bool `json:"movesPeople"`
	// FromFlags marks the issuer of --oidc-issuer, whose one audience is for every route whatever it ends in.
	FromFlags bool `json:"-"`
}

const maxIssuers = 50

var kindsSignedIn = map[string][]authz.ActorKind{"staff": {authz.Staff}, "portal": {authz.Portal}, "both": {authz.Staff, authz.Portal}}

// ParseIssuers reads that file. A mistyped name is refused, since it could be that of a restriction.
func ParseIssuers(file []byte) (issuers []Issuer, err error) {
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(file, []byte("\uFEFF"))))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&issuers); err != nil {
		if wrong, is := errors.AsType[*json.UnmarshalTypeError](err); is {
			err = fmt.Errorf("%s cannot be a JSON %s", cmp.Or(wrong.Field, "the file or an entry"), wrong.Value)
		}
		return nil, fmt.Errorf("it must be a JSON list of objects with url, profile, audiences, clients, signsIn, scopes and movesPeople: %w", err)
	}
	if decoder.More() || len(issuers) == 0 || len(issuers) > maxIssuers {
		return nil, fmt.Errorf("it must hold one list, of 1 to %d issuers", maxIssuers)
	}
	for i := range issuers {
		if err := issuers[i].check(issuers[:i]); err != nil {
			return nil, fmt.Errorf("issuer %d: %w", i+1, err)
		}
	}
	return issuers, nil
}

func (i *Issuer) check(earlier []Issuer) error {
	switch {
	case i.URL == "":
		return errors.New("url is missing")
	case i.profile() == nil:
		return fmt.Errorf("profile %q is not one of %s", i.Profile, strings.Join(slices.Sorted(maps.Keys(profiles)), ", "))
	case len(i.Audiences) == 0 || slices.Contains(i.Audiences, ""):
		return errors.New("audiences must list what its tokens for Privity hold in aud")
	case i.Clients != nil && (len(i.Clients) == 0 || slices.Contains(i.Clients, "")):
		return errors.New("clients must list some applications, or be left out")
	case i.Kinds() == nil:
		return fmt.Errorf("signsIn %q is not staff, portal or both", i.SignsIn)
	case slices.ContainsFunc(earlier, func(e Issuer) bool { return e.URL == i.URL && e.profile() != i.profile() }):
		return errors.New("an earlier entry has the same url and another profile, so one person would be two")
	}
	return nil
}

// ProfileName fills in the default.
func (i *Issuer) ProfileName() string { return cmp.Or(i.Profile, "generic") }

func (i *Issuer) profile() *profile { return profiles[i.ProfileName()] }

// Kinds are the actors that the issuer's tokens can claim and act as.
func (i *Issuer) Kinds() []authz.ActorKind { return kindsSignedIn[cmp.Or(i.SignsIn, "both")] }

// AskedScopes are all that a client should ask for.
func (i *Issuer) AskedScopes() []string {
	scopes := []string{"openid", "email"}
	if i.Profile == "entra" {
		scopes = append(scopes, "profile") // Without it, an ID token has no oid.
	}
	return append(scopes, slices.DeleteFunc(slices.Clone(i.Scopes), func(scope string) bool { return slices.Contains(scopes, scope) })...)
}

// IsForMCP reports whether an audience is the MCP endpoint's URL, so that its tokens work nowhere else.
func IsForMCP(audience string) bool {
	return strings.Contains(audience, "://") && strings.HasSuffix(audience, "/mcp")
}

// LikelyProfile is the profile that the issuer's URL suggests, where going without it is unsafe or cannot work.
func (i *Issuer) LikelyProfile() string {
	for part, name := range map[string]string{
		"//login.microsoftonline.": "entra", "//sts.windows.net/": "entra", ".ciamlogin.com/": "entra",
		".okta.com": "okta", ".oktapreview.com": "okta", "//cognito-idp.": "cognito", "//accounts.google.com": "google",
	} {
		if strings.Contains(i.URL, part) {
			return name
		}
	}
	return ""
}
