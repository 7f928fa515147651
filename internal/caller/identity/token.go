// Package identity turns a bearer credential into a person and their actors.
package identity

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/maypok86/otter/v2"

	"privity/internal/authz"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// Token is what a verified sign-in token says. It supplies identity and nothing else.
type Token struct {
	Issuer, Subject string
	// Former is the sub by which the person was known, if they signed in before the issuer had its profile.
	Former string
	// Email is set only if the issuer has verified it. Otherwise Unverified says what is missing.
	Email, Unverified string
	IssuedAt, Expires time.Time
	// Methods and Level are the amr and acr claims: how strongly the person signed in.
	Methods []string
	Level   string
	Client  string
	// Kinds are the actors that it can claim and act as.
	Kinds []authz.ActorKind
	// OnlyMCP is set for a token that was issued for the MCP endpoint and nothing else of ours.
	OnlyMCP   bool
	backdated bool
}

// Verifier checks tokens against the issuers that the operator trusts.
type Verifier struct {
	Issuers  []Trusted
	verified *otter.Cache[[sha256.Size]byte, *Token]
}

// Trusted is an issuer whose keys have been found.
type Trusted struct {
	Issuer
	Endpoints Endpoints
	oidc      *oidc.IDTokenVerifier
}

// Endpoints is where the issuer says that a page signs in. Verifying uses neither, so they are unchecked.
type Endpoints struct{ Authorization, Token string }

// MaxClockSkew is how far the issuer's clock may run ahead of ours.
const MaxClockSkew = 5 * time.Minute

const (
	maxTokenBytes = 16 << 10
	// A signature is not checked again for this long. Sign-out and expiry are, on every request.
	verifiedFor = time.Minute
)

var asymmetric = []string{oidc.RS256, oidc.RS384, oidc.RS512, oidc.ES256, oidc.ES384, oidc.ES512, oidc.PS256, oidc.PS384, oidc.PS512, oidc.EdDSA}

func trust(issuer Issuer, keys oidc.KeySet) Trusted {
	return Trusted{Issuer: issuer, oidc: oidc.NewVerifier(issuer.URL, keys, &oidc.Config{SkipClientIDCheck: true, SupportedSigningAlgs: asymmetric})}
}

func newVerifier(issuers ...Trusted) *Verifier {
	return &Verifier{issuers, otter.Must(&otter.Options[[sha256.Size]byte, *Token]{
		MaximumSize:      20_000,
		ExpiryCalculator: otter.ExpiryWriting[[sha256.Size]byte, *Token](verifiedFor),
	})}
}

// Verify checks a token's signature, issuer, audience, application and expiry.
func (v *Verifier) Verify(ctx context.Context, raw string) (*Token, error) {
	if len(raw) > maxTokenBytes {
		return nil, fault.Unauthenticated.Errorf("the token is longer than %d bytes", maxTokenBytes)
	}
	digest := sha256.Sum256([]byte(raw))
	if token, ok := v.verified.GetIfPresent(digest); ok && time.Now().Before(token.Expires) {
		return token, nil
	}
	entries, err := v.entriesFor(raw)
	if err != nil {
		return nil, err
	}
	verified, err := entries[0].oidc.Verify(ctx, raw)
	var c claims
	if err != nil || verified.Claims(&c) != nil {
		return nil, refusedToken(err)
	}
	token, err := admit(entries, c)
	if err != nil {
		return nil, err
	}
	token.Expires = verified.Expiry
	v.verified.Set(digest, token)
	return token, nil
}

// entriesFor reads the issuer that a token claims, which only picks the keys to check it by.
func (v *Verifier) entriesFor(raw string) ([]Trusted, error) {
	var c claims
	parts := strings.Split(raw, ".")
	if len(parts) != 3 {
		return nil, errNoJWT
	}
	if payload, err := base64.RawURLEncoding.DecodeString(parts[1]); err != nil || json.Unmarshal(payload, &c) != nil {
		return nil, errNoJWT
	}
	named := c.text("iss")
	// Google spells its iss in two ways, and a person is the same under both.
	if named == "accounts.google.com" {
		named = "https://" + named
	}
	entries := slices.DeleteFunc(slices.Clone(v.Issuers), func(t Trusted) bool { return t.URL != named })
	if len(entries) == 0 {
		return nil, fault.Unauthenticated.Errorf("the token is from another issuer: its iss is %.200q", named)
	}
	return entries, nil
}

