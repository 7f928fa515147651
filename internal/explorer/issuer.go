package explorer

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"

	"privity/internal/identity"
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

// Discover finds an issuer's endpoints here, so that the page's policy can name the one other origin that it calls.
func Discover(ctx context.Context, issuer, clientID, audience string) (*Issuer, error) {
	client := &http.Client{Timeout: 10 * time.Second, CheckRedirect: func(next *http.Request, _ []*http.Request) error {
		_, err := origin(next.URL.String())
		return err
	}}
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, client), issuer)
	if err != nil {
		return nil, fmt.Errorf("cannot read the issuer's configuration: %.300s", err.Error())
	}
	endpoints := provider.Endpoint()
	found := &Issuer{URL: issuer, ClientID: clientID, Audience: audience, AuthorizationEndpoint: endpoints.AuthURL, TokenEndpoint: endpoints.TokenURL}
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
