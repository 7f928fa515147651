package documents

import (
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// CheckReplaceable refuses to add to, or to delete, a document that is held, or that someone else has checked out.
func CheckReplaceable(ctx context.Context, document *ent.Document) error {
	// An upload that has not arrived is no document yet, and can be given up.
	if !document.Pending {
		if err := checkNotHeld(ctx, document); err != nil {
			return err
		}
	}
	if holder := document.CheckedOutBy; holder != 0 && holder != access.From(ctx).ActorID() {
		return errCheckedOut
	}
	return nil
}

var errCheckedOut = fault.Conflict.Errorf("the document is checked out; its holder can release it, and so can anyone with document.share")

// CheckOut keeps others from adding a version, until it is released.
func CheckOut(ctx context.Context, id gid.ID) (*ent.Document, error) {
	v := access.From(ctx)
	document, about, err := Find(ctx, authz.DocumentUpdate, id)
	switch {
	case err != nil:
		return nil, err
	case document.Pending:
		return nil, errNoFileYet
	case document.CheckedOutBy != 0:
		return nil, errCheckedOut
	}
	return saveEdit(ctx, about, document.Update().SetCheckedOutBy(v.ActorID()).SetCheckedOutAt(v.Now), audit.Event{Changes: audit.Changes{"checkedOut": true}})
}

// ReleaseCheckOut ends one's own check-out or, with document.share, anyone's.
func ReleaseCheckOut(ctx context.Context, id gid.ID) (*ent.Document, error) {
	v := access.From(ctx)
	document, about, err := Find(ctx, authz.DocumentRead, id)
	if err != nil {
		return nil, err
	}
	action := authz.DocumentUpdate
	if document.CheckedOutBy != 0 && document.CheckedOutBy != v.ActorID() && v.Can(action, about) || v.Can(authz.DocumentShare, about) {
		action = authz.DocumentShare
	}
	if err := v.Require(action, about); err != nil {
		return nil, err
	}
	if document.CheckedOutBy == 0 {
		return nil, fault.Conflict.Errorf("the document is not checked out")
	}
	return saveEdit(ctx, about, document.Update().ClearCheckedOutBy().ClearCheckedOutAt(), audit.Event{
		Changes: audit.Changes{"checkedOut": false, "holder": gid.Actor.ID(document.CheckedOutBy)}, Operation: audit.Operation{Action: action},
	})
}
