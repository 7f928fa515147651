package access

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// part is a table whose rows have no access of their own, with the kind of record that they belong to.
type part struct {
	of             gid.Kind
	table, columns string
}

var parts = func() map[gid.Kind]part {
	all := map[gid.Kind]part{
		gid.DocumentLink:    {gid.Document, "document_links", "document_id, 0, NULL::bigint"},
		gid.DocumentVersion: {gid.Document, "document_versions", "document_id, coalesce(number, 0), uploaded_by"},
	}
	for _, t := range recordtype.All() {
		if t.Unanchored {
			all[t.Kind] = part{gid.Kind(t.DecidedAs()), t.Table, t.Whole + ", 0, NULL::bigint"}
		}
	}
	return all
}()

// IsPart reports whether rows of a kind are decided as the record that they belong to.
func IsPart(kind gid.Kind) bool { return parts[kind].of != "" }

// Whole is Resource for a question, which may name a message, a version or a link. That is decided as the record it belongs to.
func (m Moment) Whole(ctx context.Context, id gid.ID) (*authz.Resource, error) {
	found, err := m.Wholes(ctx, id.Kind, []authz.ID{id.Row})
	return found[id.Row], err
}

// Wholes is Whole for many rows of one kind.
func (m Moment) Wholes(ctx context.Context, kind gid.Kind, ids []authz.ID) (map[authz.ID]*authz.Resource, error) {
	part, isPart := parts[kind]
	if !isPart {
		return m.Resources(ctx, kind, ids)
	}
	type belonging struct {
		id, to  authz.ID
		version authz.Version
	}
	var rows []belonging
	var row belonging
	var owners []authz.ID
	batch := &door.Batch{}
	batch.Each(clause.New("SELECT id, "+part.columns+" FROM ? p WHERE id = ANY (?)", m.rows(part.table), ids),
		[]any{&row.id, &row.to, &row.version.Number, orNone(&row.version.UploadedBy)}, func() { rows, owners = append(rows, row), append(owners, row.to) })
	found := absent(ids)
	if err := batch.Send(ctx); err != nil || len(rows) == 0 {
		return found, err
	}
	wholes, err := m.Resources(ctx, part.of, owners)
	for _, row := range rows {
		whole := *wholes[row.to]
		switch {
		case kind == gid.DocumentLink:
			whole.Link = row.id
		case kind != gid.DocumentVersion:
		case row.version.Number == 0: // An upload is no version yet.
			continue
		default:
			whole.Version = &authz.Version{Number: row.version.Number, UploadedBy: cmp.Or(row.version.UploadedBy, whole.UploadedBy)}
		}
		found[row.id] = &whole
	}
	return found, err
}

