package session

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/fence/access"
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
)

// Mutate runs one change in a transaction of its own and commits it with its
// events. A refusal changes nothing but the audit log. Afterwards the session
// reads again, as the actor now is.
//
// The change is decided after its firm's lock is taken, so it cannot overtake
// the revocation of its own permission.
func (s *Session) Mutate(ctx context.Context, op audit.Operation, change func(context.Context) error) error {
	if err := s.Flush(ctx); err != nil {
		return err
	}
	err := s.attempt(ctx, op, change)
	if err != nil {
		s.journal.Take()
		if refusal := Public(err); !slices.Contains([]fault.Code{fault.Internal, fault.Unavailable, fault.Unauthenticated}, refusal.Code) {
			err = cmp.Or(s.recordRefusal(ctx, op, refusal), err)
		}
	}
	s.readAgain(ctx)
	return err
}

func (s *Session) readAgain(ctx context.Context) {
	switch err := s.Read(ctx); {
	case err == nil:
	case fault.CodeOf(err) == fault.Unauthenticated:
		s.signedOut = err
	default:
		s.conn.Rollback(ctx)
		s.viewer.Store(access.Failed(err))
	}
}

func (s *Session) attempt(ctx context.Context, op audit.Operation, change func(context.Context) error) error {
	if err := s.begin(ctx, postgres.Write); err != nil {
		return err
	}
	if chain := s.chain(op); chain != audit.PlatformChain || isPlatform(op) {
		if err := audit.Lock(ctx, chain); err != nil {
			return err
		}
		if err := s.resolve(ctx); err != nil {
			return err
		}
		if s.chain(op) != chain {
			return fault.Conflict.Errorf("your actors changed during the request; send it again")
		}
	}
	s.confirmations = nil
	err := s.enterWatched(ctx)
	if err == nil {
		err = change(ctx)
	}
	for _, confirm := range s.confirmations {
		err = cmp.Or(err, confirm(ctx))
	}
	if err != nil {
		return err
	}
	events := s.journal.Take()
	if len(events) == 0 {
		return fmt.Errorf("%s recorded no audit event", op.Name)
	}
	if op.DryRun {
		events = events[len(events)-1:]
		events[0].Changes = audit.Changes{"dryRun": events[0].Changes}
		if err := s.conn.Begin(ctx, postgres.Write); err != nil {
			return err
		}
	}
	return s.commit(ctx, op, events)
}

func (s *Session) enterWatched(ctx context.Context) error {
	if err := s.enter(ctx); err != nil {
		return err
	}
	watched, confirm := s.viewer.Load().Hooked()
	s.viewer.Store(watched)
	s.confirmations = append(s.confirmations, confirm)
	return nil
}

// Refresh reads the actor's grants again inside a mutation, for one whose later steps rest on its earlier ones.
func (s *Session) Refresh(ctx context.Context) error {
	if err := s.resolve(ctx); err != nil {
		return err
	}
	return s.enterWatched(ctx)
}

func isPlatform(op audit.Operation) bool { return op.Action.Spec().Platform != "" }

// chain is where an operation is recorded.
func (s *Session) chain(op audit.Operation) authz.ID {
	if s.member == nil || isPlatform(op) {
		return audit.PlatformChain
	}
	return s.member.Firm.ID
}

func (s *Session) author(op audit.Operation) audit.Author {
	by := audit.Author{Kind: "PERSON", Person: s.principal.Person, Platform: s.principal.Platform, Key: s.principal.Key}
	if s.chain(op) != audit.PlatformChain {
		by.Actor, by.Kind, by.BreakGlass = s.member.Actor, string(s.member.Kind), s.breakGlass
	}
	return by
}

// commit appends events, each to its chains, and commits.
func (s *Session) commit(ctx context.Context, op audit.Operation, events []audit.Event) error {
	type destination struct {
		chain authz.ID
		by    audit.Author
	}
	sorted := map[destination][]audit.Event{}
	for _, event := range events {
		event.Operation.Name = cmp.Or(event.Operation.Name, op.Name)
		event.Operation.Action = cmp.Or(event.Operation.Action, op.Action)
		own := destination{s.chain(event.Operation), s.author(event.Operation)}
		if concerned := (destination{event.Firm, own.by}); event.Firm != 0 && concerned != own {
			sorted[concerned] = append(sorted[concerned], event)
			// No wall stands in the platform's log, so its copy names no place.
			event.At = authz.Anchor{}
		}
		sorted[own] = append(sorted[own], event)
	}
	// In the order of their locks.
	for _, to := range slices.SortedFunc(maps.Keys(sorted), func(a, b destination) int { return cmp.Compare(a.chain, b.chain) }) {
		if err := audit.Append(ctx, to.chain, to.by, sorted[to]); err != nil {
			return err
		}
	}
	return s.conn.Commit(ctx)
}

func (s *Session) recordRefusal(ctx context.Context, op audit.Operation, refusal *fault.Error) error {
	if err := s.conn.Begin(ctx, postgres.Write); err != nil {
		return err
	}
	return s.commit(ctx, op, []audit.Event{{Operation: op, Target: op.Target, Refusal: refusal}})
}

// Flush ends the read, and commits the events that it recorded. Its answer may be sent only if this succeeds.
func (s *Session) Flush(ctx context.Context) error {
	events := s.journal.Take()
	if len(events) == 0 {
		s.conn.Rollback(ctx)
		return nil
	}
	if err := s.conn.Begin(ctx, postgres.Write); err != nil {
		return err
	}
	return s.commit(ctx, audit.Operation{}, events)
}

// signIn does the writing that a first request may need: claiming invitations, or noting a key's use.
func (s *Session) signIn(ctx context.Context) error {
	if s.principal.KeyUseUnrecorded {
		if err := s.conn.Begin(ctx, postgres.Write); err != nil {
			return err
		}
		if err := identity.RecordKeyUse(ctx, s.Key); err != nil {
			return err
		}
		return s.conn.Commit(ctx)
	}
	var err error
	for _, invitation := range s.principal.Invitations {
		err = errors.Join(err, s.claim(ctx, invitation))
	}
	return err
}
