// Package identity turns a bearer credential into a person and their actors.
package identity

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"math"
	"strings"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/maypok86/otter/v2"

	"privity/internal/fault"
	"privity/internal/text"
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
	oidc     *oidc.IDTokenVerifier
	verified *otter.Cache[[sha256.Size]byte, *Token]
}

const (
	maxTokenBytes = 16 << 10
	// A signature is not checked again for this long. Sign-out and expiry are, on every request.
	verifiedFor = time.Minute
)

var asymmetric = []string{oidc.RS256, oidc.RS384, oidc.RS512, oidc.ES256, oidc.ES384, oidc.ES512, oidc.PS256, oidc.PS384, oidc.PS512, oidc.EdDSA}

func newVerifier(issuer, audience string, keys oidc.KeySet) *Verifier {
	return &Verifier{
		oidc: oidc.NewVerifier(issuer, keys, &oidc.Config{ClientID: audience, SupportedSigningAlgs: asymmetric}),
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
	token, err := readClaims(verified)
	if err != nil {
		return nil, err
	}
	v.verified.Set(digest, token)
	return token, nil
}

// go-oidc flattens the errors of its key set into text.
func refusedToken(err error) error {
	switch message := err.Error(); {
	case strings.Contains(message, "fetching keys"):
		return fault.Unavailable.Errorf("the sign-in issuer's keys cannot be fetched just now")
	case strings.Contains(message, "expected audience"):
		return fault.Unauthenticated.Errorf("the token is for another audience")
	case strings.Contains(message, "different provider"):
		return fault.Unauthenticated.Errorf("the token is from another issuer")
	}
	return fault.Unauthenticated.Errorf("the token is not valid")
}

func readClaims(verified *oidc.IDToken) (*Token, error) {
	var claims struct {
		Email    string      `json:"email"`
		Verified any         `json:"email_verified"`
		IssuedAt json.Number `json:"iat"`
		Methods  []string    `json:"amr"`
		Level    string      `json:"acr"`
	}
	if verified.Claims(&claims) != nil || text.Name.Require("sub", verified.Subject) != nil {
		return nil, fault.Unauthenticated.Errorf("the token's claims are malformed")
	}
	token := &Token{Issuer: verified.Issuer, Subject: verified.Subject, Expires: verified.Expiry, Methods: claims.Methods, Level: claims.Level}
	if seconds, err := claims.IssuedAt.Float64(); err == nil {
		token.IssuedAt = time.UnixMicro(int64(math.Floor(seconds * 1e6)))
	}
	if word, _ := claims.Verified.(string); claims.Verified == true || strings.EqualFold(word, "true") {
		token.Email, _ = text.Email(claims.Email) // A malformed address claims nothing.
	}
	return token, nil
}
