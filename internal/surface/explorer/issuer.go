package explorer

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/caller/identity"
)

// Issuer is what the page needs to sign in as a public client, by authorization code with PKCE.
type Issuer struct {
	URL      string `json:"url"`
	ClientID string `json:"clientId"`
	// Audience is what the server requires in a token's aud.
	Audience              string `json:"audience"`
	Scope                 string `json:"scope"`
	AuthorizationEndpoint string `json:"authorizationEndpoint"`
	TokenEndpoint         string `json:"tokenEndpoint"`

	tokenOrigin string
}

// NewIssuer picks the first issuer of staff that takes the client, and checks its endpoints
// here, so that the page's policy can name the one other origin that it calls.
func NewIssuer(verifier *identity.Verifier, clientID string) (found *Issuer, err error) {
	for _, i := range verifier.Issuers {
		audiences := slices.DeleteFunc(slices.Clone(i.Audiences), func(audience string) bool { return !i.FromFlags && identity.IsForMCP(audience) })
		if found == nil && len(audiences) > 0 && slices.Contains(i.Kinds(), authz.Staff) && (i.Clients == nil || slices.Contains(i.Clients, clientID)) {
			found = &Issuer{
				URL: i.URL, ClientID: clientID, Audience: audiences[max(0, slices.Index(audiences, clientID))], Scope: strings.Join(i.AskedScopes(), " "),
				AuthorizationEndpoint: i.Endpoints.Authorization, TokenEndpoint: i.Endpoints.Token,
			}
		}
	}
	if found == nil {
		return nil, errors.New("no issuer of staff has it among its clients")
	}
	if _, err := origin(found.AuthorizationEndpoint); err != nil {
		return nil, fmt.Errorf("the issuer's authorization_endpoint: %w", err)
	}
	if found.tokenOrigin, err = origin(found.TokenEndpoint); err != nil {
		return nil, fmt.Errorf("the issuer's token_endpoint: %w", err)
	}
	return found, nil
}

// origin refuses an address to which a code or a token should not go, or that would add to a policy.
func origin(address string) (string, error) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" || strings.ContainsAny(u.Host, ";,'*") || !identity.IsPrivate(u) {
		return "", identity.ErrNotPrivate
	}
	return u.Scheme + "://" + u.Host, nil
}
