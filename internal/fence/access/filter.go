package access

import (
	"context"
	"strconv"
	"time"

	"privity/internal/authz"
	"privity/internal/storage/clause"
)

// Filter is the condition under which a viewer sees a row of one table, beyond being in their firm.
type Filter func(ctx context.Context, v *Viewer) clause.SQL

// anyOf is false for no ids, so that a statement carries only the tests that its actor needs.
func anyOf(test string, ids []authz.ID) clause.SQL {
	if len(ids) == 0 {
		return clause.False
	}
	return clause.New(test, ids)
}

func noneOf(test string, ids []authz.ID) clause.SQL {
	if len(ids) == 0 {
		return clause.True
	}
	return clause.New("NOT ("+test+")", ids)
}

func inClasses[N authz.Exposure | int32](column string, classes N) clause.SQL {
	if classes == 0 {
		return clause.False
	}
	return clause.New(column + " & " + strconv.Itoa(int(classes)) + " <> 0")
}

func holds(condition bool) clause.SQL {
	if condition {
		return clause.True
	}
	return clause.False
}

// accountsIn is the condition that a column names an account within a reach. Its exposure is given as SQL.
func accountsIn(r *authz.Reach, column string, exposure clause.SQL) clause.SQL {
	var firmWide clause.SQL
	switch classes := r.Granted.Classes & (authz.AtAccount | authz.AtShielded); classes {
	case 0:
	case authz.AtAccount | authz.AtShielded:
		firmWide = clause.True
	default:
		firmWide = clause.New("? = "+strconv.Itoa(int(classes)), exposure)
	}
	return clause.And(clause.Or(firmWide, anyOf(column+" = ANY (?)", r.Granted.IDs)), noneOf(column+" = ANY (?)", r.Walls), holds(!r.Barred.Everywhere))
}

// namesAccountIn is accountsIn for a column of another table.
func namesAccountIn(r *authz.Reach, column string) clause.SQL {
	return accountsIn(r, column, clause.New("(SELECT exposure FROM accounts WHERE firm_id = ? AND id = "+column+")", r.Firm))
}

// Accounts filters accounts.
func Accounts(ctx context.Context, v *Viewer) clause.SQL {
	return clause.And(v.Field(authz.AccountRead), liveOrTrashed(ctx, func() clause.SQL { return v.Field(authz.AccountDelete) }))
}

// Engagements filters engagements.
func Engagements(ctx context.Context, v *Viewer) clause.SQL {
	return clause.And(v.Field(authz.EngagementRead), liveOrTrashed(ctx, func() clause.SQL { return v.Field(authz.EngagementDelete) }))
}

func engagementsIn(r *authz.Reach) clause.SQL {
	return clause.And(
		clause.Or(inClasses("exposure", r.Granted.Classes), anyOf("id = ANY (?)", r.Granted.IDs)),
		noneOf("scope && ?", r.Walls), unbarred(r.Barred, "id"))
}

// Anchored filters a table whose rows sit at an account or an engagement, by an action there.
func Anchored(a authz.Action) Filter {
	return func(_ context.Context, v *Viewer) clause.SQL { return anchoredIn(v.Reach(a)) }
}

func anchoredIn(r *authz.Reach) clause.SQL {
	accounts := inClasses("a.exposure", r.Granted.Classes&(authz.AtAccount|authz.AtShielded))
	engagements := inClasses("e.exposure", r.Granted.Classes&(authz.AtUnshielded|authz.AtShielded))
	return clause.And(
		clause.Or(
			clause.If(!accounts.IsFalse(),
				clause.New("engagement_id IS NULL AND EXISTS (SELECT FROM accounts a WHERE a.firm_id = ? AND a.id = account_id AND ? OFFSET 0)", r.Firm, accounts)),
			anyOf("coalesce(engagement_id, account_id) = ANY (?)", r.Granted.IDs),
			clause.If(!engagements.IsFalse(),
				clause.New("EXISTS (SELECT FROM engagements e WHERE e.firm_id = ? AND e.id = engagement_id AND ? OFFSET 0)", r.Firm, engagements))),
		noneOf("scope && ?", r.Walls), unbarred(r.Barred, "coalesce(engagement_id, account_id)"))
}

// OfAccount filters a table whose rows belong to an account, by an action on that account.
func OfAccount(a authz.Action) Filter {
	return func(_ context.Context, v *Viewer) clause.SQL { return namesAccountIn(v.Reach(a), "account_id") }
}

// WithFirmAction shows every row to those who hold an action on the firm.
func WithFirmAction(a authz.Action) Filter {
	return func(_ context.Context, v *Viewer) clause.SQL { return holds(v.CanInFirm(a)) }
}

// HoldingAnywhere shows every row to those who hold an action somewhere.
func HoldingAnywhere(a authz.Action) Filter {
	return func(_ context.Context, v *Viewer) clause.SQL { return holds(v.HoldsAnywhere(a)) }
}

// Own shows the rows in which a column names the viewer.
func Own(column string) Filter {
	return func(_ context.Context, v *Viewer) clause.SQL { return clause.New(column+" = ?", v.ActorID()) }
}

// Where shows the rows that meet a fixed condition.
func Where(condition string) Filter {
	return func(context.Context, *Viewer) clause.SQL { return clause.New(condition) }
}

