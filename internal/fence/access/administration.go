package access

import (
	"context"

	"privity/internal/authz"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// These conditions are for the simulator, which reads through the doors: it may know of
// any row by its id, but of none that is walled from its user.

// UnwalledDocuments is the condition that a document is listed and that no wall bars the viewer from it.
func (v *Viewer) UnwalledDocuments() clause.SQL {
	p := v.Perimeter()
	return clause.And(clause.New("firm_id = ? AND deleted_at IS NULL AND NOT pending", v.FirmID),
		noneOf("scope && ?", p.Walls), noneOf("triage AND places && ?", p.IntakeWalls))
}

// UnwalledActors leaves out the portal actors all of whose accounts are walled from the viewer.
func (v *Viewer) UnwalledActors() clause.SQL {
	walls := v.Perimeter().Walls
	return clause.And(clause.New("firm_id = ?", v.FirmID), noneOf("id = ANY ((SELECT clients_behind(?))::bigint[])", walls))
}

// rows gives the table of a type, and the condition for those of its rows that the viewer
// sees and that are not walled from another. The table is empty for a type with no rows.
func (v *Viewer) rows(ctx context.Context, t authz.ResourceType, asker *Viewer) (string, clause.SQL) {
	inFirm := clause.New("firm_id = ?", v.FirmID)
	switch record := anchoredType(gid.Kind(t)); {
	case t == authz.TypeFirm:
		return "firms", clause.New("id = ?", v.FirmID)
	case t == authz.TypeAccount:
		return "accounts", clause.And(inFirm, noneOf("id = ANY (?)", asker.Perimeter().Walls), Accounts(ctx, v))
	case t == authz.TypeEngagement:
		return "engagements", clause.And(inFirm, Unwalled(ctx, asker), Engagements(ctx, v))
	case t == authz.TypeDocument:
		return "documents", clause.And(asker.UnwalledDocuments(), Documents(ctx, v))
	case record != nil:
		return record.Table, clause.And(inFirm, Unwalled(ctx, asker), Visible(record)(ctx, v))
	}
	return "", clause.False
}

// RowsIn gives a type's table, and the condition for its rows in one account that the viewer sees and that are not walled from another.
func (v *Viewer) RowsIn(ctx context.Context, t authz.ResourceType, account authz.ID, asker *Viewer) (string, clause.SQL) {
	table, visible := v.rows(ctx, t, asker)
	switch t {
	case authz.TypeFirm:
		return "", clause.False
	case authz.TypeAccount:
		return table, clause.And(clause.New("id = ?", account), visible)
	case authz.TypeDocument:
		return table, clause.And(visible, clause.New(`id = ANY (ARRAY(
			SELECT document_id FROM document_links WHERE firm_id = ? AND account_id = ? AND revoked_at IS NULL AND NOT document_deleted
			UNION SELECT id FROM documents WHERE firm_id = ? AND triage AND intake_account_id = ?))`, v.FirmID, account, v.FirmID, account))
	default:
		return table, clause.And(clause.New("account_id = ?", account), visible)
	}
}

// Candidates is RowsIn for the whole firm, narrowed to a superset of the rows on which the viewer may take an action.
func (v *Viewer) Candidates(ctx context.Context, a authz.Action, t authz.ResourceType, asker *Viewer) (string, clause.SQL) {
	table, visible := v.rows(ctx, t, asker)
	if finder := v.Finder(); t == authz.TypeDocument && !finder.FirmWide() {
		visible = clause.And(visible, clause.New("id IN (SELECT id FROM (?) nearby (created_at, id))", finder.Nearby(LinkScan{})))
	}
	if !a.Spec().Reads && !v.HoldsAnywhere(a) {
		return table, clause.False
	}
	return table, visible
}
