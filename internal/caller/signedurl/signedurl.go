// Package signedurl makes and checks the URLs through which files are sent and fetched.
package signedurl

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
)

// Path is where the URLs are served.
const Path = "/files/"

// Lifetime is how long a URL lasts, and how long a retired key is still accepted.
const Lifetime = 5 * time.Minute

// Claims is what a URL allows. The access is decided again when it is used.
type Claims struct {
	identity.Pass
	// Method is GET or PUT.
	Method   string    `json:"op"`
	Document authz.ID  `json:"d"`
	Version  authz.ID  `json:"v"`
	Expires  time.Time `json:"e"`
}

// URL is a signed address.
type URL struct {
	URL       string
	ExpiresAt time.Time
}

// ErrInvalid is the one answer to a URL that we did not sign, or did not sign for this.
var ErrInvalid = fault.Forbidden.Errorf("the URL is not valid")

var encoding = base64.RawURLEncoding.Strict()

// Sign makes a URL for the session's actor.
func Sign(ctx context.Context, method string, document, version authz.ID) (*URL, error) {
	v, s := access.From(ctx), session.From(ctx)
	claims := Claims{identity.Pass{Firm: v.FirmID, Actor: v.ActorID(), Key: v.Key, Person: v.Person}, method, document, version, v.Now.Add(Lifetime)}
	if s.Token != nil {
		claims.IssuedAt, claims.Methods, claims.Level = s.Token.IssuedAt, s.Token.Methods, s.Token.Level
	}
	var secret []byte
	if err := door.Get(ctx, clause.Raw("SELECT secret FROM url_keys ORDER BY id DESC LIMIT 1"), door.Text(&secret)); err != nil {
		return nil, err
	}
	token, err := Seal(claims, secret)
	return &URL{s.BaseURL + Path + token, claims.Expires}, err
}

// Seal spells claims with their signature.
func Seal(claims Claims, secret []byte) (string, error) {
	payload, err := json.Marshal(claims)
	return encoding.EncodeToString(payload) + "." + encoding.EncodeToString(signature(payload, secret)), err
}

func signature(payload, secret []byte) []byte {
	mac := hmac.New(sha256.New, secret)
	mac.Write(payload)
	return mac.Sum(nil)
}

// Unseal reads a token that one of the secrets signed. It parses nothing before it has checked that.
func Unseal(token string, secrets [][]byte) (*Claims, error) {
	body, signed, _ := strings.Cut(token, ".")
	payload, payloadErr := encoding.DecodeString(body)
	given, signatureErr := encoding.DecodeString(signed)
	claims := &Claims{}
	if payloadErr != nil || signatureErr != nil || strings.ContainsAny(token, "\r\n") ||
		!slices.ContainsFunc(secrets, func(secret []byte) bool { return hmac.Equal(given, signature(payload, secret)) }) ||
		json.Unmarshal(payload, claims) != nil {
		return nil, ErrInvalid
	}
	return claims, nil
}

// Verify reads a token for a method. Whether it has expired is for the caller to ask, by the database's clock.
func Verify(ctx context.Context, sessions *session.Manager, token, method string) (*Claims, error) {
	var secrets [][]byte
	err := sessions.Look(ctx, audit.PlatformChain, func(ctx context.Context) error {
		return door.Get(ctx, clause.Raw("SELECT array_agg(secret) FROM url_keys WHERE retired_at IS NULL OR retired_at > now() - $1::interval", Lifetime), door.Text(&secrets))
	})
	if err != nil {
		return nil, err
	}
	claims, err := Unseal(token, secrets)
	if err != nil || claims.Method != method {
		return nil, ErrInvalid
	}
	return claims, nil
}

// Rotate, connected as the tables' owner, makes a new key sign from now on. URLs
// already issued live out their time, unless the old keys are revoked.
func Rotate(ctx context.Context, conn *pgx.Conn, revoke bool) error {
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, "DELETE FROM url_keys WHERE $1 OR retired_at < now() - $2::interval", revoke, Lifetime); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, "UPDATE url_keys SET retired_at = now() WHERE retired_at IS NULL; INSERT INTO url_keys DEFAULT VALUES")
		return err
	})
}
