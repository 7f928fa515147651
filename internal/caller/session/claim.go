package session

import (
	"context"

	"privity/internal/audit"
	"privity/internal/caller/identity"
	"privity/internal/storage/postgres"
	"privity/internal/value/gid"
)

func (s *Session) claim(ctx context.Context, invitation identity.Membership) error {
	if err := s.conn.Begin(ctx, postgres.Write); err != nil {
		return err
	}
	firm := invitation.Firm.ID
	person, err := identity.EnsurePerson(ctx, s.Token)
	if err != nil {
		return err
	}
	if err := audit.Lock(ctx, firm); err != nil {
		return err
	}
	if claimed, err := identity.Claim(ctx, firm, person, invitation.Actor); err != nil || !claimed {
		return err
	}
	by := audit.Author{Actor: invitation.Actor, Kind: string(invitation.Kind), Person: person, Platform: s.principal.Platform}
	event := audit.Event{Target: gid.Actor.ID(invitation.Actor), Operation: audit.Operation{Name: "claimInvitation"}}
	if err := audit.Append(ctx, firm, by, []audit.Event{event}); err != nil {
		return err
	}
	return s.conn.Commit(ctx)
}
