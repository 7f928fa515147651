package governance

import (
	"context"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/recordtype"
	"privity/internal/value/fault"
	"privity/internal/value/text"
)

const (
	hoursInYear       = 365 * 24
	maxClientBookings = 1000
)

// UpdateFirmInput is what to change of the firm.
type UpdateFirmInput struct {
	Name                                              *string
	Reach                                             *authz.FirmReach
	AdminReach, ShareByDefault                        *bool
	RoleGraceHours                                    graphql.Omittable[*int]
	ClientBookingCount, ClientBookingHours            *int
	AccountPattern, EngagementPattern, InvoicePattern graphql.Omittable[*string]
	SecondPersonForWalls, SecondPersonForOwners       *bool
	RetentionMonths                                   graphql.Omittable[*int]
	StaffURL, PortalURL                               graphql.Omittable[*string]
}

// UpdateFirm changes the firm's name or settings.
func UpdateFirm(ctx context.Context, in UpdateFirmInput) (*ent.Firm, error) {
	firm, err := Settings(ctx)
	if err != nil {
		return nil, err
	}
	update, changes := firm.Update(), audit.Changes{}
	p := edit.On(update.Mutation()).Name("name", text.Name, in.Name).Check(inRange("roleGraceHours", in.RoleGraceHours.Value(), hoursInYear)).
		Check(inRange("clientBookingCount", in.ClientBookingCount, maxClientBookings)).Check(inRange("clientBookingHours", in.ClientBookingHours, hoursInYear))
	setting(p, changes, "reach", "reach", firm.Reach, in.Reach)
	setting(p, changes, "adminReach", "admin_reach", firm.AdminReach, in.AdminReach)
	setting(p, changes, "shareByDefault", "share_by_default", firm.ShareByDefault, in.ShareByDefault)
	setting(p, changes, "clientBookingCount", "client_booking_count", firm.ClientBookingCount, in.ClientBookingCount)
	setting(p, changes, "clientBookingHours", "client_booking_hours", firm.ClientBookingHours, in.ClientBookingHours)
	setting(p, changes, "secondPersonForWalls", "second_person_for_walls", firm.SecondPersonForWalls, in.SecondPersonForWalls)
	setting(p, changes, "secondPersonForOwners", "second_person_for_owners", firm.SecondPersonForOwners, in.SecondPersonForOwners)
	if edit.Nullable(p.Check(inRange("retentionMonths", in.RetentionMonths.Value(), recordtype.MaxRetentionMonths)), "retention_months", in.RetentionMonths); in.RetentionMonths.IsSet() {
		changes["retentionMonths"] = audit.Change(firm.RetentionMonths, in.RetentionMonths.Value())
	}
	relaxes := turnsOff(firm.SecondPersonForWalls, in.SecondPersonForWalls) || turnsOff(firm.SecondPersonForOwners, in.SecondPersonForOwners)
	if relaxes {
		p.Check(second(ctx, firm.GlobalID(), true, "ending that need"))
	}
	pattern(p, "accountPattern", in.AccountPattern)
	pattern(p, "engagementPattern", in.EngagementPattern)
	pattern(p, "invoicePattern", in.InvoicePattern)
	signInPage(p, "staffUrl", in.StaffURL)
	signInPage(p, "portalUrl", in.PortalURL)
	if edit.Nullable(p, "role_grace_hours", in.RoleGraceHours); in.RoleGraceHours.IsSet() {
		changes["roleGraceHours"] = in.RoleGraceHours.Value()
	}
	return edit.Apply(ctx, p, update.Save, audit.Event{Target: firm.GlobalID(), Changes: changes, High: relaxes})
}

func turnsOff(from bool, to *bool) bool { return from && to != nil && !*to }

func setting[T any](p *edit.Patch, changes audit.Changes, name, column string, from T, to *T) {
	if edit.Value(p, column, to); to != nil {
		changes[name] = audit.Change(from, *to)
	}
}

func pattern(p *edit.Patch, name string, to graphql.Omittable[*string]) {
	if edit.Nullable(p, recordtype.SnakeCase(name), to); to.Value() != nil {
		p.Check(text.Pattern(*to.Value()).Check(name, name != "accountPattern"))
	}
}

func signInPage(p *edit.Patch, name string, to graphql.Omittable[*string]) {
	if edit.Nullable(p, recordtype.SnakeCase(name), to); to.Value() != nil {
		p.Check(text.CheckSignInPage(name, *to.Value()))
	}
}

func inRange(name string, value *int, most int) error {
	if value != nil && (*value < 1 || *value > most) {
		return fault.Invalid(name, "%s must be from 1 to %d", name, most)
	}
	return nil
}

// Settings fetches the viewer's firm without its name, for a change that goes by its settings whether or not the caller may read them.
func Settings(ctx context.Context) (*ent.Firm, error) {
	return door.Row(ctx, orm.Client.Firm.Query(), access.From(ctx).FirmID)
}

// SharedUnlessSaid is whether something new shows to clients: as its maker says, or else as the firm does.
func SharedUnlessSaid(ctx context.Context, said *bool) (bool, error) {
	if said != nil {
		return *said, nil
	}
	firm, err := Settings(ctx)
	return err == nil && firm.ShareByDefault, err
}
