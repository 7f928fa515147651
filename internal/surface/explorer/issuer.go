package explorer

import (
	"fmt"
	"net/url"
	"strings"

	"privity/internal/caller/identity"
)

// Issuer is what the page needs to sign in as a public client, by authorization code with PKCE.
type Issuer struct {
	URL      string `json:"url"`
	ClientID string `json:"clientId"`
	// Audience is what the server requires in a token's aud.
	Audience              string `json:"audience"`
	AuthorizationEndpoint string `json:"authorizationEndpoint"`
	TokenEndpoint         string `json:"tokenEndpoint"`

	tokenOrigin string
}

// NewIssuer checks an issuer's endpoints here, so that the page's policy can name the one other origin that it calls.
func NewIssuer(issuer, clientID, audience string, endpoints identity.Endpoints) (found *Issuer, err error) {
	found = &Issuer{URL: issuer, ClientID: clientID, Audience: audience, AuthorizationEndpoint: endpoints.Authorization, TokenEndpoint: endpoints.Token}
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
