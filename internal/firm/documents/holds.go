package documents

import (
	"cmp"
	"context"
	"slices"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/edit"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// PlaceHoldInput is a hold to place.
type PlaceHoldInput struct {
	TargetID     gid.ID
	Name, Reason string
}

var (
	errNoFileYet = fault.Conflict.Errorf("the document's first file has not arrived")
	errHeldThere = fault.Conflict.Errorf("a legal hold keeps the document where it is")
)

// PlaceHold places a hold, in the trash too.
func PlaceHold(ctx context.Context, in PlaceHoldInput) (*ent.Hold, error) {
	_, about, err := access.AuthorizeEvenInTrash(ctx, authz.DocumentSetLegalHold, in.TargetID)
	if err := cmp.Or(err, text.Name.Require("name", in.Name), text.Reason.Require("reason", in.Reason)); err != nil {
		return nil, err
	}
	create := holding(ctx, in.Name, in.Reason)
	switch {
	case about.Pending:
		return nil, errNoFileYet
	case about.Type == authz.TypeDocument:
		create.SetDocumentID(about.ID)
	default:
		// A change to a document locks that document, and not the places above it.
		if err := access.RequireOrdered(ctx); err != nil {
			return nil, err
		}
		create.SetAccountID(about.Anchor.Account).SetEngagementID(about.Anchor.Engagement)
	}
	again, err := orm.Any(ctx, gid.Hold, clause.New("(document_id = ? OR account_id = ?) AND coalesce(document_id, engagement_id, account_id) = ? AND name = ? AND revoked_at IS NULL",
		about.ID, about.Anchor.Account, about.ID, in.Name))
	if err != nil || again {
		return nil, cmp.Or(err, fault.Conflict.Errorf("a hold of that name is on it already"))
	}
	return edit.SaveEvent(ctx, create.Save, audit.Event{About: about, Reason: in.Reason, Changes: audit.Changes{"target": in.TargetID}})
}

func holding(ctx context.Context, name, reason string) *ent.HoldCreate {
	return orm.Client.Hold.Create().SetName(name).SetReason(reason).SetPlacedByID(access.From(ctx).ActorID())
}

// TargetOfHold is the id of what a hold is on.
func TargetOfHold(h *ent.Hold) gid.ID {
	return *cmp.Or(gid.Document.Optional(h.DocumentID), new(gid.Place(h.Anchor())))
}

// ReleaseHold ends one hold.
func ReleaseHold(ctx context.Context, id gid.ID, reason string) (*ent.Hold, error) {
	// Its id names no row that is locked for it.
	if err := access.RequireOrdered(ctx); err != nil {
		return nil, err
	}
	hold, err := orm.One(ctx, orm.Client.Hold.Query(), id.As(gid.Hold))
	switch err := cmp.Or(err, text.Reason.Require("reason", reason)); {
	case err != nil:
		return nil, err
	case hold.RevokedAt != nil:
		return nil, fault.Conflict.Errorf("the hold has been released")
	}
	audit.Record(ctx, audit.Event{Target: id, Reason: reason, High: true, Changes: audit.Changes{"target": TargetOfHold(hold)}})
	if !hold.IsFlag {
		return releasing(ctx, hold, reason).Save(ctx)
	}
	if _, err := SetLegalHold(ctx, TargetOfHold(hold), false, reason); err != nil {
		return nil, err
	}
	return orm.One(ctx, orm.Client.Hold.Query(), hold.ID)
}

func releasing(ctx context.Context, hold *ent.Hold, reason string) *ent.HoldUpdateOne {
	v := access.From(ctx)
	return hold.Update().SetRevokedAt(v.Now).SetReleasedByID(v.ActorID()).SetReleaseReason(reason)
}

// SetLegalHold places or releases the one hold that a document's flag stands for, in the trash too.
func SetLegalHold(ctx context.Context, id gid.ID, hold bool, reason string) (*ent.Document, error) {
	document, about, err := findEvenInTrash(ctx, authz.DocumentSetLegalHold, id)
	switch err = cmp.Or(err, text.Reason.Require("reason", reason)); {
	case err != nil:
	case document.Pending:
		err = errNoFileYet
	case hold && !document.LegalHold:
		err = holding(ctx, recordtype.FlagHold, reason).SetDocumentID(document.ID).SetIsFlag(true).Exec(ctx)
	case !hold && document.LegalHold:
		var flag *ent.Hold
		if flag, err = orm.Client.Hold.Query().Where(clause.New("document_id = ? AND is_flag AND revoked_at IS NULL", document.ID).Where).Only(ctx); err == nil {
			err = releasing(ctx, flag, reason).Exec(ctx)
		}
	}
	if err != nil {
		return nil, err
	}
	return saveEdit(ctx, about, document.Update().SetLegalHold(hold), audit.Event{Reason: reason, Changes: audit.Changes{"legalHold": audit.Change(document.LegalHold, hold)}})
}

// holdsOn lists the live holds that bear on a document or a place, whoever may see them.
func holdsOn(ctx context.Context, about *authz.Resource) ([]authz.Hold, error) {
	holds, err := access.From(ctx).Holds(ctx, about)
	return holds.On(about), err
}

// HoldsOver is the condition of a filter by what holds bear on. A hidden row matches nothing, and nor does a hidden link.
func HoldsOver(ctx context.Context, id *gid.ID) (clause.SQL, error) {
	if id == nil {
		return clause.True, nil
	}
	v := access.From(ctx)
	about, err := v.Present().Resource(ctx, *id)
	if err != nil {
		return clause.False, err
	}
	if about = v.AsShown(about.For(authz.DocumentSetLegalHold)); !v.Sees(about) {
		return clause.False, nil
	}
	holds, err := holdsOn(ctx, v.AsSeen(about))
	return clause.New("id = ANY (?)", page.IDs(holds, func(h authz.Hold) authz.ID { return h.ID })), err
}

func checkNotHeld(ctx context.Context, document *ent.Document) error {
	about, err := access.From(ctx).Present().Resource(ctx, document.GlobalID())
	if err != nil {
		return err
	}
	if holds, err := holdsOn(ctx, about); err != nil || len(holds) > 0 || document.LegalHold {
		return cmp.Or(err, ErrHeld)
	}
	return nil
}

// checkMayLeave refuses to take a document from an anchor through which it is held, but for one that the same holds bear on.
func checkMayLeave(ctx context.Context, from authz.Anchor, to ...authz.Anchor) error {
	v := access.From(ctx)
	holds, err := holdsOn(ctx, v.Place(from))
	for _, hold := range holds {
		if !slices.ContainsFunc(to, func(at authz.Anchor) bool { return hold.Bears(v.Place(at), v.Firm().Tree) }) {
			return errHeldThere
		}
	}
	return err
}
