package requests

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
	"privity/internal/firm/documents"
	"privity/internal/firm/edit"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

func findItem(ctx context.Context, id gid.ID) (*ent.DocumentRequestItem, *ent.DocumentRequest, error) {
	item, err := orm.One(ctx, orm.Client.DocumentRequestItem.Query(), id.As(recordtype.DocumentRequestItems.Kind))
	if err != nil {
		return nil, nil, err
	}
	request, err := findUncancelled(ctx, recordtype.DocumentRequests.Kind.ID(item.DocumentRequestID))
	return item, request, err
}

// sentFor finds the documents that have arrived for an item since it was last asked for, and are not yet filed, whoever may see them.
func sentFor(ctx context.Context, item *ent.DocumentRequestItem) ([]*ent.Document, error) {
	// A document has the time at which its upload began, and its receipt that of its arrival.
	since := clause.If(item.AskedAgainAt != nil, clause.New(`(created_at > ? OR EXISTS (SELECT FROM upload_receipts r
		WHERE r.firm_id = documents.firm_id AND r.uploaded_by = documents.uploaded_by AND r.created_at > ? AND r.document_id = documents.id OFFSET 0))`, item.AskedAgainAt, item.AskedAgainAt))
	return door.Rows(ctx, orm.Client.Document.Query(),
		clause.And(clause.New("firm_id = ? AND request_item_id = ? AND triage AND NOT pending AND deleted_at IS NULL", item.FirmID, item.ID), since).Where, ent.Asc("created_at"))
}

// Accept closes an item, and files those of its documents that the caller can see.
func Accept(ctx context.Context, id gid.ID, role authz.LinkRole, folder *gid.ID) (*ent.DocumentRequestItem, error) {
	v := access.From(ctx)
	item, request, err := findItem(ctx, id)
	if err != nil {
		return nil, err
	}
	if item.State == lifecycle.ItemAccepted {
		return nil, fault.Conflict.Errorf("the item has already been accepted")
	}
	if request.Recipients != nil && authz.IsShared(role, false) {
		return nil, fault.Invalid("linkRole", "the request is for some clients only, and a shared link would give its files to all who read documents there; accept it as WORKING")
	}
	sent, err := sentFor(ctx, item)
	if err != nil {
		return nil, err
	}
	for _, document := range sent {
		if err := access.LockRows(ctx, v.FirmID, authz.DocumentTriage, []gid.ID{document.GlobalID()}); err != nil {
			return nil, err
		}
		// It may have been filed or withdrawn before it was locked.
		about, err := v.Present().Resource(ctx, document.GlobalID())
		if err == nil && about.InTriage() && v.Sees(about) {
			err = documents.FileAsRequested(ctx, about, role, folder)
		}
		if err != nil {
			return nil, err
		}
	}
	return settle(ctx, request, item, item.Update().SetState(lifecycle.ItemAccepted).ClearNote(), news.Accepted)
}

// AskAgain has an item wait for another file. What was sent for it stays where it is.
func AskAgain(ctx context.Context, id gid.ID, note *string) (*ent.DocumentRequestItem, error) {
	item, request, err := findItem(ctx, id)
	if err := cmp.Or(err, text.Reason.Optional("note", note)); err != nil {
		return nil, err
	}
	update := item.Update().SetState(lifecycle.ItemWaiting).SetAskedAgainAt(access.From(ctx).Now).SetNillableNote(note)
	if note == nil {
		update.ClearNote()
	}
	return settle(ctx, request, item, update, news.AskedAgain)
}

// settle saves an item, and keeps its request complete for just as long as every item is accepted.
func settle(ctx context.Context, request *ent.DocumentRequest, item *ent.DocumentRequestItem, update *ent.DocumentRequestItemUpdateOne, verb news.Verb) (*ent.DocumentRequestItem, error) {
	to, _ := update.Mutation().State()
	item, err := edit.SaveEvent(ctx, update.Save, audit.Event{At: request.Anchor(), Changes: audit.Changes{"state": audit.Change(item.State, to)}, News: audit.News{Verb: verb}})
	if err != nil {
		return nil, err
	}
	items, err := itemsOf(ctx, request.ID)
	state := lifecycle.RequestComplete
	if slices.ContainsFunc(items, isUnaccepted) {
		state = lifecycle.RequestOpen
	}
	if err == nil && state != request.State {
		_, err = edit.SaveEvent(ctx, request.Update().SetState(state).Save, moving(request, state))
	}
	return item, err
}

