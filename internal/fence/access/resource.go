package access

import (
	"cmp"
	"context"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Resource loads what the rules need to know of a row, whoever may see it.
// For an id that names no such row it returns a resource that does not exist.
func (m Moment) Resource(ctx context.Context, id gid.ID) (*authz.Resource, error) {
	found, err := m.Resources(ctx, id.Kind, []authz.ID{id.Row})
	return found[id.Row], err
}

// Resources is Resource for many rows of one kind, in one statement.
func (m Moment) Resources(ctx context.Context, kind gid.Kind, ids []authz.ID) (map[authz.ID]*authz.Resource, error) {
	if len(ids) == 1 && kind != gid.Document && m.Past.IsZero() && remembered(ctx) != nil {
		r, err := m.record(ctx, kind.ID(ids[0]))
		return map[authz.ID]*authz.Resource{ids[0]: r}, err
	}
	return m.load(ctx, kind, ids)
}

func (m Moment) load(ctx context.Context, kind gid.Kind, ids []authz.ID) (map[authz.ID]*authz.Resource, error) {
	found, batch := absent(ids), &door.Batch{}
	var at authz.Anchor
	var deleted bool
	place := func() {
		found[at.Place()] = authz.PlaceResource(m.Firm, at)
		found[at.Place()].Deleted = deleted
	}
	switch kind {
	case gid.Firm:
		found[m.Firm] = authz.FirmResource(m.Firm)
	case gid.Account:
		batch.Each(clause.New("SELECT id, ? FROM ? a WHERE id = ANY (?)", m.deleted("a"), m.rows("accounts"), ids), []any{&at.Account, &deleted}, place)
	case gid.Engagement:
		batch.Each(clause.New("SELECT id, account_id, ? FROM ? e WHERE id = ANY (?)", m.deleted("e"), m.rows("engagements"), ids), []any{&at.Engagement, &at.Account, &deleted}, place)
	case gid.Document:
		m.queueDocuments(batch, ids, found)
	default:
		if t := anchoredType(kind); t != nil {
			m.queueRecords(batch, t, ids, found)
		}
	}
	if err := batch.Send(ctx); err != nil {
		return found, err
	}
	return found, m.loadLinkedRecords(ctx, found)
}

// absent gives each id a resource that does not exist.
func absent(ids []authz.ID) map[authz.ID]*authz.Resource {
	found := make(map[authz.ID]*authz.Resource, len(ids))
	for _, id := range ids {
		found[id] = &authz.Resource{}
	}
	return found
}

// loadLinkedRecords completes the records that documents link to, at one statement for each type among them.
func (m Moment) loadLinkedRecords(ctx context.Context, found map[authz.ID]*authz.Resource) error {
	linked := map[authz.ResourceType][]*authz.Resource{}
	for _, r := range found {
		for _, link := range r.Links {
			if link.Record != nil {
				linked[link.Record.Type] = append(linked[link.Record.Type], link.Record)
			}
		}
	}
	for t, stubs := range linked {
		ids := make([]authz.ID, len(stubs))
		for i, stub := range stubs {
			ids[i] = stub.ID
		}
		whole, err := m.Resources(ctx, gid.Kind(t), ids)
		if err != nil {
			return err
		}
		for _, stub := range stubs {
			// A record that did not exist yet keeps its type, and so fails closed as another firm's would.
			if record := whole[stub.ID]; record.ID != 0 {
				*stub = record.AsLinked()
			}
		}
	}
	return nil
}

// Decisions rest on the links themselves, not on the summaries that lists use.
func (m Moment) queueDocuments(batch *door.Batch, ids []authz.ID, found map[authz.ID]*authz.Resource) {
	row := authz.Resource{Type: authz.TypeDocument, Firm: m.Firm}
	var link authz.Link
	var kind authz.LinkKind
	var record authz.ID
	batch.Each(clause.New(`SELECT d.id, ?, ?, ?, d.uploaded_by, d.requested_by, d.intake_account_id, d.intake_engagement_id,
				l.id, l.account_id, l.engagement_id, coalesce(?, false), ?, coalesce(l.record_kind, 0), l.record_id
			FROM ? d LEFT JOIN LATERAL (SELECT * FROM ? l WHERE l.document_id = d.id OFFSET 0) l ON true
			WHERE d.id = ANY (?) ORDER BY l.created_at, l.id`,
		m.then("d", "classification", "smallint"), m.deleted("d"), m.then("d", "pending", "boolean"), m.then("l", "shared", "boolean"),
		m.then("l", "published", "jsonb"), m.rows("documents"), m.unrevoked("document_links"), ids),
		[]any{
			&row.ID, &row.Classification, &row.Deleted, &row.Pending, orNone(&row.UploadedBy), orNone(&row.RequestedBy),
			orNone(&row.Anchor.Account), orNone(&row.Anchor.Engagement),
			orNone(&link.ID), orNone(&link.Anchor.Account), orNone(&link.Anchor.Engagement), &link.Shared, &link.Published, &kind, orNone(&record),
		}, func() {
			document := found[row.ID]
			if document.ID == 0 {
				*document = row
			}
			if link.Record = nil; record != 0 {
				link.Record = &authz.Resource{Type: authz.LinkKinds[kind], ID: record}
			}
			if link.ID != 0 {
				document.Links = append(document.Links, link)
			}
			link.Published = nil
		})
}

// AuthorizeAt requires an action at the account or engagement that an id names.
func AuthorizeAt(ctx context.Context, a authz.Action, id gid.ID) (authz.Anchor, error) {
	r, err := Authorize(ctx, a, id.IfPlace())
	if err != nil {
		return authz.Anchor{}, err
	}
	return r.Anchor, nil
}

// Authorize loads a resource and requires an action on it.
func Authorize(ctx context.Context, a authz.Action, id gid.ID) (*authz.Resource, error) {
	v := From(ctx)
	r, err := v.Present().Resource(ctx, id)
	if err != nil {
		return nil, err
	}
	r = r.For(a)
	return r, v.Require(a, r)
}

// Subject names what a question is about: a row or, with a type that lives in another system, that type at an anchor.
// With no id it is the firm.
type Subject struct {
	ID   *gid.ID
	Type *authz.ResourceType
}

// Resolve loads a subject with the given loader.
func (s Subject) Resolve(firm authz.ID, load func(gid.ID) (*authz.Resource, error)) (*authz.Resource, error) {
	r, err := load(*cmp.Or(s.ID, new(gid.Firm.ID(firm))))
	switch {
	case err != nil || s.Type == nil:
		return r, err
	case !s.Type.External():
		return nil, fault.BadInput.Errorf("a type is given only for resources that live in other systems; name a %s by its id", *s.Type)
	}
	return r.As(*s.Type), nil
}

// CheckOwn answers for the viewer's own access, telling nothing of what is hidden.
func CheckOwn(ctx context.Context, a authz.Action, subject Subject) (Verdict, error) {
	v := From(ctx)
	r, err := subject.Resolve(v.FirmID, func(id gid.ID) (*authz.Resource, error) { return v.Present().Whole(ctx, id) })
	if err != nil {
		return Verdict{}, err
	}
	d, err := v.Check(ctx, a, r)
	return Shown(d, v.Basis(a, r, d), v.Sees, v.NamesPolicy), err
}