// The access facts that sit at a place, with the columns of their anchor. An override goes by its document.
var placedFacts = map[gid.Kind]string{
	gid.Binding:       "account_id, engagement_id, NULL::bigint FROM bindings",
	gid.Wall:          "account_id, engagement_id, NULL::bigint FROM walls",
	gid.Role:          "account_id, engagement_id, NULL::bigint FROM roles",
	gid.Policy:        "account_id, engagement_id, NULL::bigint FROM policies",
	gid.Folder:        "account_id, engagement_id, NULL::bigint FROM folders",
	gid.UploadReceipt: "account_id, engagement_id, NULL::bigint FROM upload_receipts",
	gid.Screen:        "account_id, engagement_id, NULL::bigint FROM screens",
	gid.AccessReview:  "account_id, engagement_id, NULL::bigint FROM access_reviews",
	gid.AccessRequest: "account_id, engagement_id, NULL::bigint FROM access_requests",
	gid.WallNotice: `account_id, engagement_id, NULL::bigint FROM (
		SELECT n.firm_id, n.id, n.actor_id, w.account_id, w.engagement_id FROM wall_notices n JOIN walls w ON (w.firm_id, w.id) = (n.firm_id, n.wall_id)) noticed`,
	gid.Hold:             "account_id, engagement_id, document_id FROM holds",
	gid.PortalGrant:      "account_id, NULL::bigint, NULL::bigint FROM portal_grants",
	gid.DocumentOverride: "NULL::bigint, NULL::bigint, document_id FROM document_overrides",
	gid.ReviewItem: `account_id, engagement_id,
		(SELECT document_id FROM document_overrides o WHERE o.firm_id = review_items.firm_id AND o.id = override_id) FROM review_items`,
	gid.Proposal: `account_id, engagement_id, NULL::bigint FROM (
		SELECT p.firm_id, p.id, coalesce(w.account_id, s.account_id) AS account_id, coalesce(w.engagement_id, s.engagement_id) AS engagement_id FROM proposals p
		LEFT JOIN walls w ON (w.firm_id, w.id) = (p.firm_id, p.wall_id) LEFT JOIN screens s ON (s.firm_id, s.id) = (p.firm_id, p.screen_id)) proposed`,
	// A delivery goes by its activity, so that a wall hides the replay of what it hides.
	gid.WebhookDelivery: `account_id, engagement_id, document_id FROM (
		SELECT d.firm_id, d.id, a.account_id, a.engagement_id, CASE a.subject_kind WHEN 'document' THEN a.subject_id END AS document_id
		FROM webhook_deliveries d JOIN activities a ON (a.firm_id, a.created_at, a.id, a.part) = (d.firm_id, d.created_at, d.activity_id, 0)) told`,
	// A client of one account only.
	gid.Actor: `(SELECT min(account_id) FROM portal_grants WHERE firm_id = actors.firm_id AND actor_id = actors.id HAVING count(DISTINCT account_id) = 1),
		NULL::bigint, NULL::bigint FROM actors`,
}

// Locate finds where any rows sit, for the audit log. Only the anchors of what it gives have a meaning, and a document's id.
func (m Moment) Locate(ctx context.Context, ids []gid.ID, author authz.ID) (map[gid.ID]*authz.Resource, error) {
	byKind := map[gid.Kind][]authz.ID{}
	for _, id := range ids {
		byKind[id.Kind] = append(byKind[id.Kind], id.Row)
	}
	located := map[gid.ID]*authz.Resource{}
	for kind, rows := range byKind {
		load := m.Wholes
		if placedFacts[kind] != "" {
			load = func(ctx context.Context, kind gid.Kind, ids []authz.ID) (map[authz.ID]*authz.Resource, error) {
				// The actor of a notice or a request reads it, and must not learn from their own events where it sits.
				return m.locateFacts(ctx, kind, ids, clause.If(kind == gid.AccessRequest || kind == gid.WallNotice, clause.New("actor_id <> ?", author)))
			}
		}
		found, err := load(ctx, kind, rows)
		if err != nil {
			return nil, err
		}
		for row, r := range found {
			located[kind.ID(row)] = r
		}
	}
	return located, nil
}

func (m Moment) locateFacts(ctx context.Context, kind gid.Kind, ids []authz.ID, only clause.SQL) (map[authz.ID]*authz.Resource, error) {
	found, documentOf := absent(ids), map[authz.ID]authz.ID{}
	var id, document authz.ID
	var at authz.Anchor
	batch := &door.Batch{}
	batch.Each(clause.New("SELECT id, "+placedFacts[kind]+" WHERE firm_id = ? AND id = ANY (?) AND ?", m.Firm, ids, clause.And(only)),
		[]any{&id, orNone(&at.Account), orNone(&at.Engagement), orNone(&document)}, func() {
			if found[id].Anchor = at; document != 0 {
				documentOf[id] = document
			}
		})
	if err := batch.Send(ctx); err != nil || len(documentOf) == 0 {
		return found, err
	}
	documents, err := m.Resources(ctx, gid.Document, slices.Collect(maps.Values(documentOf)))
	for id, document := range documentOf {
		found[id] = documents[document]
	}
	return found, err
}