func isUnaccepted(item *ent.DocumentRequestItem) bool { return item.State != lifecycle.ItemAccepted }

// IsTarget reports whether an upload to an id answers a request.
func IsTarget(id gid.ID) bool {
	return id.Kind == recordtype.DocumentRequests.Kind || id.Kind == recordtype.DocumentRequestItems.Kind
}

// Address completes a client's draft that answers an item, or a request that has only one left.
func Address(ctx context.Context, id gid.ID, draft *documents.Draft) error {
	v := access.From(ctx)
	about, err := v.Present().Whole(ctx, id)
	if err != nil {
		return err
	}
	request, err := edit.Find(ctx, authz.DocumentRequestRead, gid.Of(about), orm.Client.DocumentRequest.Query())
	if err != nil {
		return err
	}
	items, err := itemsOf(ctx, request.ID)
	items = slices.DeleteFunc(items, func(item *ent.DocumentRequestItem) bool {
		return !isUnaccepted(item) || id.Kind == recordtype.DocumentRequestItems.Kind && item.ID != id.Row
	})
	switch {
	case err != nil:
		return err
	case v.Actor().Kind != authz.Portal:
		return fault.Invalid("targetId", "only clients answer a request; upload to its account or engagement, and accept the item")
	case len(items) == 0:
		return errNotWanted
	case len(items) > 1:
		return fault.Invalid("targetId", "the request has several items; give the id of one")
	}
	draft.Target, draft.Item, draft.RequestedBy = documents.Target{Resource: v.Place(request.Anchor())}, items[0].ID, request.RequestedBy
	return nil
}

var errNotWanted = fault.Conflict.Errorf("that is no longer asked for; send it to the account or the engagement instead")

// lockItem keeps an item from being settled meanwhile, and reads its facts.
func lockItem(ctx context.Context, id authz.ID) (*ent.DocumentRequestItem, error) {
	if err := access.LockRows(ctx, access.From(ctx).FirmID, authz.DocumentRequestUpdate, []gid.ID{recordtype.DocumentRequestItems.Kind.ID(id)}); err != nil {
		return nil, err
	}
	return door.Row(ctx, orm.Client.DocumentRequestItem.Query(), id)
}

// CheckWanted refuses the file of a document whose item has been accepted, or whose request cancelled, since its upload began.
func CheckWanted(ctx context.Context, about *authz.Resource) error {
	if !about.InTriage() {
		return nil
	}
	document, err := door.Row(ctx, orm.Client.Document.Query(), about.ID)
	if err != nil || document.RequestItemID == 0 {
		return err
	}
	item, err := lockItem(ctx, document.RequestItemID)
	if err != nil {
		return err
	}
	request, err := door.Row(ctx, orm.Client.DocumentRequest.Query(), item.DocumentRequestID)
	if err == nil && (!isUnaccepted(item) || request.State != lifecycle.RequestOpen) {
		return errNotWanted
	}
	return err
}

// Follow has an item that is not yet accepted say whether anything has been sent for it, after a file has arrived or been withdrawn.
func Follow(ctx context.Context, id authz.ID, at authz.Anchor) error {
	if id == 0 {
		return nil
	}
	item, err := lockItem(ctx, id)
	if err != nil || !isUnaccepted(item) {
		return err
	}
	sent, err := sentFor(ctx, item)
	to, verb := lifecycle.ItemReceived, news.Received
	if len(sent) == 0 {
		to, verb = lifecycle.ItemWaiting, news.StateChanged
	}
	if err != nil || to == item.State {
		return err
	}
	audit.Record(ctx, audit.Event{Target: item.GlobalID(), At: at, Changes: audit.Changes{"state": audit.Change(item.State, to)}, News: audit.News{Verb: verb}})
	return door.Write(ctx, orm.Client.DocumentRequestItem.UpdateOneID(id).SetState(to))
}
