package session

import (
	"context"
	"crypto/rand"
	"time"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/fence/access"
	"privity/internal/storage/postgres"
	"privity/internal/telemetry"
	"privity/internal/value/gid"
)

// Agent is who acts where no request does.
type Agent struct {
	Firm authz.ID
	// Kind is SYSTEM for a job and OPERATOR for a command.
	Kind string
	// Actor is the one on whose behalf a job works, if there is one.
	Actor authz.ID
	// Ordered has the change made alone. Otherwise it is made side by side with others, and locks only Document.
	Ordered  bool
	Document authz.ID
}

// The kinds of agent.
const (
	System   = "SYSTEM"
	Operator = "OPERATOR"
)

// Act runs a change for a job or an operator's command, and
// commits it with its events. It has no actor, so it reaches rows only through the doors.
func (m *Manager) Act(ctx context.Context, agent Agent, operation string, change func(context.Context) error) error {
	ctx, s := m.Open(ctx, Caller{})
	defer s.Close(ctx)
	if telemetry.CorrelationID(ctx) == "" {
		ctx = telemetry.WithCorrelationID(ctx, rand.Text())
	}
	mode := postgres.Write
	if agent.Ordered {
		mode = postgres.Ordered
	}
	if err := s.conn.Begin(ctx, mode, agent.Firm); err != nil {
		return err
	}
	if agent.Document != 0 {
		if err := access.LockRows(ctx, agent.Firm, authz.DocumentUpdate, []gid.ID{gid.Document.ID(agent.Document)}); err != nil {
			return err
		}
	}
	if agent.Firm == audit.PlatformChain {
		audit.LockPlatform(ctx)
	} else {
		access.LockFirm(ctx, agent.Firm, agent.Ordered)
	}
	v := &access.Viewer{FirmID: agent.Firm}
	if err := s.conn.Get(ctx, "SELECT clock_timestamp()", nil, &v.Now); err != nil {
		return err
	}
	s.viewer.Store(v)
	s.conn.Assume(postgres.FirmIdentity(agent.Firm))
	if err := change(ctx); err != nil {
		return err
	}
	if events := s.journal.Take(); len(events) > 0 {
		for i := range events {
			events[i].Operation.Name = operation
		}
		if err := audit.Append(ctx, agent.Firm, audit.Author{Actor: agent.Actor, Kind: agent.Kind}, events); err != nil {
			return err
		}
	}
	return s.conn.Commit(ctx)
}

// Look is Act for a read, as by a job that must learn whether there is work. It takes no lock.
func (m *Manager) Look(ctx context.Context, firm authz.ID, read func(context.Context) error) error {
	ctx, conn := m.pool.Attach(ctx)
	if err := conn.Begin(ctx, postgres.Read, firm); err != nil {
		return err
	}
	defer conn.Rollback(ctx)
	conn.Assume(postgres.FirmIdentity(firm))
	return read(ctx)
}

// Keep is Look for a job that keeps its own books, which no rule and no audit event concerns.
func (m *Manager) Keep(ctx context.Context, firm authz.ID, write func(context.Context) error) error {
	ctx, conn := m.pool.Attach(ctx)
	if err := conn.Begin(ctx, postgres.Note, firm); err != nil {
		return err
	}
	defer conn.Rollback(ctx)
	conn.Assume(postgres.FirmIdentity(firm))
	if err := write(ctx); err != nil {
		return err
	}
	return conn.Commit(ctx)
}

// As reads what an actor may read now, in their absence: as by a key with no address, and without break-glass. It fails as Session.Actor does.
func (m *Manager) As(ctx context.Context, firm, actor authz.ID, read func(context.Context) error) error {
	// Signing out ends the tokens issued before it, and this is none of them.
	ctx, s := m.Open(ctx, Caller{Pass: &identity.Pass{Firm: firm, Actor: actor, IssuedAt: time.Now().AddDate(1, 0, 0)}, unattended: true})
	defer s.Close(ctx)
	v, err := s.read(ctx, s.beginOnPrimary)
	if err != nil {
		return err
	}
	s.viewer.Store(v)
	if _, err := s.Actor(); err != nil {
		return err
	}
	return read(ctx)
}
