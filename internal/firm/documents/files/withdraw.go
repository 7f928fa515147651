package files

import (
	"cmp"
	"context"
	"slices"
	"time"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/documents"
	"privity/internal/firm/documents/requests"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// WithdrawalTime is how long an uploader has to take a file back.
const WithdrawalTime = 15 * time.Minute

// One answer serves for every cause, since some are hidden from a client.
var errTooLate = fault.Conflict.Errorf("the upload can no longer be withdrawn; that is possible for %.0f minutes, and until a client's file has been dealt with", WithdrawalTime.Minutes())

// WithdrawUpload takes back the caller's newest upload to a document, or the one with a number. Nobody can download it afterwards.
// If the document is theirs and has no other file, it goes to the trash.
func WithdrawUpload(ctx context.Context, id gid.ID, number *int, reason *string) (*gid.ID, error) {
	v := access.From(ctx)
	about, receipt, err := findOwnUpload(ctx, gid.Document.ID(id.As(gid.Document)))
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	versions, err := documents.VersionFacts(ctx, id.Row)
	document, documentErr := door.Row(ctx, orm.Client.Document.Query(), id.Row)
	if err := cmp.Or(err, documentErr); err != nil {
		return nil, err
	}
	var file *ent.DocumentVersion
	standing := slices.DeleteFunc(versions, func(f *ent.DocumentVersion) bool { return f.Status == lifecycle.FileWithdrawn })
	for _, f := range standing {
		if f.UploadedBy == v.ActorID() && (number == nil || f.Number == *number) {
			file = f
		}
	}
	if file == nil {
		return nil, fault.Conflict.Errorf("you have no such upload to that document, or it has been withdrawn")
	}
	since := file.CreatedAt
	if receipt != nil && file.Number == 1 {
		since = receipt.CreatedAt
	}
	// Nobody outside has seen the PDF of a draft, and billing has no other way to replace it.
	onDraft := len(about.Links) == 1 && v.Attaches(about.Links[0]) && about.Links[0].Record.Internal
	added := len(standing) > 1 && !v.Can(authz.DocumentUpdate, about)
	if v.Now.Sub(since) > WithdrawalTime && !onDraft || added || documents.CheckReplaceable(ctx, document) != nil {
		return nil, errTooLate
	}
	// A document may have no file. Adding one and taking it back must not be a way to delete another's.
	isLast := len(standing) == 1 && document.UploadedBy == v.ActorID()
	return &id, withdraw(ctx, document, about, file, isLast, reason)
}

// findOwnUpload goes by the caller's receipt or, without one, by their right to add a version.
func findOwnUpload(ctx context.Context, id gid.ID) (*authz.Resource, *ent.UploadReceipt, error) {
	v := access.From(ctx)
	receipts, err := orm.Client.UploadReceipt.Query().Fetch(ctx, clause.New("document_id = ?", id.Row).Where)
	if err != nil || len(receipts) == 0 {
		about, denied := access.Authorize(ctx, authz.DocumentUpdate, id)
		return about, nil, cmp.Or(err, denied)
	}
	about, err := v.Present().Resource(ctx, id)
	if err != nil {
		return nil, nil, err
	}
	untouched := about.InTriage() && v.Can(authz.DocumentUpload, v.Place(about.Anchor)) || len(about.Links) == 1 && v.Attaches(about.Links[0])
	if about.ID == 0 || about.Deleted || v.Barred(about) || !untouched && !v.Can(authz.DocumentUpdate, about) {
		return nil, nil, errTooLate
	}
	return about, receipts[0], nil
}

func withdraw(ctx context.Context, document *ent.Document, about *authz.Resource, file *ent.DocumentVersion, isLast bool, reason *string) error {
	v := access.From(ctx)
	event := audit.Event{
		Target: document.GlobalID(), About: about, Reason: audit.Text(reason), News: audit.DocumentNews(news.Deleted, about),
		Changes: audit.Changes{"version": file.Number, "status": audit.Change(file.Status, lifecycle.FileWithdrawn), "deleted": isLast},
	}
	var batch door.Batch
	batch.Exec(clause.New("UPDATE document_versions SET status = ? WHERE firm_id = ? AND id = ?", lifecycle.FileWithdrawn, v.FirmID, file.ID))
	if file.Number == 1 {
		batch.Exec(clause.New("UPDATE upload_receipts SET withdrawn_at = ? WHERE firm_id = ? AND uploaded_by = ? AND document_id = ?", v.Now, v.FirmID, v.ActorID(), about.ID))
	}
	links, unpublished := slices.Clone(about.Links), []gid.ID{}
	for i, link := range links {
		kept := slices.DeleteFunc(append([]int{}, link.Published...), func(n int) bool { return n == file.Number })
		// Only the clients who had the version hear that it is gone.
		if links[i].Shared = link.Shared && len(kept) < len(link.Published); links[i].Shared {
			unpublished = append(unpublished, gid.DocumentLink.ID(link.ID))
			batch.Exec(clause.New("UPDATE document_links SET published = ? WHERE firm_id = ? AND id = ?", kept, v.FirmID, link.ID))
		}
	}
	if !isLast {
		event.News = audit.DocumentNews(news.VersionWithdrawn, about)
		event.News.Links, event.News.Internal = links, about.InTriage() && file.UploadedBy != about.UploadedBy
	}
	event.Changes["withdrawnFrom"] = unpublished
	audit.Record(ctx, event)
	err := batch.Send(ctx)
	if err == nil {
		err = documents.NoteWithdrawal(ctx, about, file.ID)
	}
	if err == nil && isLast {
		err = door.Write(ctx, orm.Client.Document.UpdateOneID(about.ID).SetDeletedAt(v.Now))
	}
	if err != nil || !about.InTriage() {
		return err
	}
	return requests.Follow(ctx, document.RequestItemID, about.Anchor)
}
