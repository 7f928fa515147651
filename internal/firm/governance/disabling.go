package governance

import (
	"cmp"
	"context"
	"slices"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Disabling is a way of disabling a role.
type Disabling string

// BlockNewOnly lets a role's bindings live for the firm's grace window; the other way stops them at once.
const BlockNewOnly Disabling = "BLOCK_NEW_ONLY"

// RoleSwitch disables and enables one role, custom or built-in, once that has been decided on.
type RoleSwitch struct {
	Firm authz.ID
	Name string
	// ID is zero for a built-in role.
	ID    authz.ID
	Event audit.Event
}

// DisableRole disables a custom role.
func DisableRole(ctx context.Context, id gid.ID, mode Disabling, reason *string) (*ent.Role, error) {
	role, event, err := findWholeRole(ctx, id)
	if err != nil {
		return nil, err
	}
	return role.Role, RoleSwitch{role.FirmID, role.Ref, role.ID, event}.Disable(ctx, mode, reason)
}

// EnableRole enables a custom role again.
func EnableRole(ctx context.Context, id gid.ID, reason string) (*ent.Role, error) {
	role, event, err := findWholeRole(ctx, id)
	if err != nil {
		return nil, err
	}
	facts, err := factsOf(ctx, access.From(ctx).ActorID())
	if err != nil {
		return nil, err
	}
	event.High = event.High || slices.ContainsFunc(facts.Bindings, func(b authz.Binding) bool { return b.Role.ID == role.ID })
	return role.Role, RoleSwitch{role.FirmID, role.Ref, role.ID, event}.Enable(ctx, reason)
}

func (s RoleSwitch) current(ctx context.Context) (*ent.RoleDisabling, error) {
	periods, err := door.Rows(ctx, orm.Client.RoleDisabling.Query(), clause.New("firm_id = ? AND role = ? AND revoked_at IS NULL", s.Firm, s.Name).Where)
	if len(periods) == 0 {
		return nil, err
	}
	return periods[0], err
}

// Disable begins a period in which the role is disabled. A grace window can be cut short.
func (s RoleSwitch) Disable(ctx context.Context, mode Disabling, reason *string) error {
	now := access.From(ctx).Now
	stops := now
	if mode == BlockNewOnly {
		firm, err := door.Row(ctx, orm.Client.Firm.Query(), s.Firm)
		if err != nil {
			return err
		}
		if firm.RoleGraceHours == nil {
			return fault.Invalid("mode", "BLOCK_NEW_ONLY needs the firm's roleGraceHours to be set")
		}
		stops = now.Add(time.Duration(*firm.RoleGraceHours) * time.Hour)
	}
	period, err := s.current(ctx)
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return err
	}
	if period != nil {
		if mode == BlockNewOnly || !period.StopsAt.After(now) {
			return fault.Conflict.Errorf("the role is already disabled")
		}
		if err := period.Update().SetRevokedAt(now).Exec(ctx); err != nil {
			return err
		}
	}
	s.Event.Reason, s.Event.Changes = audit.Text(reason), audit.Changes{"role": s.Name, "mode": mode, "stopsAt": stops}
	audit.Record(ctx, s.Event)
	return orm.Client.RoleDisabling.Create().SetFirmID(s.Firm).SetRole(s.Name).SetRoleID(s.ID).SetStopsAt(stops).SetNillableReason(reason).Exec(ctx)
}

// Enable ends that period.
func (s RoleSwitch) Enable(ctx context.Context, reason string) error {
	period, err := s.current(ctx)
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return err
	}
	if period == nil {
		return fault.Conflict.Errorf("the role is not disabled")
	}
	s.Event.Reason, s.Event.Changes = reason, audit.Changes{"role": s.Name, "disabled": false}
	audit.Record(ctx, s.Event)
	return period.Update().SetRevokedAt(access.From(ctx).Now).SetRevokeReason(reason).Exec(ctx)
}

// DisabledRoles names the roles of the viewer's firm that take no new binding.
func DisabledRoles(ctx context.Context) (names []string, err error) {
	periods, err := door.Rows(ctx, orm.Client.RoleDisabling.Query(), clause.New("firm_id = ? AND revoked_at IS NULL", access.From(ctx).FirmID).Where)
	for _, period := range periods {
		names = append(names, period.Role)
	}
	return names, err
}
