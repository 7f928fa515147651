// Package session is the one path from a credential to a transaction that acts as its actor.
package session

import (
	"cmp"
	"context"
	"net/netip"
	"strings"
	"sync"

	"github.com/maypok86/otter/v2"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/fence/access"
	"privity/internal/fence/condition"
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
)

// Caller is what a request says of itself.
type Caller struct {
	// One of Token, Key and Pass is set.
	Token *identity.Token
	Key   *identity.Key
	Pass  *identity.Pass
	// BaseURL is where the caller reaches this server.
	BaseURL string
	// Firm and ActingAs pick among a person's actors.
	Firm, ActingAs string
	Address        netip.Addr
	// IsDirectory marks a SCIM request, which is decided as its key's sponsor and audited as its key.
	IsDirectory bool
	// IdempotencyKey is the caller's own name for the request.
	IdempotencyKey string

	unattended bool
}

// Manager opens sessions.
type Manager struct {
	pool  *postgres.Pool
	cache *access.Cache
	hooks []access.DecisionHook
	// firms remembers where each person last acted, so that they wait their firm's turn before they hold a connection.
	firms *otter.Cache[personIn, authz.ID]
}

type personIn struct{ issuer, subject, firm string }

// NewManager makes a manager with an empty cache.
func NewManager(pool *postgres.Pool, hooks ...access.DecisionHook) *Manager {
	return &Manager{pool, access.NewCache(), hooks, otter.Must(&otter.Options[personIn, authz.ID]{MaximumSize: 100_000})}
}

// Session is one request's transactions, one after another.
type Session struct {
	Caller
	// Replayed is set once a mutation has turned out to have been made before.
	Replayed bool

	manager *Manager
	conn    *postgres.Conn
	viewer  *access.Slot
	journal *audit.Journal

	// firm is the one that the caller is expected to act in, until a transaction says otherwise.
	firm      authz.ID
	principal *identity.Principal
	member    *identity.Membership
	// tree is the last that the actor was read with. An engagement's ancestors never change, so an old one still places an event.
	tree *authz.Tree
	// ambiguity says why no actor was chosen though the person has some.
	ambiguity error
	// entered is set once a transaction has acted as the caller. Until then, turnedAway says why the first could not.
	entered    bool
	turnedAway error
	// greeted is set once the writing that a first request may need has been tried.
	greeted bool
	// signedOut is set once a mutation has ended its own credential.
	signedOut  error
	breakGlass bool
	reached    sync.Map
}

type sessionKey struct{}

// Open starts a session, which has no transaction yet. The caller must Close it.
func (m *Manager) Open(ctx context.Context, caller Caller) (context.Context, *Session) {
	s := &Session{Caller: caller, manager: m}
	switch {
	case caller.Key != nil:
		s.firm = caller.Key.Firm
	case caller.Pass != nil:
		s.firm = caller.Pass.Firm
	case caller.Token != nil:
		s.firm, _ = m.firms.GetIfPresent(s.person())
	}
	ctx, s.conn = m.pool.Attach(ctx)
	ctx, s.viewer = access.WithSlot(ctx)
	ctx, s.journal = audit.WithJournal(ctx)
	return context.WithValue(ctx, sessionKey{}, s), s
}

// From returns the context's session, or nil.
func From(ctx context.Context) *Session {
	s, _ := ctx.Value(sessionKey{}).(*Session)
	return s
}

// Close ends the open transaction.
func (s *Session) Close(ctx context.Context) { s.conn.Rollback(ctx) }

func (s *Session) person() personIn { return personIn{s.Token.Issuer, s.Token.Subject, s.Firm} }

// Err says why the session could not go on after its last mutation, if it could not.
func (s *Session) Err() error {
	if v := s.viewer.Load(); v != nil {
		return v.Err
	}
	return s.signedOut
}

// Principal is who the credential stands for.
func (s *Session) Principal() *identity.Principal {
	s.viewer.Load()
	return s.principal
}

// Member returns the actor that the request acts as, which is nil if there is none.
func (s *Session) Member() (*identity.Membership, error) {
	s.viewer.Load()
	return s.member, s.ambiguity
}

func (s *Session) resolve(ctx context.Context) error {
	var principal *identity.Principal
	var err error
	switch {
	case s.Key != nil:
		principal, err = identity.ResolveKey(ctx, s.Key)
	case s.Pass != nil:
		principal, err = identity.ResolvePass(ctx, s.Pass)
	default:
		principal, err = identity.Resolve(ctx, s.Token)
	}
	if err != nil {
		return err
	}
	if earliest := s.conn.NotBefore(); principal.Now.Before(earliest) {
		principal.Now = earliest
	}
	s.principal = principal
	s.member, s.ambiguity = principal.Choose(s.Firm, s.ActingAs)
	return nil
}

// ErrBeginAgain ends a transaction that was begun on a wrong guess, or overtaken. It has changed nothing.
var ErrBeginAgain = fault.Unavailable.Errorf("what the request rests on kept changing, so it changed nothing; send it again")

