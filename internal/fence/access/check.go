package access

import (
	"context"
	"errors"
	"slices"

	"entgo.io/ent"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// Change is an ent mutation under judgement.
type Change struct {
	*Viewer
	ctx      context.Context
	mutation ent.Mutation
	err      error
}

// Check says whether a change may be made. A nil Check says no.
type Check func(*Change) bool

// Locator finds the resource on which a change is decided.
type Locator func(*Change) *authz.Resource

// ID reads an id of the row: as it will be created, or as it is stored.
func (c *Change) ID(field string) authz.ID {
	if row, ok := c.mutation.(interface{ ID() (authz.ID, bool) }); ok && field == "id" {
		id, _ := row.ID()
		return id
	}
	if c.mutation.Op().Is(ent.OpUpdateOne) {
		id, err := door.StoredID(c.ctx, c.mutation, field)
		c.err = errors.Join(c.err, err)
		return id
	}
	value, _ := c.mutation.Field(field)
	id, _ := value.(authz.ID)
	return id
}

// Row locates the resource that a field names.
func Row(kind gid.Kind, field string) Locator {
	return func(c *Change) *authz.Resource {
		r, err := c.Present().Resource(c.ctx, kind.ID(c.ID(field)))
		c.err = errors.Join(c.err, err)
		return r
	}
}

// PlaceIn locates the engagement that one field names or, if it names none, the account that the other does.
func PlaceIn(account, engagement string) Locator {
	return func(c *Change) *authz.Resource {
		return c.Place(authz.Anchor{Account: c.ID(account), Engagement: c.ID(engagement)})
	}
}

// ItsAnchor locates the place of an anchored row.
var ItsAnchor = PlaceIn("account_id", "engagement_id")

// EvenInTrash locates a row whether or not it is deleted.
func EvenInTrash(locate Locator) Locator {
	return func(c *Change) *authz.Resource { return locate(c).Restored() }
}

// Can needs an action on a resource.
func Can(a authz.Action, locate Locator) Check {
	return func(c *Change) bool { return c.Can(a, locate(c)) }
}

// Deletes needs the action that moves the row to the trash, wherever it is now.
func Deletes(kind gid.Kind) Check { return Can(DecidedAs(kind).Delete(), EvenInTrash(Row(kind, "id"))) }

// Whole locates the record that the row, which is a part of one, belongs to.
func Whole(t *recordtype.Type) Locator { return Row(gid.Kind(t.DecidedAs()), t.Whole) }

// CanInFirm needs an action on the firm.
func CanInFirm(a authz.Action) Check {
	return func(c *Change) bool { return c.CanInFirm(a) }
}

// NotWalled needs that no wall bars the viewer from a resource.
func NotWalled(locate Locator) Check {
	return func(c *Change) bool { return !c.Walled(locate(c)) }
}

// IsViewer needs a field to name the viewer.
func IsViewer(field string) Check {
	return func(c *Change) bool { return c.ID(field) == c.ActorID() }
}

// Names needs a field to name a row.
func Names(field string) Check {
	return func(c *Change) bool { return c.ID(field) != 0 }
}

// GovernsRole needs authority over the custom role that a field names.
func GovernsRole(field string) Check {
	return func(c *Change) bool {
		var home authz.Anchor
		err := door.Get(c.ctx, clause.New("SELECT account_id, engagement_id FROM roles WHERE firm_id = ? AND id = ?", c.FirmID, c.ID(field)),
			orNone(&home.Account), orNone(&home.Engagement))
		c.err = errors.Join(c.err, err)
		return c.GovernRole(home, authz.ActionSet{}).Allowed
	}
}

// Either needs one of the checks.
func Either(checks ...Check) Check {
	return func(c *Change) bool { return slices.ContainsFunc(checks, func(check Check) bool { return check(c) }) }
}

// Each needs all of the checks.
func Each(checks ...Check) Check {
	return func(c *Change) bool {
		return !slices.ContainsFunc(checks, func(check Check) bool { return check == nil || !check(c) })
	}
}

// Fields gives several fields one check. Later groups add to the result through And.
func Fields(check Check, names ...string) FieldChecks { return FieldChecks{}.And(check, names...) }

// FieldChecks is the value of Policy.Update.
type FieldChecks map[string]Check

// And adds fields that need another check.
func (f FieldChecks) And(check Check, names ...string) FieldChecks {
	for _, name := range names {
		f[name] = check
	}
	return f
}

// SeesLinkedRecord needs a new link's record, if it has one, to be visible and at the link's anchor.
func SeesLinkedRecord(c *Change) bool {
	value, _ := c.mutation.Field("record_kind")
	kind, _ := value.(authz.LinkKind)
	if kind == authz.ToPlace {
		return true
	}
	record := Row(gid.Kind(authz.LinkKinds[kind]), "record_id")(c)
	return c.Sees(record) && record.Anchor == ItsAnchor(c).Anchor
}

// Anchorless needs a row to have no anchor, and then a check.
func Anchorless(check Check) Check {
	return func(c *Change) bool { return c.ID("account_id") == 0 && check(c) }
}

// Beside needs an action on a record that a field names, at whose anchor the row must sit.
func Beside(a authz.Action, kind gid.Kind, field string) Check {
	return func(c *Change) bool {
		record := Row(kind, field)(c)
		return c.Can(a, record) && record.Anchor == ItsAnchor(c).Anchor
	}
}
