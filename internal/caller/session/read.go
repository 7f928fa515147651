package session

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Read opens a transaction that sees one moment, as the caller's actor at that moment.
func (s *Session) Read(ctx context.Context) error {
	s.viewer.Store(nil)
	v, err := s.read(ctx, s.conn.BeginOnStandby)
	s.viewer.Store(v)
	return err
}

// Reading runs work in such a transaction. Work reports whether it lost the
// database; if that was a standby, all is done again on the primary.
func (s *Session) Reading(ctx context.Context, work func() (lost bool)) error {
	if err := s.Read(ctx); err != nil || !work() || !s.conn.OnStandby() {
		return err
	}
	s.conn.AvoidStandby(ctx)
	s.journal.Take()
	s.reached.Clear()
	v, err := s.read(ctx, s.beginOnPrimary)
	if s.viewer.Store(v); err == nil {
		work()
	}
	return err
}

func (s *Session) beginOnPrimary(ctx context.Context, firm authz.ID) error {
	return s.conn.Begin(ctx, postgres.Read, firm)
}

func (s *Session) read(ctx context.Context, begin func(context.Context, authz.ID) error) (v *access.Viewer, err error) {
	for range maxAttempts {
		if err = begin(ctx, s.firm); err != nil {
			return nil, err
		}
		if err = s.identify(ctx); err == nil {
			v, err = s.enter(ctx)
		}
		if s.conn.OnStandby() && (postgres.IsUnavailable(err) || postgres.IsBusy(err)) {
			s.conn.AvoidStandby(ctx)
			begin = s.beginOnPrimary
		} else if !errors.Is(err, ErrBeginAgain) {
			break
		}
	}
	if err == nil && s.breakGlass {
		v.Reached = s.recordReached
	}
	return v, err
}

// recordReached audits a row that was read under break-glass, once for each request.
func (s *Session) recordReached(id gid.ID) {
	if _, recorded := s.reached.LoadOrStore(id, true); !recorded {
		s.journal.Add(audit.Event{Target: id, High: true, Operation: audit.Operation{Name: "read", Action: access.ReadActionOf(id.Kind)}})
	}
}

// readAgain is the viewer after a mutation, as the actor now is.
func (s *Session) readAgain(ctx context.Context) *access.Viewer {
	v, err := s.read(ctx, s.beginOnPrimary)
	switch {
	case err == nil:
		return v
	case fault.CodeOf(err) == fault.Unauthenticated:
		s.signedOut = err
		return nil
	}
	s.conn.Rollback(ctx)
	return access.Failed(err)
}

// Admitted is for after a request's mutations, each of which signs in by itself. It says
// why the caller was never let in, if they were not, and signs in if nothing has.
func (s *Session) Admitted(ctx context.Context) error {
	if s.entered || s.turnedAway != nil {
		return s.turnedAway
	}
	return s.Read(ctx)
}

// Flush ends the read, and commits the events that it recorded. Its answer may be sent only if this succeeds.
func (s *Session) Flush(ctx context.Context) error {
	s.viewer.Settle()
	s.conn.Rollback(ctx)
	if events := s.journal.Take(); len(events) > 0 {
		// Fields are resolved side by side. A question is logged before the rows that it reached, whichever came first.
		slices.SortStableFunc(events, func(a, b audit.Event) int { return cmp.Compare(min(a.Target.Row, 1), min(b.Target.Row, 1)) })
		return s.record(ctx, audit.Operation{}, events)
	}
	return nil
}
