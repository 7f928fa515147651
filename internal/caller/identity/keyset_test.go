package identity

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-jose/go-jose/v4"

	"privity/internal/testkit/want"
)

// publisher stands for an issuer's jwks_uri.
type publisher struct {
	t       *testing.T
	keys    []jose.JSONWebKey
	err     error
	fetches int
}

func (p *publisher) keySet() *keySet {
	s, err := newKeySet(p.t.Context(), func(context.Context) ([]jose.JSONWebKey, error) {
		p.fetches++
		return p.keys, p.err
	})
	want.NoError(p.t, err)
	return s
}

// signedByNewKey returns a token and the public key that checks it.
func signedByNewKey(t *testing.T, id string) (string, jose.JSONWebKey) {
	t.Helper()
	public, secret, err := ed25519.GenerateKey(nil)
	want.NoError(t, err)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.EdDSA, Key: jose.JSONWebKey{Key: secret, KeyID: id}}, nil)
	want.NoError(t, err)
	signed, err := signer.Sign([]byte("{}"))
	want.NoError(t, err)
	token, err := signed.CompactSerialize()
	want.NoError(t, err)
	return token, jose.JSONWebKey{Key: public, KeyID: id}
}

func verify(t *testing.T, s *keySet, token string) error {
	_, err := s.VerifySignature(t.Context(), token)
	return err
}

func TestUnknownKeyIDsShareOneFetchASecond(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		good, key := signedByNewKey(t, "good")
		p := &publisher{t: t, keys: []jose.JSONWebKey{key}}
		s := p.keySet()
		var flood sync.WaitGroup
		for i := range 100 {
			token, _ := signedByNewKey(t, fmt.Sprint(i))
			flood.Go(func() { want.Error(t, verify(t, s, token), errBadSignature.Error()) })
			sent := time.Now()
			want.NoError(t, verify(t, s, good))
			want.Equal(t, "a good token's wait", time.Since(sent), 0)
			time.Sleep(29 * time.Millisecond)
		}
		flood.Wait()
		want.Equal(t, "fetches: the first, and one for each of three seconds", p.fetches, 4)

		forged, _ := signedByNewKey(t, "good")
		want.Error(t, verify(t, s, forged), errBadSignature.Error())
		want.Equal(t, "fetches after a bad signature under a known id", p.fetches, 4)
	})
}

func TestANewKeyWorksAtOnceAndAWithdrawnOneLapses(t *testing.T) {
	t.Parallel()
	for _, id := range []string{"new", ""} {
		synctest.Test(t, func(t *testing.T) {
			old, oldKey := signedByNewKey(t, "old")
			fresh, freshKey := signedByNewKey(t, id)
			p := &publisher{t: t, keys: []jose.JSONWebKey{oldKey}}
			s := p.keySet()
			p.keys = []jose.JSONWebKey{oldKey, freshKey}
			want.NoError(t, verify(t, s, fresh))
			want.NoError(t, verify(t, s, old))

			p.keys = []jose.JSONWebKey{freshKey}
			time.Sleep(keysKeptFor)
			want.Error(t, verify(t, s, old), errBadSignature.Error())
		})
	}
}

func TestKnownKeysOutliveTheIssuersOutage(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		known, key := signedByNewKey(t, "known")
		fresh, freshKey := signedByNewKey(t, "fresh")
		p := &publisher{t: t, keys: []jose.JSONWebKey{key}}
		s := p.keySet()
		p.keys, p.err = nil, errors.New("down")
		time.Sleep(keysKeptFor)
		want.NoError(t, verify(t, s, known))
		want.Error(t, verify(t, s, fresh), "fetching keys")

		p.keys, p.err = []jose.JSONWebKey{freshKey}, nil
		want.NoError(t, verify(t, s, fresh))
	})
}
