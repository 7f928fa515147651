package signedurl_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"privity/internal/caller/identity"
	"privity/internal/caller/signedurl"
	"privity/internal/testkit/want"
)

// No spelling but the one that was signed may open, and that one gives back its claims.
func FuzzUnseal(f *testing.F) {
	secrets := [][]byte{[]byte("the retired key"), []byte("the key that signs")}
	claims := signedurl.Claims{
		Pass:   identity.Pass{Firm: 1<<63 - 1, Actor: 2, Methods: []string{"pwd"}},
		Method: "GET", Document: 3, Version: 4, Expires: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC),
	}
	signed, err := signedurl.Seal(claims, secrets[1])
	want.NoError(f, err)
	foreign, err := signedurl.Seal(claims, []byte("another install's key"))
	want.NoError(f, err)
	payload, signature, _ := strings.Cut(signed, ".")
	for _, seed := range []string{signed, foreign, "", ".", payload, payload + ".", "." + signature, signed + "=", signed + ".", payload + "\n." + signature} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, token string) {
		got, err := signedurl.Unseal(token, secrets)
		if token == signed {
			want.NoError(t, err)
			want.Equal(t, "the claims", *got, claims)
		} else if got != nil || !errors.Is(err, signedurl.ErrInvalid) {
			t.Errorf("%q gave %v, %v", token, got, err)
		}
	})
}