// Unwalled shows the rows whose scope no wall of the viewer touches.
func Unwalled(_ context.Context, v *Viewer) clause.SQL {
	return noneOf("scope && ?", v.Perimeter().Walls)
}

// Through shows a row when the row that its column names is shown. The column
// must be spelled with its table, since it is read from inside a sub-query.
func Through(column, table string, visible Filter) Filter {
	return func(ctx context.Context, v *Viewer) clause.SQL {
		parent := visible(ctx, v)
		if parent.IsFalse() {
			return parent
		}
		return clause.New("EXISTS (SELECT FROM "+table+" WHERE firm_id = ? AND id = "+column+" AND ? OFFSET 0)", v.FirmID, parent)
	}
}

// AnyOf shows what any of the filters shows.
func AnyOf(filters ...Filter) Filter { return combined(filters, clause.Or) }

// AllOf shows what all of the filters show.
func AllOf(filters ...Filter) Filter { return combined(filters, clause.And) }

func combined(filters []Filter, combine func(...clause.SQL) clause.SQL) Filter {
	return func(ctx context.Context, v *Viewer) clause.SQL {
		parts := make([]clause.SQL, len(filters))
		for i, filter := range filters {
			parts[i] = filter(ctx, v)
		}
		return combine(parts...)
	}
}

// Actors shows oneself, and the directory to those who may read it. A portal
// actor's name tells of a client, so it shows only with one of their accounts.
func Actors(ctx context.Context, v *Viewer) clause.SQL {
	self := Own("id")(ctx, v)
	if !v.SeesDirectory() {
		return self
	}
	accounts := namesAccountIn(v.Reach(authz.AccountRead), "g.account_id")
	return clause.Or(self, clause.New("kind <> 'PORTAL'"),
		clause.If(!accounts.IsFalse(),
			clause.New("EXISTS (SELECT FROM portal_grants g WHERE g.firm_id = ? AND g.actor_id = actors.id AND ? OFFSET 0)", v.FirmID, accounts)),
		clause.If(v.CanInFirm(authz.ActorUpdate) || v.HoldsAnywhere(authz.AccountGrantPortalAccess), clause.New("NOT has_portal_grants(id)")))
}

// Bindings shows them all to who assigns roles, those on an engagement to who reads its notes, and one's own.
var Bindings = AnyOf(
	AllOf(WithFirmAction(authz.RoleAssign), Unwalled),
	AllOf(Where("engagement_id IS NOT NULL"), Anchored(authz.EngagementReadInternal)),
	AllOf(Own("actor_id"), AnyOf(Where("engagement_id IS NULL"), Anchored(authz.EngagementRead))))

// Receipts shows an uploader their own, wherever they may still send or list documents.
var Receipts = AllOf(Own("uploaded_by"), AnyOf(Anchored(authz.DocumentUpload), Anchored(authz.DocumentRead), Anchored(authz.InvoiceAttach)))

// Directory shows every row to those who see the staff directory.
func Directory(_ context.Context, v *Viewer) clause.SQL { return holds(v.SeesDirectory()) }

// AuditEvents shows the log but for what is walled. One's own refusals always
// show, or their absence would tell a hidden id from an unused one.
func AuditEvents(_ context.Context, v *Viewer) clause.SQL {
	walls := v.Perimeter().Walls
	return clause.And(holds(v.CanInFirm(authz.AuditRead)), clause.If(len(walls) > 0, clause.New(
		"(refusal <> '' AND actor_id = ? OR ? AND (document_id = 0 OR NOT document_is_walled(document_id)))", v.ActorID(), eventsOutside(clause.New("?::bigint[]", walls)))))
}

// eventsOutside is the condition that an event is beneath none of some walls, and names none of the clients behind them.
func eventsOutside(walls clause.SQL) clause.SQL {
	return clause.New("NOT scope && ? AND NOT event_names_any(scope, actor_id, target, (SELECT clients_behind(?)))", walls, walls)
}

// WallsOfPerson is the array of places that a person is walled from in a firm. They stand when that person acts from the platform.
func WallsOfPerson(firm, person authz.ID, now time.Time) clause.SQL {
	return clause.New(`ARRAY(
		SELECT coalesce(w.engagement_id, w.account_id) FROM actors a JOIN walls w ON w.firm_id = a.firm_id AND w.actor_id = a.id
		WHERE a.firm_id = ? AND a.person_id = ? AND w.revoked_at IS NULL AND (w.expires_at IS NULL OR w.expires_at > ?))`, firm, person, now)
}

// EventsUnwalledFrom is AuditEvents for a person who reads a firm's log from the platform.
func EventsUnwalledFrom(firm, person authz.ID, now time.Time) clause.SQL {
	walls := WallsOfPerson(firm, person, now)
	return clause.New("(refusal <> '' AND person_id = ? OR ? AND NOT EXISTS (SELECT FROM documents d WHERE d.firm_id = ? AND d.id = document_id AND d.scope && ? OFFSET 0))",
		person, eventsOutside(walls), firm, walls)
}

// Live is the condition that an access fact holds now or, for false, that it has ended. Nil asks for either.
func (v *Viewer) Live(live *bool) clause.SQL {
	if live == nil {
		return clause.True
	}
	holding := clause.New("(revoked_at IS NULL AND (expires_at IS NULL OR expires_at > ?))", v.Now)
	if *live {
		return holding
	}
	return clause.New("NOT ?", holding)
}
