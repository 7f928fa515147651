// Package identity turns a bearer credential into a person and their actors.
package identity

import (
	"context"
	"crypto/sha256"
	"errors"
	"math"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/maypok86/otter/v2"

	"privity/internal/value/fault"
	"privity/internal/value/text"
)

// Token is what a verified sign-in token says. It supplies identity and nothing else.
type Token struct {
	Issuer, Subject string
	// Email is set only if the issuer has verified it.
	Email    string
	IssuedAt time.Time
	Expires  time.Time
	// Methods and Level are the amr and acr claims: how strongly the person signed in.
	Methods []string
	Level   string
}

// Verifier checks tokens against one issuer and one audience.
type Verifier struct {
	Endpoints Endpoints

	issuer   string
	oidc     *oidc.IDTokenVerifier
	verified *otter.Cache[[sha256.Size]byte, *Token]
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

func newVerifier(issuer, audience string, keys oidc.KeySet) *Verifier {
	return &Verifier{
		issuer: issuer,
		oidc:   oidc.NewVerifier(issuer, keys, &oidc.Config{ClientID: audience, SupportedSigningAlgs: asymmetric}),
		verified: otter.Must(&otter.Options[[sha256.Size]byte, *Token]{
			MaximumSize:      20_000,
			ExpiryCalculator: otter.ExpiryWriting[[sha256.Size]byte, *Token](verifiedFor),
		}),
	}
}

// Verify checks a token's signature, issuer, audience and expiry.
func (v *Verifier) Verify(ctx context.Context, raw string) (*Token, error) {
	if len(raw) > maxTokenBytes {
		return nil, fault.Unauthenticated.Errorf("the token is longer than %d bytes", maxTokenBytes)
	}
	digest := sha256.Sum256([]byte(raw))
	if token, ok := v.verified.GetIfPresent(digest); ok && time.Now().Before(token.Expires) {
		return token, nil
	}
	verified, err := v.oidc.Verify(ctx, raw)
	if _, expired := errors.AsType[*oidc.TokenExpiredError](err); expired {
		return nil, fault.Unauthenticated.Errorf("the token has expired")
	}
	if err != nil {
		return nil, refusedToken(err)
	}
	token, err := v.readClaims(verified)
	if err != nil {
		return nil, err
	}
	v.verified.Set(digest, token)
	return token, nil
}

// go-oidc flattens the errors of its key set into text.
func refusedToken(err error) error {
	switch message := err.Error(); {
	case strings.HasPrefix(message, "failed to verify signature: fetching keys"):
		return fault.Unavailable.Errorf("the sign-in issuer's keys cannot be fetched just now")
	case strings.Contains(message, "expected audience"):
		return fault.Unauthenticated.Errorf("the token is for another audience")
	case strings.Contains(message, "different provider"):
		return fault.Unauthenticated.Errorf("the token is from another issuer")
	}
	return fault.Unauthenticated.Errorf("the token is not valid")
}

func (v *Verifier) readClaims(verified *oidc.IDToken) (*Token, error) {
	// A map, because a struct would also take a custom claim such as "Email", which a person may be able to set.
	var claims map[string]any
	err := verified.Claims(&claims)
	subject, _ := claims["sub"].(string)
	if err != nil || text.Name.Require("sub", subject) != nil {
		return nil, fault.Unauthenticated.Errorf("the token's claims are malformed")
	}
	// Google spells its iss in two ways, and a person is the same under both.
	token := &Token{Issuer: v.issuer, Subject: subject, Expires: verified.Expiry}
	if seconds, ok := claims["iat"].(float64); ok {
		// Such a token would survive its owner's signing out.
		if seconds > float64(time.Now().Add(MaxClockSkew).Unix()) {
			return nil, fault.Unauthenticated.Errorf("the token was issued in the future; check the clocks")
		}
		token.IssuedAt = time.UnixMicro(int64(math.Floor(seconds * 1e6)))
	}
	if word, _ := claims["email_verified"].(string); claims["email_verified"] == true || strings.EqualFold(word, "true") {
		address, _ := claims["email"].(string)
		token.Email, _ = text.Email(address) // A malformed address claims nothing.
	}
	token.Level, _ = claims["acr"].(string)
	methods, _ := claims["amr"].([]any)
	for _, method := range methods {
		if name, ok := method.(string); ok {
			token.Methods = append(token.Methods, name)
		}
	}
	return token, nil
}
