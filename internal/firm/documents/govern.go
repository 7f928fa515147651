package documents

import (
	"cmp"
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

var errAboveClearance error = &fault.Error{Code: fault.Forbidden, Message: "nobody classifies above their own clearance", Reason: authz.ClassificationCap}

// Classify changes a document's classification.
func Classify(ctx context.Context, id gid.ID, to authz.Classification) (*ent.Document, error) {
	v := access.From(ctx)
	document, err := access.Authorize(ctx, authz.DocumentClassify, id)
	switch {
	case err != nil:
		return nil, err
	case to > v.Actor().Clearance:
		return nil, errAboveClearance
	case to < document.Classification:
		if err := v.Refusal(authz.DocumentClassify, document, v.DecideEverywhere(authz.DocumentClassify, document)); err != nil {
			return nil, err
		}
	}
	changed, err := orm.Client.Document.UpdateOneID(id.Row).SetClassification(to).Save(ctx)
	if err != nil {
		return nil, err
	}
	event := audit.Event{Target: id}
	if to > document.Classification {
		event.AlsoNews = audit.DocumentNews(news.Removed, document)
		event.AlsoNews.Raised = to
	}
	return changed, recordChange(ctx, document, event, telling(news.Updated, edit.JustChanged(ctx, changed)...))
}

// Retitle changes a document's title.
func Retitle(ctx context.Context, id gid.ID, title string) (*ent.Document, error) {
	document, about, err := Find(ctx, authz.DocumentUpdate, id)
	if err := cmp.Or(err, text.Title.Require("title", title)); err != nil {
		return nil, err
	}
	return retitle(ctx, document, about, title)
}

func retitle(ctx context.Context, document *ent.Document, about *authz.Resource, title string) (*ent.Document, error) {
	versions, err := orm.Client.DocumentVersion.Query().Where(clause.New("document_id = ?", document.ID).Where).All(ctx)
	if err != nil {
		return nil, err
	}
	update := document.Update()
	Name(update.Mutation(), title, versions)
	return saveEdit(ctx, about, update, audit.Event{Changes: audit.Changes{"fields": []string{"title"}}})
}

// Delete moves a document to the trash.
func Delete(ctx context.Context, id gid.ID, reason *string) (*ent.Document, error) {
	document, before, err := Find(ctx, authz.DocumentDelete, id)
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	if err := CheckReplaceable(ctx, document); err != nil {
		return nil, err
	}
	if document, err = document.Update().SetDeletedAt(access.From(ctx).Now).Save(ctx); err != nil {
		return nil, err
	}
	return document, recordChange(ctx, before, audit.Event{Target: id, Reason: audit.Text(reason)}, telling(news.Deleted))
}

var errNotInTrash = fault.Conflict.Errorf("the document is not in the trash")

// Restore takes a document out of the trash.
func Restore(ctx context.Context, id gid.ID, reason *string) (*ent.Document, error) {
	document, before, err := findEvenInTrash(ctx, authz.DocumentDelete, id)
	if err := cmp.Or(err, text.Reason.Optional("reason", reason)); err != nil {
		return nil, err
	}
	if before.Deleted = document.DeletedAt != nil; !before.Deleted {
		return nil, errNotInTrash
	}
	if document, err = document.Update().ClearDeletedAt().Save(ctx); err != nil {
		return nil, err
	}
	return document, recordChange(ctx, before, audit.Event{Target: id, Reason: audit.Text(reason)}, telling(news.Restored))
}

// Purge destroys a document that is in the trash. The next clean-up removes its files.
func Purge(ctx context.Context, id gid.ID, reason string) (*gid.ID, error) {
	document, about, err := findEvenInTrash(ctx, authz.DocumentPurge, id)
	if err := cmp.Or(err, text.Reason.Require("reason", reason)); err != nil {
		return nil, err
	}
	if err := checkNotHeld(ctx, document); err != nil {
		return nil, err
	}
	if document.DeletedAt == nil {
		return nil, errNotInTrash
	}
	about.Deleted = true
	audit.Record(ctx, audit.Event{
		Target: id, About: about, Reason: reason, High: true, Operation: audit.Operation{Action: authz.DocumentPurge},
		Changes: audit.Changes{"before": audience(about), "after": nil},
	})
	return &id, orm.Client.Document.DeleteOneID(id.Row).Exec(ctx)
}
