package access

import (
	"context"

	"privity/internal/authz"
	"privity/internal/clause"
	"privity/internal/gid"
)

// These conditions are for the simulator, which reads unfenced: it may know of
// any row by its id, but of none that is walled from its user.

// UnwalledDocuments is the condition that a document is listed and that no wall bars the viewer from it.
func (v *Viewer) UnwalledDocuments() clause.SQL {
	p := v.Perimeter()
	return clause.And(clause.New("firm_id = ? AND deleted_at IS NULL AND NOT pending", v.FirmID),
		noneOf("scope && ?", p.Walls), noneOf("triage AND exposure = 1 AND places && ?", p.IntakeWalls))
}

// UnwalledActors leaves out the portal actors all of whose accounts are walled from the viewer.
func (v *Viewer) UnwalledActors() clause.SQL {
	walls := v.Perimeter().Walls
	return clause.And(clause.New("firm_id = ?", v.FirmID), clause.If(len(walls) > 0, clause.New(
		"coalesce((SELECT bool_or(g.account_id <> ALL (?)) FROM portal_grants g WHERE g.firm_id = actors.firm_id AND g.actor_id = actors.id), true)", walls)))
}

// RowsIn gives the table of a type, and the condition for those of its rows in one account
// that the viewer sees and that are not walled from another. The table is empty for a type with no rows.
func (v *Viewer) RowsIn(ctx context.Context, t authz.ResourceType, account authz.ID, asker *Viewer) (string, clause.SQL) {
	inFirm := clause.New("firm_id = ?", v.FirmID)
	inAccount := clause.And(inFirm, clause.New("account_id = ?", account), Unwalled(ctx, asker))
	switch t {
	case authz.TypeAccount:
		return "accounts", clause.And(inFirm, clause.New("id = ?", account), noneOf("id = ANY (?)", asker.Perimeter().Walls), Accounts(ctx, v))
	case authz.TypeEngagement:
		return "engagements", clause.And(inAccount, Engagements(ctx, v))
	case authz.TypeDocument:
		return "documents", clause.And(asker.UnwalledDocuments(), Documents(ctx, v), clause.New(`id = ANY (ARRAY(
			SELECT document_id FROM document_links WHERE ? AND account_id = ? AND revoked_at IS NULL AND NOT document_deleted
			UNION SELECT id FROM documents WHERE ? AND triage AND intake_account_id = ?))`, inFirm, account, inFirm, account))
	default:
		if record, ok := records[gid.Kind(t)]; ok {
			return record.Table, clause.And(inAccount, record.Visible()(ctx, v))
		}
		return "", clause.False
	}
}