// maxAttempts bounds how often one read or change is begun.
const maxAttempts = 6

// identify resolves the credential in the open transaction. That must begin again if it is in another firm's lanes or
// under its lock, or if this is a first request, which has some writing to do.
func (s *Session) identify(ctx context.Context) error {
	if err := s.resolve(ctx); err != nil {
		return err
	}
	if !s.greeted && (len(s.principal.Invitations) > 0 || s.principal.KeyUseUnrecorded || s.principal.Moves || s.principal.HasNewAddress) {
		s.greeted = true
		return cmp.Or(s.greet(ctx), ErrBeginAgain)
	}
	var firm authz.ID
	if s.member != nil {
		firm = s.member.Firm.ID
	}
	if firm == s.firm {
		return nil
	}
	if s.firm = firm; s.Token != nil {
		s.manager.firms.Set(s.person(), firm)
	}
	return ErrBeginAgain
}

// enter confines the open transaction to the chosen actor.
func (s *Session) enter(ctx context.Context) (*access.Viewer, error) {
	p := s.principal
	v := &access.Viewer{Person: p.Person, Platform: p.Platform, Now: p.Now, Request: s.request(), Hooks: s.manager.hooks}
	if s.member != nil {
		snapshot, err := s.manager.cache.Enter(ctx, s.member.ActorVersion, v.Request)
		if err != nil {
			return nil, err
		}
		if p.Platform == authz.PlatformSuperadmin {
			snapshot = snapshot.AsSuperadmin()
			s.conn.Assume(postgres.ActorIdentity(snapshot))
		}
		if s.unattended {
			snapshot = snapshot.Unattended(p.Now)
		}
		if p.Key != 0 {
			snapshot, v.Key = snapshot.WithKeyScopes(p.KeyScopes), p.Key
		}
		// A suspended firm stops the sponsor too, and is told as such.
		if s.member.Kind == authz.Service && !s.member.Firm.Suspended && (snapshot.Sponsor() == 0 || snapshot.Unsponsored()) {
			return nil, errUnsponsored
		}
		s.breakGlass = snapshot.UnderBreakGlass()
		if s.IsDirectory {
			if snapshot, err = s.enterAsSponsor(ctx, snapshot, v.Request); err != nil {
				return nil, err
			}
		}
		v.Snapshot, v.FirmID, v.Name = snapshot, s.member.Firm.ID, s.member.Name
		s.tree = snapshot.Firm().Tree
	}
	s.entered = true
	return v, nil
}

// enterAsSponsor turns from a directory's key to whoever answers for it: its sponsor, or else its holder.
func (s *Session) enterAsSponsor(ctx context.Context, key *authz.Snapshot, request condition.Request) (*authz.Snapshot, error) {
	if !key.Enabled() || !s.principal.KeyScopes.Has(authz.DirectorySync) {
		return nil, ErrNoDirectory
	}
	version := s.member.ActorVersion
	if version.Sponsor != 0 {
		version.Actor, version.Sponsor, version.Grants.Own, version.Grants.Sponsor = version.Sponsor, 0, version.Grants.Sponsor, 0
	}
	sponsor, err := s.manager.cache.Enter(ctx, version, request)
	if err == nil && !sponsor.MayLendScopes(authz.SetOf(authz.DirectorySync)) {
		return nil, ErrNoDirectory
	}
	return sponsor, err
}

// ErrNoDirectory refuses any other caller of SCIM.
var ErrNoDirectory = fault.Denied("SCIM needs an API key with the scope directory.sync, whose sponsor has actor.invite, actor.update and team.manage, none of them denied by a policy")

var errUnsponsored = fault.Unauthenticated.Errorf("the API key's sponsor could no longer issue it; an administrator can adopt or rotate it")

func (s *Session) request() condition.Request {
	request := condition.Request{Time: s.principal.Now, Address: s.Address, APIKey: s.principal.Key != 0 || s.unattended}
	if s.Token != nil {
		request.Methods, request.Level = s.Token.Methods, s.Token.Level
	} else if s.Pass != nil {
		request.Methods, request.Level = s.Pass.Methods, s.Pass.Level
	}
	return request
}

// Actor returns the viewer if the request has an enabled actor, and else says why not.
func (s *Session) Actor() (*access.Viewer, error) {
	switch v := s.viewer.Load(); {
	case v == nil:
		return nil, cmp.Or(s.signedOut, s.turnedAway, postgres.ErrNoTransaction)
	case v.Err != nil:
		return nil, v.Err
	case s.ambiguity != nil:
		return nil, s.ambiguity
	case v.Snapshot == nil:
		return nil, &fault.Error{Code: fault.Forbidden, Message: strings.Join(append([]string{"you have no actor here"}, s.Notices()...), "; "), Reason: authz.MembershipMissing}
	case !v.Enabled():
		return nil, &fault.Error{Code: fault.Forbidden, Message: "your actor is disabled or its firm is suspended", Reason: authz.ActorDisabled}
	default:
		return v, nil
	}
}
