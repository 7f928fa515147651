package identity

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
)

const (
	issuerTimeout  = 10 * time.Second
	maxIssuerBytes = 1 << 20
)

// Discover finds some OIDC issuers' keys, and returns a verifier of their tokens.
func Discover(ctx context.Context, issuers ...Issuer) (*Verifier, error) {
	var all []Trusted
	for i, issuer := range issuers {
		trusted, err := Trusted{}, issuer.check(issuers[:i])
		if same := slices.IndexFunc(all, func(t Trusted) bool { return t.URL == issuer.URL }); same >= 0 {
			trusted = Trusted{issuer, all[same].Endpoints, all[same].oidc}
		} else if err == nil {
			trusted, err = discover(ctx, issuer)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", issuer.URL, err)
		}
		all = append(all, trusted)
	}
	return newVerifier(all...), nil
}

func discover(ctx context.Context, issuer Issuer) (none Trusted, err error) {
	client := &http.Client{Timeout: issuerTimeout, Transport: issuerTransport{http.DefaultTransport}}
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, client), issuer.URL)
	if mismatch, ok := errors.AsType[*oidc.IssuerMismatchError](err); ok {
		return none, fmt.Errorf("the issuer calls itself %q; give exactly that", mismatch.Discovered)
	}
	if err != nil {
		return none, fmt.Errorf("cannot read the issuer's /.well-known/openid-configuration: %.300s", err.Error())
	}
	var published struct {
		KeysURL string `json:"jwks_uri"`
	}
	if provider.Claims(&published) != nil || published.KeysURL == "" {
		return none, errors.New("the issuer's configuration names no jwks_uri")
	}
	keys, err := newKeySet(ctx, func(ctx context.Context) ([]jose.JSONWebKey, error) { return fetchKeys(ctx, client, published.KeysURL) })
	if err != nil {
		return none, fmt.Errorf("cannot read the issuer's keys: %w", err)
	}
	if len(keys.current.Load().keys) == 0 {
		return none, errors.New("the issuer publishes no RSA, ECDSA or Ed25519 signing key")
	}
	trusted := trust(issuer, keys)
	trusted.Endpoints = Endpoints{provider.Endpoint().AuthURL, provider.Endpoint().TokenURL}
	return trusted, nil
}

func fetchKeys(ctx context.Context, client *http.Client, address string) ([]jose.JSONWebKey, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Cache-Control", "no-cache")
	response, err := client.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered %s", address, response.Status)
	}
	var set struct{ Keys []json.RawMessage }
	if err := json.NewDecoder(response.Body).Decode(&set); err != nil || set.Keys == nil {
		return nil, fmt.Errorf("%s is not a JSON Web Key Set", address)
	}
	var keys []jose.JSONWebKey
	for _, raw := range set.Keys {
		// One key of an unknown type must not spoil the rest.
		var key jose.JSONWebKey
		if key.UnmarshalJSON(raw) == nil && key.IsPublic() && key.Use != "enc" {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// issuerTransport sees every request, so its rules also hold for the jwks_uri and for redirects.
type issuerTransport struct{ next http.RoundTripper }

func (t issuerTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	if !IsPrivate(request.URL) {
		return nil, ErrNotPrivate
	}
	response, err := t.next.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	response.Body = struct {
		io.Reader
		io.Closer
	}{io.LimitReader(response.Body, maxIssuerBytes), response.Body}
	return response, nil
}

// ErrNotPrivate refuses a URL that IsPrivate does not pass.
var ErrNotPrivate = errors.New("it must be an https URL, unless it is on loopback")

// IsPrivate reports whether keys and tokens may travel to a URL. Whoever could read or alter them on their way could sign in as someone else.
func IsPrivate(u *url.URL) bool {
	address, err := netip.ParseAddr(u.Hostname())
	loopback := strings.EqualFold(u.Hostname(), "localhost") || (err == nil && address.IsLoopback())
	return u.Scheme == "https" || (u.Scheme == "http" && loopback)
}
