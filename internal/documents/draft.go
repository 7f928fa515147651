package documents

import (
	"context"

	"privity/ent"
	"privity/internal/access"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/text"
)

// Draft is a document whose first file is still to come.
type Draft struct {
	Target         Target
	Title          string
	Role           authz.LinkRole
	Classification authz.Classification
}

// Begin stores a pending document: linked to its target or, from a client, in that target's triage.
func Begin(ctx context.Context, d Draft) (*ent.Document, error) {
	v := access.From(ctx)
	link := d.Target.LinkTo(authz.IsShared(d.Role, false))
	if err := text.First(text.Title.Require("title", d.Title), mayBegin(v, link, d.Classification)); err != nil {
		return nil, err
	}
	create := db.Client.Document.Create().SetPending(true).SetClassification(d.Classification).SetUploadedBy(v.ActorID()).
		SetIntakeAccountID(link.Anchor.Account).SetIntakeEngagementID(link.Anchor.Engagement)
	Name(create.Mutation(), d.Title, nil)
	document, err := create.Save(ctx)
	if err != nil {
		return nil, err
	}
	about := &authz.Resource{Type: authz.TypeDocument, ID: document.ID, Anchor: link.Anchor, Classification: d.Classification}
	if document.Triage = v.Actor().Kind == authz.Portal; !document.Triage {
		// An upload's own link needs no more than mayBegin has asked.
		if _, err := d.Target.create(document.ID, d.Role, false).Save(access.Unfenced(ctx)); err != nil {
			return nil, err
		}
		about.Links = []authz.Link{link}
	}
	audit.Record(ctx, audit.Event{Target: document.GlobalID(), About: about, At: link.Anchor, Changes: audit.Changes{"after": audience(about)}})
	return document, nil
}

func mayBegin(v *access.Viewer, link authz.Link, classification authz.Classification) error {
	needs := []authz.Action{authz.DocumentUpload}
	if link.Shared {
		needs = append(needs, authz.DocumentShare)
	}
	if err := requireAt(v, link.Anchor, needs...); err != nil {
		return err
	}
	if classification > v.Actor().Clearance {
		return errAboveClearance
	}
	return nil
}

// FindDraft fetches the document of an upload. While it is pending, its uploader must still be
// allowed to begin it; they need not be allowed to read it, as a client who only sends files is not.
func FindDraft(ctx context.Context, id authz.ID) (*ent.Document, *authz.Resource, error) {
	v := access.From(ctx)
	about, err := v.Present().Resource(ctx, gid.Document.ID(id))
	if err != nil {
		return nil, nil, err
	}
	document, err := db.One(access.Unfenced(ctx), db.Client.Document.Query(), id)
	if err != nil || !document.Pending {
		return document, about, err
	}
	if about.Deleted || v.Walled(about) {
		return nil, nil, fault.Missing(authz.ScopeMismatch)
	}
	link := authz.Link{Anchor: about.Anchor}
	if len(about.Links) > 0 {
		link = about.Links[0]
	}
	return document, about, mayBegin(v, link, about.Classification)
}
