package documents

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/refs"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Draft is a document whose first file is still to come.
type Draft struct {
	Target          Target
	Title, FileName string
	Ref             *string
	Folder          *gid.ID
	Role            authz.LinkRole
	Classification  authz.Classification
	// Item is what a client sends it for, and RequestedBy who asked for that.
	Item, RequestedBy authz.ID
}

// Begin stores a pending document: linked to its target or, from a client, in that target's triage.
func Begin(ctx context.Context, d Draft) (*ent.Document, error) {
	v := access.From(ctx)
	link := d.Target.LinkTo(authz.IsShared(d.Role, false))
	if err := cmp.Or(text.Title.Require("title", d.Title), mayBegin(v, link, d.Classification), refs.Check(v, d.Ref)); err != nil {
		return nil, err
	}
	if d.Folder != nil && v.Actor().Kind == authz.Portal {
		return nil, fault.Invalid("folderId", "a client's upload goes to triage, so it takes no folder")
	}
	folder, err := folderAt(ctx, link.Anchor, d.Folder)
	if err != nil {
		return nil, err
	}
	create := orm.Client.Document.Create().SetNillableRef(d.Ref).SetPending(true).SetClassification(d.Classification).SetUploadedBy(v.ActorID()).
		SetIntakeAccountID(link.Anchor.Account).SetIntakeEngagementID(link.Anchor.Engagement).SetRequestItemID(d.Item).SetRequestedBy(d.RequestedBy)
	if v.Actor().Kind == authz.Portal && d.Target.Type == authz.TypeConversation {
		create.SetConversationID(d.Target.ID)
	}
	Name(create.Mutation(), d.Title, []*ent.DocumentVersion{{FileName: d.FileName}})
	document, err := create.Save(ctx)
	if err != nil {
		return nil, err
	}
	about := &authz.Resource{Type: authz.TypeDocument, ID: document.ID, Anchor: link.Anchor, Classification: d.Classification}
	if document.Triage = v.Actor().Kind == authz.Portal; !document.Triage {
		// An upload's own link needs no more than mayBegin has asked.
		if err := door.Write(ctx, d.Target.create(document.ID, d.Role, false).SetFolderID(folder)); err != nil {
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
	if err := v.RequireAt(link.Anchor, needs...); err != nil && !v.Attaches(link) {
		return err
	}
	if classification > v.Actor().Clearance {
		return errAboveClearance
	}
	return nil
}

// CheckDraft returns what the rules know of the document of an upload. While it is pending, its uploader must
// still be allowed to begin it; they need not be allowed to read it, as a client who only sends files is not.
func CheckDraft(ctx context.Context, id authz.ID) (*authz.Resource, error) {
	v := access.From(ctx)
	about, err := v.Present().Resource(ctx, gid.Document.ID(id))
	if err != nil || !about.Pending {
		return about, err
	}
	if about.Deleted || v.Walled(about) {
		return nil, fault.Missing(authz.ScopeMismatch)
	}
	link := authz.Link{Anchor: about.Anchor}
	if len(about.Links) > 0 {
		link = about.Links[0]
	}
	place, err := v.Present().Resource(ctx, gid.Place(link.Anchor))
	if err != nil || place.Deleted {
		return nil, cmp.Or(err, fault.Missing(authz.ScopeMismatch))
	}
	return about, mayBegin(v, link, about.Classification)
}

// NoteArrival has a document found by the name of its newest file, and ends its wait for a first.
func NoteArrival(ctx context.Context, about *authz.Resource) error {
	update := orm.Client.Document.UpdateOneID(about.ID).SetPending(false)
	// An uploader who cannot read it has had no way to change the name that Begin gave it.
	if access.From(ctx).Sees(about) {
		document, err := orm.One(ctx, orm.Client.Document.Query(), about.ID)
		versions, versionsErr := Versions(access.OfShownDocuments(ctx), about.ID)
		if err := cmp.Or(err, versionsErr); err != nil {
			return err
		}
		Name(update.Mutation(), document.Title, versions)
	}
	return door.Write(ctx, update)
}

// Another file's name would not do, since clients see the title and that file may be a draft.
const untitled = "Untitled"

// NoteWithdrawal keeps a withdrawn file's name from being searched for, and from staying on as the title.
func NoteWithdrawal(ctx context.Context, about *authz.Resource, file authz.ID) error {
	v := access.From(ctx)
	var namedAfter bool
	err := door.Get(ctx, clause.New("SELECT d.title = f.file_name FROM documents d, document_versions f WHERE d.firm_id = ? AND d.id = ? AND f.firm_id = d.firm_id AND f.id = ?",
		v.FirmID, about.ID, file), &namedAfter)
	found, foundErr := orm.ByID(ctx, orm.Client.Document.Query(), []authz.ID{about.ID})
	versions, versionsErr := Versions(ctx, about.ID)
	if err := cmp.Or(err, foundErr, versionsErr); err != nil || found[about.ID] == nil && !namedAfter {
		return err
	}
	title := untitled
	if !namedAfter {
		title = found[about.ID].Title
	}
	update := orm.Client.Document.UpdateOneID(about.ID)
	Name(update.Mutation(), title, versions)
	return door.Write(ctx, update)
}
