package simulate

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// PreviewReadersInput is one change to a place or a document. Beside ID, exactly one field is set.
type PreviewReadersInput struct {
	ID                          gid.ID
	Visibility                  *authz.Visibility
	ClientVisible               *bool
	Classification              *authz.Classification
	ShareAt, LinkTo             *gid.ID
	UnshareLinkID, RemoveLinkID *gid.ID
}

// ReadersPreview is who would gain and lose by it.
type ReadersPreview struct{ gaining, losing page.Source[*ent.Actor] }

// Gaining lists those who would gain.
func (p *ReadersPreview) Gaining(_ context.Context, first *int, after *page.Cursor) (*page.Connection[*ent.Actor], error) {
	return p.gaining.Page(page.Args{First: first, After: after})
}

// Losing lists those who would lose.
func (p *ReadersPreview) Losing(_ context.Context, first *int, after *page.Cursor) (*page.Connection[*ent.Actor], error) {
	return p.losing.Page(page.Args{First: first, After: after})
}

// action is what making the change takes.
func (in PreviewReadersInput) action() (authz.Action, error) {
	switch {
	case fieldsSet(in) != 1:
		return 0, fault.BadInput.Errorf("beside id, give exactly one field")
	case in.Visibility != nil && in.ID.Kind == gid.Account:
		return authz.AccountSetVisibility, nil
	case in.Visibility != nil:
		return authz.EngagementSetVisibility, nil
	case in.ClientVisible != nil:
		return authz.EngagementUpdate, nil
	case in.Classification != nil:
		return authz.DocumentClassify, nil
	}
	return authz.DocumentShare, nil
}

// PreviewReaders compares the readers of something before a change and after it.
func PreviewReaders(ctx context.Context, in PreviewReadersInput) (*ReadersPreview, error) {
	v := access.From(ctx)
	a, err := in.action()
	if err != nil {
		return nil, err
	}
	stored, err := access.Authorize(ctx, a, in.ID)
	if err != nil {
		return nil, err
	}
	before, firm := v.AsSeen(stored), v.Firm()
	after := new(*before)
	switch {
	case in.Visibility != nil:
		firm.Tree = firm.Tree.WithPrivacy(stored.Anchor, *in.Visibility == authz.VisibilityPrivate)
	case in.ClientVisible != nil:
		firm.Tree = firm.Tree.WithClientVisible(stored.Anchor.Engagement, *in.ClientVisible)
	case in.Classification != nil:
		after.Classification = *in.Classification
	default:
		after.Links, err = in.relink(ctx, stored, slices.Clone(before.Links))
	}
	if err != nil {
		return nil, err
	}
	audit.Record(ctx, audit.Event{
		Operation: audit.Operation{Name: "previewReaders", Action: a, Supplied: []gid.ID{*cmp.Or(in.ShareAt, in.LinkTo, &in.ID)}}, Target: in.ID, About: stored,
	})
	k, err := LoadReaders(ctx, before, after)
	if err != nil {
		return nil, err
	}
	gaining, losing := map[authz.ID]*authz.Grant{}, map[authz.ID]*authz.Grant{}
	compare := func(before, after *authz.Resource) {
		had, has := k.grants(v.Firm(), before), k.grants(firm, after)
		if in.RemoveLinkID != nil && len(after.Links) == 0 {
			// What is left are links that the user does not see, so the document is not in triage.
			maps.DeleteFunc(has, func(_ authz.ID, g *authz.Grant) bool { return g.Source != authz.FromOverride })
		}
		addMissing(gaining, has, had)
		addMissing(losing, had, has)
	}
	if compare(before, after); stored.Type != authz.TypeDocument {
		compare(sharedAt(stored), sharedAt(stored))
	}
	return &ReadersPreview{k.list(gaining), k.list(losing)}, nil
}

func addMissing(to, from, without map[authz.ID]*authz.Grant) {
	for actor, g := range from {
		if without[actor] == nil && to[actor] == nil {
			to[actor] = g
		}
	}
}

// relink makes the change to the links that the user sees.
func (in PreviewReadersInput) relink(ctx context.Context, stored *authz.Resource, links []authz.Link) ([]authz.Link, error) {
	v := access.From(ctx)
	if id := cmp.Or(in.ShareAt, in.LinkTo); id != nil {
		target, err := documents.FindTarget(ctx, *id)
		if err != nil {
			return nil, err
		}
		return append(links, target.LinkTo(in.ShareAt != nil)), v.RequireAt(target.Anchor, authz.DocumentShare)
	}
	id := cmp.Or(in.UnshareLinkID, in.RemoveLinkID).As(gid.DocumentLink)
	i := slices.IndexFunc(links, func(l authz.Link) bool { return l.ID == id })
	if i < 0 {
		return nil, errMissing
	}
	if err := v.RequireAt(links[i].Anchor, authz.DocumentShare); err != nil {
		return nil, err
	}
	if links[i].Shared = false; in.RemoveLinkID == nil {
		return links, nil
	}
	if len(stored.Links) == 1 {
		return nil, documents.ErrLastLink
	}
	return slices.Delete(links, i, i+1), nil
}
