package documents

import (
	"cmp"
	"context"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

const maxLinks = 100

// LinkDocumentInput is a link to make.
type LinkDocumentInput struct {
	DocumentID, TargetID gid.ID
	FolderID             *gid.ID
	Role                 authz.LinkRole
	PortalVisible        *bool
	Version              *int
	Reason               *string
}

// UpdateDocumentLinkInput is what to change of a link.
type UpdateDocumentLinkInput struct {
	LinkID        gid.ID
	Role          *authz.LinkRole
	PortalVisible *bool
	Version       *int
	Reason        *string
}

// Target is something that the caller can see and that documents link to.
type Target struct{ *authz.Resource }

// FindTarget finds what an id names.
func FindTarget(ctx context.Context, id gid.ID) (Target, error) {
	v := access.From(ctx)
	r, err := v.Present().Resource(ctx, id)
	switch {
	case err != nil:
		return Target{}, err
	case !v.Sees(r):
		return Target{}, v.Require(r.Type.Read(), r)
	case !r.TakesLinks():
		return Target{}, fault.Invalid("targetId", "documents link to accounts, engagements, work items, quotes, invoices, and conversations that are not channels")
	}
	return Target{r}, nil
}

func (t Target) isOf(link authz.Link) bool {
	return cmp.Or(link.RecordID(), link.Anchor.Place()) == t.ID
}

func (t Target) create(document authz.ID, role authz.LinkRole, portalVisible bool) *ent.DocumentLinkCreate {
	link := t.LinkTo(false)
	return orm.Client.DocumentLink.Create().SetDocumentID(document).SetRecordKind(link.Kind()).SetRecordID(link.RecordID()).
		SetAccountID(t.Anchor.Account).SetEngagementID(t.Anchor.Engagement).
		SetRole(role).SetPortalVisible(portalVisible).SetShared(authz.IsShared(role, portalVisible))
}

// File gives a document in triage its first link.
func File(ctx context.Context, in LinkDocumentInput) (*ent.DocumentLink, error) {
	document, _, err := Find(ctx, authz.DocumentTriage, in.DocumentID)
	if err != nil {
		return nil, err
	}
	if !document.Triage {
		return nil, fault.Conflict.Errorf("the document is not in triage")
	}
	return Link(ctx, in)
}

// Link links a document to one more place.
func Link(ctx context.Context, in LinkDocumentInput) (*ent.DocumentLink, error) {
	v := access.From(ctx)
	_, before, err := Find(ctx, authz.DocumentShare, in.DocumentID)
	if err != nil {
		return nil, err
	}
	target, err := FindTarget(ctx, in.TargetID)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(text.Reason.Optional("reason", in.Reason), v.RequireAt(target.Anchor, authz.DocumentUpload, authz.DocumentShare)); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(before.Links, target.isOf) {
		return nil, fault.Conflict.Errorf("the document is already linked there")
	}
	if len(before.Links) >= maxLinks {
		return nil, fault.LimitExceeded.Errorf("a document has at most %d links", maxLinks)
	}
	if v.CrossesAccounts(before, target.Anchor.Account) {
		err := cmp.Or(v.Require(authz.DocumentShareAcross, before), v.RequireAt(target.Anchor, authz.DocumentShareAcross),
			fault.In("reason", text.Reason.Require("the reason for a link into a second account", audit.Text(in.Reason))))
		if err != nil {
			return nil, err
		}
	}
	if before.InTriage() {
		if err := checkMayLeave(ctx, before.Anchor, target.Anchor); err != nil {
			return nil, err
		}
	}
	visible := in.PortalVisible != nil && *in.PortalVisible
	published, err := reshare(ctx, before, &ent.DocumentLink{}, authz.IsShared(in.Role, visible), in.Version)
	if err != nil {
		return nil, err
	}
	folder, err := folderAt(ctx, target.Anchor, in.FolderID)
	if err != nil {
		return nil, err
	}
	link, err := target.create(before.ID, in.Role, visible).SetFolderID(folder).SetPublished(published).Save(ctx)
	if err != nil {
		return nil, err
	}
	return link, recordChange(ctx, before, audit.Event{Target: link.GlobalID(), At: link.Anchor(), Reason: audit.Text(in.Reason)}, tellingThrough(link.ID, news.Linked, 0))
}

func findLink(ctx context.Context, id gid.ID, reason *string) (*ent.DocumentLink, *authz.Resource, error) {
	link, err := orm.One(ctx, orm.Client.DocumentLink.Query(), id.As(gid.DocumentLink))
	if err != nil {
		return nil, nil, err
	}
	document, err := access.Authorize(ctx, authz.DocumentShare, gid.Document.ID(link.DocumentID))
	return link, document, cmp.Or(err, access.From(ctx).RequireAt(link.Anchor(), authz.DocumentShare), text.Reason.Optional("reason", reason))
}

// UpdateLink changes a link's role or its portal visibility.
func UpdateLink(ctx context.Context, in UpdateDocumentLinkInput) (*ent.DocumentLink, error) {
	link, before, err := findLink(ctx, in.LinkID, in.Reason)
	if err != nil {
		return nil, err
	}
	role, visible := *cmp.Or(in.Role, &link.Role), *cmp.Or(in.PortalVisible, &link.PortalVisible)
	changes := audit.Changes{"role": audit.Change(link.Role, role), "portalVisible": audit.Change(link.PortalVisible, visible)}
	wasShared, shared := link.Shared, authz.IsShared(role, visible)
	published, err := reshare(ctx, before, link, shared, in.Version)
	if err != nil {
		return nil, err
	}
	if link, err = link.Update().SetRole(role).SetPortalVisible(visible).SetShared(shared).SetPublished(published).Save(ctx); err != nil {
		return nil, err
	}
	event, verb := audit.Event{Target: in.LinkID, At: link.Anchor(), Reason: audit.Text(in.Reason), Changes: changes}, news.Updated
	if shared && !wasShared {
		verb = news.Shared
	} else if wasShared && !shared {
		event.AlsoNews = linkNews(news.Removed, before, link.ID)
		event.AlsoNews.OnlyClients = true
	}
	return link, recordChange(ctx, before, event, tellingThrough(link.ID, verb, 0, edit.JustChanged(ctx, link)...))
}

// ErrLastLink refuses what would drop a document into triage.
var ErrLastLink = fault.Conflict.Errorf("a document's last link cannot be removed; link it elsewhere first, or delete it")

// Unlink removes a link.
func Unlink(ctx context.Context, id gid.ID, reason *string) (*ent.DocumentLink, error) {
	link, before, err := findLink(ctx, id, reason)
	if err != nil {
		return nil, err
	}
	if len(before.Links) == 1 {
		return nil, ErrLastLink
	}
	if err := checkMayLeave(ctx, link.Anchor()); err != nil {
		return nil, err
	}
	if link, err = door.ReadingBack(link.Update().SetRevokedAt(access.From(ctx).Now))(ctx); err != nil {
		return nil, err
	}
	return link, recordChange(ctx, before, audit.Event{Target: id, At: link.Anchor(), Reason: audit.Text(reason)},
		func(*authz.Resource) audit.News { return linkNews(news.Removed, before, link.ID) })
}

// Removed fetches a link that has been removed, for someone who could have removed it.
func Removed(ctx context.Context, id authz.ID) (*ent.DocumentLink, error) {
	link, err := door.Row(ctx, orm.Client.DocumentLink.Query(), id, clause.New("revoked_at IS NOT NULL"))
	if err != nil {
		return nil, err
	}
	_, err = access.Authorize(ctx, authz.DocumentShare, gid.Document.ID(link.DocumentID))
	if v := access.From(ctx); err == nil && !v.Can(authz.DocumentShare, v.Place(link.Anchor())) {
		err = fault.Missing(authz.ScopeMismatch)
	}
	return link, err
}

// FileAsRequested files what a client sent for a request, at the request's place, as if the caller had uploaded it there.
func FileAsRequested(ctx context.Context, before *authz.Resource, role authz.LinkRole, folderID *gid.ID) error {
	v := access.From(ctx)
	target := Target{v.Place(before.Anchor)}
	link := target.LinkTo(authz.IsShared(role, false))
	if err := mayBegin(v, link, before.Classification); err != nil {
		return err
	}
	published, err := reshare(ctx, before, &ent.DocumentLink{}, link.Shared, nil)
	folder, folderErr := folderAt(ctx, link.Anchor, folderID)
	if err := cmp.Or(err, folderErr); err != nil {
		return err
	}
	id := gid.New()
	if err := door.Write(ctx, target.create(before.ID, role, false).SetID(id).SetFolderID(folder).SetPublished(published)); err != nil {
		return err
	}
	return recordChange(ctx, before, audit.Event{Target: gid.DocumentLink.ID(id), At: link.Anchor}, tellingThrough(id, news.Linked, 0))
}
