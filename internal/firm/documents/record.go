package documents

import (
	"context"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/gid"
)

// audience is the facts of a document that settle who can see it.
func audience(r *authz.Resource) audit.Changes {
	links := []audit.Changes{}
	for _, link := range r.Links {
		facts := audit.Changes{"at": gid.Place(link.Anchor), "shared": link.Shared}
		if link.Shared {
			facts["published"] = append([]int{}, link.Published...)
		}
		if link.Record != nil {
			facts["record"] = gid.Record(link)
		}
		links = append(links, facts)
	}
	return audit.Changes{"classification": r.Classification.String(), "links": links, "deleted": r.Deleted}
}

// recordChange records an event with who could see the document before it, and who can now.
func recordChange(ctx context.Context, before *authz.Resource, event audit.Event) error {
	after, err := access.From(ctx).Present().Resource(ctx, gid.Document.ID(before.ID))
	if err != nil {
		return err
	}
	if event.Changes == nil {
		event.Changes = audit.Changes{}
	}
	event.About, event.Changes["before"], event.Changes["after"] = before, audience(before), audience(after)
	event.Changes["document"] = gid.Document.ID(before.ID)
	audit.Record(ctx, event)
	return nil
}
