package orm

import (
	"context"
	"maps"
	"slices"

	"entgo.io/ent/dialect/sql"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/page"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// The kinds that node finds, beside the declared records.
var coreKinds = []gid.Kind{
	gid.Account, gid.Actor, gid.APIKey, gid.AuditEvent, gid.Binding, gid.Document, gid.DocumentLink, gid.DocumentOverride, gid.DocumentVersion,
	gid.Engagement, gid.Firm, gid.Folder, gid.Policy, gid.PortalGrant, gid.Role, gid.Team, gid.TeamMember, gid.Wall,
	gid.UploadReceipt, gid.Webhook, gid.WebhookDelivery,
	gid.AccessRequest, gid.AccessReview, gid.FieldDefinition, gid.Hold, gid.Proposal, gid.ReviewItem, gid.Screen, gid.WallNotice,
}

func byKind(ids []gid.ID) map[gid.Kind][]authz.ID {
	wanted := map[gid.Kind][]authz.ID{}
	for _, id := range ids {
		if slices.Contains(coreKinds, id.Kind) || recordtype.Of(id.Kind) != nil {
			wanted[id.Kind] = append(wanted[id.Kind], id.Row)
		}
	}
	return wanted
}

// Rows fetches those of some rows that the viewer may see, at one statement for each kind among them.
func Rows(ctx context.Context, ids []gid.ID) (map[gid.ID]page.Row, error) {
	found := map[gid.ID]page.Row{}
	for kind, wanted := range byKind(ids) {
		rows, err := Client.QueryOf(kind).FetchAny(ctx, clause.New("id = ANY (?)", wanted).Where)
		if err != nil {
			return nil, err
		}
		for _, fetched := range rows {
			if row, ok := fetched.(page.Row); ok {
				found[row.GlobalID()] = row
			}
		}
	}
	return found, nil
}

// RowsEvenInTrash is Rows with the deleted ones that are in the viewer's trash.
func RowsEvenInTrash(ctx context.Context, ids []gid.ID) (map[gid.ID]page.Row, error) {
	found, err := Rows(ctx, ids)
	if err != nil {
		return nil, err
	}
	trashed, err := Rows(access.InTrash(ctx), slices.DeleteFunc(slices.Clone(ids), func(id gid.ID) bool { return found[id] != nil || !HasTrash(id.Kind) }))
	maps.Copy(found, trashed)
	return found, err
}

// HasTrash reports whether rows of a kind are deleted softly, and then shown to those who could delete them.
func HasTrash(kind gid.Kind) bool { return kind == gid.Team || authz.ResourceType(kind).Delete() != 0 }

// Visible is Rows without fetching them.
func Visible(ctx context.Context, ids []gid.ID) (map[gid.ID]bool, error) {
	visible := map[gid.ID]bool{}
	for kind, wanted := range byKind(ids) {
		var seen []authz.ID
		err := Client.QueryOf(kind).Aggregated(ctx, &seen, clause.New("id = ANY (?)", wanted).Where, func(s *sql.Selector) { s.Select("id") })
		if err != nil {
			return nil, err
		}
		for _, row := range seen {
			visible[kind.ID(row)] = true
		}
	}
	return visible, nil
}

// Naming is the condition of an optional filter by a row's id. A hidden row matches nothing, as an unknown one does.
func Naming(ctx context.Context, column string, kind gid.Kind, id *gid.ID) (clause.SQL, error) {
	if id == nil {
		return clause.True, nil
	}
	visible, err := Visible(ctx, []gid.ID{kind.ID(id.As(kind))})
	if !visible[*id] {
		return clause.False, err
	}
	return clause.New(column+" = ?", id.Row), nil
}

// Any reports whether the viewer sees a row of a kind that meets a condition.
func Any(ctx context.Context, kind gid.Kind, where clause.SQL) (bool, error) {
	var seen []authz.ID
	err := Client.QueryOf(kind).Aggregated(ctx, &seen, where.Where, func(s *sql.Selector) { s.Select("id").Limit(1) })
	return len(seen) > 0, err
}
