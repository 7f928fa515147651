package session

import (
	"context"
	"errors"

	"privity/internal/audit"
	"privity/internal/caller/identity"
	"privity/internal/fence/access"
	"privity/internal/storage/postgres"
	"privity/internal/value/gid"
)

func (s *Session) claim(ctx context.Context, invitation identity.Membership) error {
	firm := invitation.Firm.ID
	if err := s.conn.Begin(ctx, postgres.Ordered, firm); err != nil {
		return err
	}
	person, err := identity.EnsurePerson(ctx, s.Token)
	if err != nil {
		return err
	}
	access.LockFirm(ctx, firm, true)
	if claimed, err := identity.Claim(ctx, firm, person, invitation.Actor); err != nil || !claimed {
		return err
	}
	by := audit.Author{Actor: invitation.Actor, Kind: string(invitation.Kind), Person: person, Platform: s.principal.Platform}
	event := audit.Event{Target: gid.Actor.ID(invitation.Actor), Operation: audit.Operation{Name: "claimInvitation"}, Changes: audit.Changes{"issuer": s.Token.Issuer, "subject": s.Token.Subject}}
	if err := audit.Append(ctx, firm, by, []audit.Event{event}); err != nil {
		return err
	}
	return s.conn.Commit(ctx)
}

func (s *Session) move(ctx context.Context) error {
	if err := s.conn.Begin(ctx, postgres.Ordered, audit.PlatformChain); err != nil {
		return err
	}
	audit.LockPlatform(ctx)
	person := s.principal.Person
	if moved, err := identity.Move(ctx, s.Token, person); err != nil || !moved {
		return err
	}
	event := audit.Event{
		Target: gid.Person.ID(person), Operation: audit.Operation{Name: "movePerson"}, Changes: audit.Changes{"subject": audit.Change(s.Token.Former, s.Token.Subject)},
	}
	if err := audit.Append(ctx, audit.PlatformChain, audit.Author{Kind: "PERSON", Person: person, Platform: s.principal.Platform}, []audit.Event{event}); err != nil {
		return err
	}
	return s.conn.Commit(ctx)
}

// greet does the writing that a first request may need: moving a person, claiming invitations, or noting a key's use or a new address.
func (s *Session) greet(ctx context.Context) error {
	if s.principal.KeyUseUnrecorded {
		return s.note(ctx, func() error { return identity.RecordKeyUse(ctx, s.Key) })
	}
	if s.principal.Moves {
		if err := s.move(ctx); err != nil {
			return err
		}
	}
	var err error
	if s.principal.HasNewAddress {
		err = s.note(ctx, func() error { return identity.RecordAddress(ctx, s.Token, s.principal.Person) })
	}
	for _, invitation := range s.principal.Invitations {
		err = errors.Join(err, s.claim(ctx, invitation))
	}
	return err
}

// note commits a write that is no event.
func (s *Session) note(ctx context.Context, write func() error) error {
	if err := s.conn.Begin(ctx, postgres.Write, s.firm); err != nil {
		return err
	}
	if err := write(); err != nil {
		return err
	}
	return s.conn.Commit(ctx)
}
