package graph

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/page"
	"privity/internal/firm/governance"
	"privity/internal/firm/platform"
	"privity/internal/value/gid"
)

type platformBinding struct{}

func (root) PlatformBinding() generated.PlatformBindingResolver { return platformBinding{} }

func (query) PlatformStatus(ctx context.Context) (*platform.Status, error) {
	return platform.ReadStatus(ctx)
}

func (query) Firms(_ context.Context, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Firm], error) {
	return platform.Firms().Page(page.Ask(first, after, last, before))
}

func (query) PlatformBindings(_ context.Context, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.PlatformBinding], error) {
	return platform.Bindings().Page(page.Ask(first, after, last, before))
}

func (query) PlatformAuditEvents(_ context.Context, first *int, after *cursor, last *int, before *cursor, filter *audit.Filter) (*page.Connection[*ent.AuditEvent], error) {
	condition, err := filter.Condition()
	if err != nil {
		return nil, err
	}
	return platform.Events(condition).Page(page.Ask(first, after, last, before))
}

func (query) FirmAuditEvents(
	ctx context.Context, firm gid.ID, first *int, after *cursor, last *int, before *cursor, filter *audit.Filter,
) (*page.Connection[*ent.AuditEvent], error) {
	condition, err := filter.Condition()
	if err != nil {
		return nil, err
	}
	events, err := platform.FirmEvents(ctx, firm, condition)
	if err != nil {
		return nil, err
	}
	return events.Page(page.Ask(first, after, last, before))
}

type holderKey struct{}

func holderOf(ctx context.Context, b *ent.PlatformBinding) (*ent.Person, error) {
	persons, err := ent.LoadWithPeers(b, holderKey{}, func(bindings []*ent.PlatformBinding) (map[authz.ID]*ent.Person, error) {
		return platform.Persons(ctx, page.IDs(bindings, func(b *ent.PlatformBinding) authz.ID { return b.PersonID }))
	})
	return cmp.Or(persons[b.PersonID], &ent.Person{}), err
}

func (platformBinding) Subject(ctx context.Context, b *ent.PlatformBinding) (string, error) {
	person, err := holderOf(ctx, b)
	return person.Subject, err
}

func (platformBinding) Email(ctx context.Context, b *ent.PlatformBinding) (*string, error) {
	person, err := holderOf(ctx, b)
	return unlessEmpty(person.Email), err
}

func (m mutation) Bootstrap(ctx context.Context, in platform.BootstrapInput) (*ent.Firm, error) {
	return platform.Bootstrap(ctx, m.BootstrapEmails, in)
}

func (mutation) CreateFirm(ctx context.Context, in platform.CreateFirmInput) (*ent.Firm, error) {
	return platform.CreateFirm(ctx, in)
}

func (mutation) SuspendFirm(ctx context.Context, id gid.ID, reason string) (*ent.Firm, error) {
	return platform.SetSuspended(ctx, id, true, reason)
}

func (mutation) ResumeFirm(ctx context.Context, id gid.ID, reason string) (*ent.Firm, error) {
	return platform.SetSuspended(ctx, id, false, reason)
}

func (mutation) NameOwner(ctx context.Context, firm gid.ID, email, reason string) (*ent.Firm, error) {
	return platform.NameOwner(ctx, firm, email, reason)
}

func (mutation) GrantBreakGlass(ctx context.Context, in platform.BreakGlassInput) (*gid.ID, error) {
	return platform.GrantBreakGlass(ctx, in)
}

func (mutation) RevokeBreakGlass(ctx context.Context, firm, id gid.ID, reason string) (*gid.ID, error) {
	return platform.RevokeBreakGlass(ctx, firm, id, reason)
}

func (mutation) DisableBuiltInRole(ctx context.Context, firm gid.ID, role string, mode governance.Disabling, reason string) (*ent.Firm, error) {
	return platform.SwitchBuiltInRole(ctx, firm, role, mode, reason)
}

func (mutation) EnableBuiltInRole(ctx context.Context, firm gid.ID, role, reason string) (*ent.Firm, error) {
	return platform.SwitchBuiltInRole(ctx, firm, role, "", reason)
}

func (mutation) BindPlatformRole(ctx context.Context, subject string, role authz.PlatformRole, reason *string) (*ent.PlatformBinding, error) {
	return platform.BindRole(ctx, subject, role, reason)
}

func (mutation) RevokePlatformRole(ctx context.Context, id gid.ID, reason *string) (*ent.PlatformBinding, error) {
	return platform.RevokeRole(ctx, id, reason)
}
