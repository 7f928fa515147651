package identity

import (
	"crypto"
	"crypto/ed25519"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"privity/internal/value/text"
)

// DevIssuerName does not depend on the port, so that people stay who they are across restarts.
const DevIssuerName = "https://dev.privity.invalid"

const (
	devAudience      = "privity"
	devTokenLifetime = 12 * time.Hour
)

// DevIssuer signs a token for any address. Only `privity dev` has one.
type DevIssuer struct{ key ed25519.PrivateKey }

// NewDevIssuer derives the signing key from a secret.
func NewDevIssuer(seed [ed25519.SeedSize]byte) *DevIssuer {
	return &DevIssuer{ed25519.NewKeyFromSeed(seed[:])}
}

// Verifier checks this issuer's tokens as any other's are checked.
func (d *DevIssuer) Verifier() *Verifier {
	return newVerifier(trust(Issuer{URL: DevIssuerName, Audiences: []string{devAudience}}, &oidc.StaticKeySet{PublicKeys: []crypto.PublicKey{d.key.Public()}}))
}

// Issue signs a token that says the address is verified and names the given sign-in methods.
func (d *DevIssuer) Issue(address string, methods ...string) (string, error) {
	email, err := text.Email(address)
	if err != nil {
		return "", err
	}
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.EdDSA, Key: d.key}, (&jose.SignerOptions{}).WithType("JWT"))
	if err != nil {
		return "", err
	}
	now := time.Now()
	return jwt.Signed(signer).Claims(map[string]any{
		"iss": DevIssuerName, "aud": devAudience, "sub": email, "email": email, "email_verified": true,
		// With its fraction, so that signing in again just after signing out works.
		"iat": float64(now.UnixMicro()) / 1e6, "exp": now.Add(devTokenLifetime).Unix(), "amr": methods,
	}).Serialize()
}
