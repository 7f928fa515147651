package simulate

import (
	"cmp"
	"context"
	"slices"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/documents"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

func (w *world) document(ctx context.Context, id gid.ID) (*authz.Resource, error) {
	r, err := w.resource(ctx, id)
	if err != nil || r.Type != authz.TypeDocument || r.Deleted || r.Pending {
		return nil, cmp.Or(err, errMissing)
	}
	return r, nil
}

func (w *world) changeDocument(ctx context.Context, id gid.ID, change func(*authz.Resource) error) error {
	stored, err := w.document(ctx, id)
	if err != nil {
		return err
	}
	changed := *stored
	changed.Links = slices.Clone(stored.Links)
	w.resources[id], w.changedDocuments = &changed, append(w.changedDocuments, id.Row)
	return change(&changed)
}

func (w *world) addLink(ctx context.Context, c *LinkChange) error {
	target, err := w.resource(ctx, c.TargetID)
	if err != nil || !target.TakesLinks() {
		return cmp.Or(err, errMissing)
	}
	return w.changeDocument(ctx, c.DocumentID, func(d *authz.Resource) (err error) {
		link := target.LinkTo(authz.IsShared(c.Role, c.PortalVisible))
		if link.ID = w.imagine(); link.Shared {
			link.Published, err = documents.OnSharing(ctx, d.ID)
		}
		d.Links = append(d.Links, link)
		return err
	})
}

func (w *world) shareLink(ctx context.Context, id gid.ID) error {
	return w.changeLink(ctx, id, func(d *authz.Resource, i int) (err error) {
		if link := &d.Links[i]; !link.Shared {
			link.Shared = true
			link.Published, err = documents.OnSharing(ctx, d.ID)
		}
		return err
	})
}

func (w *world) removeLink(ctx context.Context, id gid.ID) error {
	return w.changeLink(ctx, id, func(d *authz.Resource, i int) error {
		if len(d.Links) == 1 {
			return fault.Conflict.Errorf("a document's last link cannot be removed")
		}
		d.Links = slices.Delete(d.Links, i, i+1)
		return nil
	})
}

func (w *world) setPublished(ctx context.Context, c *PublicationChange, published bool) error {
	return w.changeLink(ctx, c.LinkID, func(d *authz.Resource, i int) error {
		link := &d.Links[i]
		versions, err := documents.VersionFacts(ctx, d.ID)
		switch {
		case err != nil || c.Version < 1 || c.Version > len(versions):
			return cmp.Or(err, documents.ErrNoVersion(c.Version))
		case link.Shows(&authz.Version{Number: c.Version}) == published, !link.Shared:
			return fault.Conflict.Errorf("the link is not shared, or the version is in that state already")
		case published && !documents.MayBeReleased(versions[c.Version-1]):
			return fault.Conflict.Errorf("the file has not been released")
		case published:
			link.Published = append(slices.Clip(link.Published), c.Version)
		default:
			link.Published = slices.DeleteFunc(slices.Clone(link.Published), func(n int) bool { return n == c.Version })
		}
		return nil
	})
}

// showWorkItem changes whether clients see a work item, and so the documents that are linked to it.
func (w *world) showWorkItem(ctx context.Context, c *ClientVisibleChange) error {
	stored, err := w.resource(ctx, c.ID)
	if err != nil || stored.ID == 0 {
		return cmp.Or(err, errMissing)
	}
	item := *stored
	item.Internal, w.resources[c.ID] = !c.ClientVisible, &item
	var linked []authz.ID
	err = door.Get(ctx, clause.New(`SELECT ARRAY(SELECT id FROM documents WHERE ?
		AND id IN (SELECT document_id FROM document_links WHERE firm_id = ? AND record_id = ? AND revoked_at IS NULL))`,
		w.user.UnwalledDocuments(), w.firm.ID, item.ID), &linked)
	if err != nil {
		return err
	}
	for _, id := range slices.Concat(linked, w.changedDocuments) {
		err := w.changeDocument(ctx, gid.Document.ID(id), func(d *authz.Resource) error {
			for i := range d.Links {
				if d.Links[i].RecordID() == item.ID {
					d.Links[i].Record = &item
				}
			}
			return nil
		})
		// A document may not have existed at the moment asked about.
		if err != nil && fault.CodeOf(err) != fault.NotFound {
			return err
		}
	}
	return nil
}

// changeLink hands a link's document, and the link's place in it, to a change.
func (w *world) changeLink(ctx context.Context, id gid.ID, change func(document *authz.Resource, link int) error) error {
	matches := func(l authz.Link) bool { return l.ID == id.As(gid.DocumentLink) }
	var document gid.ID
	for known, r := range w.resources {
		if slices.ContainsFunc(r.Links, matches) {
			document = known
		}
	}
	if document.Row == 0 {
		link, err := door.Row(ctx, orm.Client.DocumentLink.Query(), id.As(gid.DocumentLink))
		if err != nil {
			return err
		}
		document = gid.Document.ID(link.DocumentID)
	}
	return w.changeDocument(ctx, document, func(d *authz.Resource) error {
		if i := slices.IndexFunc(d.Links, matches); i >= 0 {
			return change(d, i)
		}
		return errMissing
	})
}

func (w *world) addOverride(ctx context.Context, c *OverrideChange) error {
	_, err := w.document(ctx, c.DocumentID)
	facts, actorErr := w.actor(ctx, c.ActorID)
	if err := cmp.Or(err, actorErr); err != nil {
		return err
	}
	if c.Effect == authz.Allow && facts.Actor.Kind != authz.Staff {
		return fault.Invalid("effect", "ALLOW is for staff only")
	}
	facts = w.edit(facts.Actor.ID)
	facts.Overrides = append(facts.Overrides, authz.Override{ID: w.imagine(), Document: c.DocumentID.Row, Effect: c.Effect})
	return nil
}

func (w *world) removeOverride(ctx context.Context, id authz.ID) error {
	for actor, facts := range w.facts {
		if i := slices.IndexFunc(facts.Overrides, func(o authz.Override) bool { return o.ID == id }); i >= 0 {
			_, err := w.document(ctx, gid.Document.ID(facts.Overrides[i].Document))
			facts = w.edit(actor)
			facts.Overrides = slices.Delete(facts.Overrides, i, i+1)
			return err
		}
	}
	return errMissing
}
