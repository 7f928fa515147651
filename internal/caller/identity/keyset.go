package identity

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	// A key that the issuer has withdrawn is noticed within this time.
	keysKeptFor = 5 * time.Minute
	// Anyone can send tokens with made-up key ids, so the issuer is asked no more often than this.
	keysFetchedEvery = time.Second
)

var errBadSignature = errors.New("no key of the issuer's made the signature")

// keySet is an issuer's signing keys. go-oidc's own fetches again for every bad
// token, and otherwise trusts a withdrawn key for ever.
type keySet struct {
	fetch   func(context.Context) ([]jose.JSONWebKey, error)
	current atomic.Pointer[fetched]
}

// fetched is the outcome of one fetch. After a failure it keeps the keys of the one before.
type fetched struct {
	keys []jose.JSONWebKey
	err  error
	at   time.Time

	renew    sync.Once
	replaced chan struct{}
}

func newKeySet(ctx context.Context, fetch func(context.Context) ([]jose.JSONWebKey, error)) (*keySet, error) {
	keys, err := fetch(ctx)
	s := &keySet{fetch: fetch}
	s.current.Store(&fetched{keys: keys, at: time.Now(), replaced: make(chan struct{})})
	return s, err
}

// VerifySignature implements oidc.KeySet.
func (s *keySet) VerifySignature(ctx context.Context, token string) ([]byte, error) {
	algorithms := make([]jose.SignatureAlgorithm, len(asymmetric))
	for i, name := range asymmetric {
		algorithms[i] = jose.SignatureAlgorithm(name)
	}
	signed, err := jose.ParseSignedCompact(token, algorithms)
	if err != nil {
		return nil, err
	}
	id := signed.Signatures[0].Header.KeyID
	known := s.current.Load()
	if time.Since(known.at) < keysKeptFor {
		if payload, err := known.verify(signed); err == nil || known.has(id) {
			return payload, err
		}
	}
	if known, err = s.after(ctx, known); err != nil {
		return nil, fmt.Errorf("fetching keys: %w", err)
	}
	payload, err := known.verify(signed)
	if err != nil && known.err != nil && !known.has(id) {
		return nil, fmt.Errorf("fetching keys: %w", known.err)
	}
	return payload, err
}

// after waits for the fetch that follows one. Waiting, rather than refusing,
// means that a flood of bad tokens cannot lock out the first token of a new key.
func (s *keySet) after(ctx context.Context, old *fetched) (*fetched, error) {
	old.renew.Do(func() { go s.replace(context.WithoutCancel(ctx), old) })
	select {
	case <-old.replaced:
		return s.current.Load(), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (s *keySet) replace(ctx context.Context, old *fetched) {
	time.Sleep(keysFetchedEvery - time.Since(old.at))
	keys, err := s.fetch(ctx)
	if err != nil {
		slog.WarnContext(ctx, "cannot fetch the sign-in issuer's keys; keeping the last ones", "error", err)
		keys = old.keys
	}
	s.current.Store(&fetched{keys: keys, err: err, at: time.Now(), replaced: make(chan struct{})})
	close(old.replaced)
}

func (f *fetched) has(id string) bool {
	return id != "" && slices.ContainsFunc(f.keys, func(key jose.JSONWebKey) bool { return key.KeyID == id })
}

func (f *fetched) verify(signed *jose.JSONWebSignature) ([]byte, error) {
	header := signed.Signatures[0].Header
	for _, key := range f.keys {
		if header.KeyID == "" || header.KeyID == key.KeyID {
			if payload, err := signed.Verify(key); err == nil {
				return payload, nil
			}
		}
	}
	return nil, errBadSignature
}
