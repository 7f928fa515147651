package simulate

import (
	"context"
	"slices"

	"privity/internal/access"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/text"
)

func (w *world) document(ctx context.Context, id gid.ID) (*authz.Resource, error) {
	r, err := w.resource(ctx, id)
	if err != nil || r.Type != authz.TypeDocument || r.Deleted || r.Pending {
		return nil, text.First(err, errMissing)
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
		return text.First(err, errMissing)
	}
	return w.changeDocument(ctx, c.DocumentID, func(d *authz.Resource) error {
		link := target.LinkTo(authz.IsShared(c.Role, c.PortalVisible))
		link.ID = w.imagine()
		d.Links = append(d.Links, link)
		return nil
	})
}

// changeLink shares a link, or else removes it.
func (w *world) changeLink(ctx context.Context, id gid.ID, share bool) error {
	matches := func(l authz.Link) bool { return l.ID == id.As(gid.DocumentLink) }
	var document gid.ID
	for known, r := range w.resources {
		if slices.ContainsFunc(r.Links, matches) {
			document = known
		}
	}
	if document.Row == 0 {
		link, err := db.One(access.Unfenced(ctx), db.Client.DocumentLink.Query(), id.As(gid.DocumentLink))
		if err != nil {
			return err
		}
		document = gid.Document.ID(link.DocumentID)
	}
	return w.changeDocument(ctx, document, func(d *authz.Resource) error {
		switch i := slices.IndexFunc(d.Links, matches); {
		case i < 0:
			return errMissing
		case share:
			d.Links[i].Shared = true
		case len(d.Links) == 1:
			return fault.Conflict.Errorf("a document's last link cannot be removed")
		default:
			d.Links = slices.Delete(d.Links, i, i+1)
		}
		return nil
	})
}

func (w *world) addOverride(ctx context.Context, c *OverrideChange) error {
	_, err := w.document(ctx, c.DocumentID)
	facts, actorErr := w.actor(ctx, c.ActorID)
	if err := text.First(err, actorErr); err != nil {
		return err
	}
	if c.Effect == authz.Allow && facts.Actor.Kind != authz.Staff {
		return fault.BadInput.Errorf("ALLOW is for staff only")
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
