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
	"privity/internal/fence/access"
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
)

// Mutate runs one change in a transaction of its own and commits it with its events. A refusal changes
// nothing but the audit log. Whatever is asked afterwards is read as the actor now is.
//
// The change is decided under the locks that package access describes. It may be run more than once, so it must do nothing outside the database.
func (s *Session) Mutate(ctx context.Context, op audit.Operation, change func(context.Context) error) error {
	if err := cmp.Or(s.turnedAway, s.Flush(ctx)); err != nil {
		return err
	}
	err := s.attemptUntilSettled(ctx, op, change)
	s.conn.Rollback(ctx)
	if !s.entered {
		s.turnedAway = err
		return err
	}
	if err != nil {
		if refusal := Public(err); !slices.Contains([]fault.Code{fault.Internal, fault.Unavailable, fault.Unauthenticated}, refusal.Code) {
			err = cmp.Or(s.record(ctx, op, []audit.Event{{Operation: op, Target: op.Target, Refusal: refusal}}), err)
		}
	}
	s.viewer.Postpone(func() *access.Viewer { return s.readAgain(ctx) })
	return err
}

// A change that names more rows than this is bulk work.
const mostRowsUnderLock = 20

// modeOf is how a change begins. One that turns out to take access away begins again as ordered.
func modeOf(op audit.Operation) postgres.Mode {
	switch a := op.Action; {
	case isPlatform(op) || a.IsOrdered():
		return postgres.Ordered
	case a == authz.FirmImport:
		return postgres.Import
	case len(op.Supplied) > mostRowsUnderLock:
		return postgres.Batch
	case a.Spec().Reads:
		return postgres.Note
	}
	return postgres.Write
}

func (s *Session) attemptUntilSettled(ctx context.Context, op audit.Operation, change func(context.Context) error) (err error) {
	mode := modeOf(op)
	for range maxAttempts {
		err = s.attempt(access.Remembering(ctx), op, mode, change)
		s.journal.Take()
		if errors.Is(err, access.ErrMustBeOrdered) {
			mode = postgres.Ordered
		} else if !errors.Is(err, ErrBeginAgain) && !postgres.IsClash(err) && !s.wasOvertaken(err) {
			break
		}
	}
	return err
}

// wasOvertaken reports whether bulk work met another change's rows. Checked again, an import can say which of its own are at fault.
func (s *Session) wasOvertaken(err error) bool {
	code := postgres.Code(err)
	return s.conn.IsGivingWay() && (code == postgres.LockNotAvailable || (code == postgres.UniqueViolation && s.conn.Mode() == postgres.Import))
}

func (s *Session) attempt(ctx context.Context, op audit.Operation, mode postgres.Mode, change func(context.Context) error) error {
	s.viewer.Store(nil)
	if err := s.beginLocked(ctx, op, mode); err != nil {
		return err
	}
	if err := s.identify(ctx); err != nil {
		return err
	}
	if mode.IsBulk() {
		s.conn.GiveWay()
	}
	v, err := s.enter(ctx)
	if err != nil {
		return err
	}
	hooked, confirm := v.Hooked()
	s.viewer.Store(hooked)
	if err := cmp.Or(WithConsequences(ctx, change), confirm(ctx)); err != nil {
		return err
	}
	events := s.journal.Take()
	if len(events) == 0 {
		return fmt.Errorf("%s recorded no audit event", op.Name)
	}
	if op.DryRun {
		events = events[len(events)-1:]
		events[0].Changes, events[0].News, events[0].AlsoNews = audit.Changes{"dryRun": events[0].Changes}, audit.News{}, audit.News{}
		return s.record(ctx, op, events)
	}
	return s.commit(ctx, op, events)
}

func (s *Session) beginLocked(ctx context.Context, op audit.Operation, mode postgres.Mode) error {
	if isPlatform(op) {
		err := s.conn.Begin(ctx, mode, audit.PlatformChain)
		audit.LockPlatform(ctx)
		return err
	}
	if err := s.conn.Begin(ctx, mode, s.firm); err != nil || s.firm == 0 {
		return err
	}
	if mode != postgres.Ordered {
		if err := access.LockRows(ctx, s.firm, op.Action, append(slices.Clip(op.Supplied), op.Target)); err != nil {
			return err
		}
	}
	// Two imports could each keep giving way to the other.
	if mode == postgres.Import {
		access.LockSum(ctx, s.firm)
	}
	if mode.IsBulk() {
		access.AwaitFirm(ctx, s.firm)
	} else {
		access.LockFirm(ctx, s.firm, mode == postgres.Ordered)
	}
	return nil
}

// lockUnchanged takes the firm's lock for bulk work, which must begin again unless its actor's access is still what it was decided on.
func (s *Session) lockUnchanged(ctx context.Context) error {
	v, before, platform := s.viewer.Load(), s.member.ActorVersion, s.principal.Platform
	s.conn.StandFirm(s.firm)
	if err := s.resolve(ctx); err != nil || s.member == nil {
		return cmp.Or(err, ErrBeginAgain)
	}
	before.TreeVersion = s.member.TreeVersion
	if before != s.member.ActorVersion || platform != s.principal.Platform || !v.ValidAt(s.principal.Now) {
		return ErrBeginAgain
	}
	return nil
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
		by.Actor, by.Name, by.Kind, by.BreakGlass = s.member.Actor, s.member.Name, string(s.member.Kind), s.breakGlass
	}
	return by
}

// commit commits a change with its events.
func (s *Session) commit(ctx context.Context, op audit.Operation, events []audit.Event) error {
	var tree *authz.Tree
	var rules *int64
	if s.chain(op) != audit.PlatformChain {
		tree, rules = s.viewer.Load().Firm().Tree, new(s.member.Grants.Rules)
	}
	chains, err := s.prepare(ctx, op, tree, events)
	if err == nil && s.conn.Mode().IsBulk() && s.member != nil {
		err = s.lockUnchanged(ctx)
	}
	if err != nil {
		return err
	}
	for _, entries := range chains {
		entries.Append(ctx, rules)
	}
	return s.conn.Commit(ctx)
}

// record commits events that go with no change, and so need no lock but their chain's.
func (s *Session) record(ctx context.Context, op audit.Operation, events []audit.Event) error {
	if err := s.conn.Begin(ctx, postgres.Note, s.firm); err != nil {
		return err
	}
	defer s.conn.Rollback(ctx)
	chains, err := s.prepare(ctx, op, s.tree, events)
	if err != nil {
		return err
	}
	for _, entries := range chains {
		entries.Append(ctx, nil)
	}
	return s.conn.Commit(ctx)
}

// prepare sorts events into their chains, in the order in which those take turns.
func (s *Session) prepare(ctx context.Context, op audit.Operation, tree *authz.Tree, events []audit.Event) (chains []audit.Entries, err error) {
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
	for _, to := range slices.SortedFunc(maps.Keys(sorted), func(a, b destination) int { return cmp.Compare(a.chain, b.chain) }) {
		entries, err := audit.Prepare(ctx, to.chain, tree, to.by, sorted[to])
		if err != nil {
			return nil, err
		}
		chains = append(chains, entries)
	}
	return chains, nil
}
