package documents

import (
	"context"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/firm/edit"
	"privity/internal/value/gid"
	"privity/internal/value/news"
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

// recordChange records an event with who could see the document before it, and who can now, from which its news follows.
func recordChange(ctx context.Context, before *authz.Resource, event audit.Event, tell func(after *authz.Resource) audit.News) error {
	after, err := access.From(ctx).Present().Resource(ctx, gid.Document.ID(before.ID))
	if err != nil {
		return err
	}
	if event.Changes == nil {
		event.Changes = audit.Changes{}
	}
	event.About, event.Changes["before"], event.Changes["after"] = before, audience(before), audience(after)
	event.Changes["document"] = gid.Document.ID(before.ID)
	event.News = tell(after)
	audit.Record(ctx, event)
	return nil
}

// linkNews tells of a document through one link.
func linkNews(verb news.Verb, about *authz.Resource, link authz.ID, fields ...string) audit.News {
	only := *about
	only.Links = slices.DeleteFunc(slices.Clone(about.Links), func(l authz.Link) bool { return l.ID != link })
	if len(only.Links) == 0 {
		return audit.News{}
	}
	return audit.DocumentNews(verb, &only, fields...)
}

// saveEdit saves a change to a document's own fields that leaves its audience as it is.
func saveEdit(ctx context.Context, about *authz.Resource, update *ent.DocumentUpdateOne, event audit.Event) (*ent.Document, error) {
	event.About, event.News = about, audit.DocumentNews(news.Updated, about)
	return edit.SaveEvent(ctx, update.Save, event)
}

func telling(verb news.Verb, fields ...string) func(*authz.Resource) audit.News {
	return func(after *authz.Resource) audit.News { return audit.DocumentNews(verb, after, fields...) }
}

func tellingThrough(link authz.ID, verb news.Verb, version int, fields ...string) func(*authz.Resource) audit.News {
	return func(after *authz.Resource) audit.News {
		n := linkNews(verb, after, link, fields...)
		n.Version = version
		return n
	}
}