var errNoJWT = fault.Unauthenticated.Errorf("the token is not valid: it is no signed JWT")

// go-oidc flattens the errors of its key set into text.
func refusedToken(err error) error {
	if expired, is := errors.AsType[*oidc.TokenExpiredError](err); is && expired.Expiry.IsZero() {
		return fault.Unauthenticated.Errorf("the token has expired: it has no exp claim")
	} else if is {
		return fault.Unauthenticated.Errorf("the token has expired")
	}
	switch message := fmt.Sprint(err); {
	case strings.HasPrefix(message, "failed to verify signature: fetching keys"):
		return fault.Unavailable.Errorf("the sign-in issuer's keys cannot be fetched just now")
	case strings.HasPrefix(message, "failed to verify signature"):
		return fault.Unauthenticated.Errorf("the token is not valid: no key of its issuer's made its signature")
	case strings.Contains(message, "unexpected signature algorithm"):
		return fault.Unauthenticated.Errorf("the token is not valid: it is not signed with RSA, ECDSA or Ed25519")
	case strings.Contains(message, "nbf"):
		return fault.Unauthenticated.Errorf("the token is not valid yet; check the clocks")
	}
	return fault.Unauthenticated.Errorf("the token is not valid")
}

// admit takes a token under the first of its issuer's entries that has its audience and its application.
func admit(entries []Trusted, c claims) (*Token, error) {
	p := entries[0].profile()
	audiences, client := p.audiences(c), p.client(c)
	refusal := fault.Unauthenticated.Errorf("the token is for another audience: its aud is %.200q", strings.Join(audiences, " "))
	for _, entry := range entries {
		ours := slices.DeleteFunc(slices.Clone(audiences), func(audience string) bool { return !slices.Contains(entry.Audiences, audience) })
		switch {
		case len(ours) == 0:
		case entry.Clients != nil && !slices.Contains(entry.Clients, client):
			refusal = fault.Unauthenticated.Errorf("the token is of an application that is not among the issuer's clients: %.200q", client)
		default:
			onlyMCP := !entry.FromFlags && !slices.ContainsFunc(ours, func(audience string) bool { return !IsForMCP(audience) })
			return entry.read(c, &Token{Issuer: entry.URL, Client: client, Kinds: entry.Kinds(), OnlyMCP: onlyMCP, backdated: p.backdates})
		}
	}
	return nil, refusal
}

func (i *Issuer) read(c claims, token *Token) (*Token, error) {
	p, sub, lacks := i.profile(), c.text("sub"), "sub"
	if token.Subject = sub; p.subject != nil {
		token.Subject, lacks = p.subject(c)
	}
	switch {
	case token.Subject == "":
		return nil, fault.Unauthenticated.Errorf("the token's claims are malformed: it lacks %s", lacks)
	case text.Name.Require("sub", token.Subject) != nil:
		return nil, fault.Unauthenticated.Errorf("the token's claims are malformed: its subject is too long, or is not plain text")
	case c["events"] != nil:
		return nil, fault.Unauthenticated.Errorf("the token tells of an event, such as a logout, and signs nobody in")
	}
	if sub != token.Subject && (i.MovesPeople == nil || *i.MovesPeople) && !p.isStable(sub) && text.Name.Require("sub", sub) == nil {
		token.Former = sub
	}
	if seconds, ok := c["iat"].(float64); ok {
		// Such a token would survive its owner's signing out.
		if seconds > float64(time.Now().Add(MaxClockSkew).Unix()) {
			return nil, fault.Unauthenticated.Errorf("the token was issued in the future; check the clocks")
		}
		token.IssuedAt = time.UnixMicro(int64(math.Floor(seconds * 1e6)))
	}
	token.Email, token.Unverified = p.address(c)
	if _, isList := c["amr"].([]any); isList {
		token.Methods = c.texts("amr")
	}
	token.Level = c.text("acr")
	return token, nil
}

// SignsIn reports whether the token can claim and act as an actor of a kind.
func (t *Token) SignsIn(kind authz.ActorKind) bool { return slices.Contains(t.Kinds, kind) }

// Named stands for a person by who they are, whenever they signed out and whatever their issuer signs in.
func Named(issuer, subject string) *Token {
	return &Token{Issuer: issuer, Subject: subject, IssuedAt: time.Now().AddDate(1, 0, 0), Kinds: kindsSignedIn["both"]}
}
