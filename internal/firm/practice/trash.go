package practice

import (
	"cmp"
	"context"
	"strings"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// TrashAccount moves an empty account to the trash, or back.
func TrashAccount(ctx context.Context, t edit.Trashing) (*ent.Account, error) {
	account, err := edit.FindToTrash(ctx, gid.Account, t, orm.Client.Account.Query())
	if err != nil {
		return nil, err
	}
	update := account.Update()
	return edit.Apply(ctx, t.Patch(ctx, update.Mutation()).Check(checkEmpty(ctx, t)), update.Save, t.Event())
}

// TrashEngagement is TrashAccount for an engagement.
func TrashEngagement(ctx context.Context, t edit.Trashing) (*ent.Engagement, error) {
	engagement, err := edit.FindToTrash(ctx, gid.Engagement, t, orm.Client.Engagement.Query())
	if err != nil {
		return nil, err
	}
	update := engagement.Update()
	return edit.Apply(ctx, t.Patch(ctx, update.Mutation()).Check(checkEmpty(ctx, t)), update.Save, t.Event())
}

// checkEmpty goes by what the caller sees, or its refusal would tell of the rest. That stays where it is, and as readable as it was.
func checkEmpty(ctx context.Context, t edit.Trashing) error {
	if !t.Delete {
		return nil
	}
	type contents struct {
		kind    gid.Kind
		name    string
		where   clause.SQL
		trashed bool
	}
	place := t.ID.Row
	at, children := clause.New(string(t.ID.Kind)+"_id = ?", place), clause.New("parent_id = ?", place)
	all := []contents{
		{gid.DocumentLink, "documents", at, false},
		{gid.Document, "documents in triage", clause.New("triage AND NOT pending AND scope && ?", []authz.ID{place}), false},
		{gid.Document, "documents in the trash", clause.New("scope && ?", []authz.ID{place}), true},
	}
	if t.ID.Kind == gid.Account {
		children = at
		all = append(all, contents{gid.PortalGrant, "portal grants", clause.And(at, access.From(ctx).Live(new(true))), false})
	}
	all = append(all, contents{gid.Engagement, "engagements", children, false})
	for _, record := range recordtype.All() {
		if !record.IsPart() {
			all = append(all, contents{record.Kind, strings.ReplaceAll(record.Table, "_", " "), at, false})
		}
	}
	for _, c := range all {
		shown := ctx
		if c.trashed {
			shown = access.InTrash(ctx)
		}
		if held, err := orm.Any(shown, c.kind, c.where); err != nil || held {
			return cmp.Or(err, fault.Conflict.Errorf("the %s has %s, so it can only be archived", t.ID.Kind, c.name))
		}
	}
	return nil
}

// TrashContact moves a contact to the trash, or back. That ends no access, so it is refused while the contact may have some.
func TrashContact(ctx context.Context, t edit.Trashing) (*ent.Contact, error) {
	v := access.From(ctx)
	contact, err := edit.FindToTrash(ctx, recordtype.Contacts.Kind, t, orm.Client.Contact.Query())
	if err != nil {
		return nil, err
	}
	if t.Delete && contact.ActorID != 0 {
		if !v.Can(authz.AccountRevokePortalAccess, v.Place(contact.Anchor())) {
			return nil, fault.Denied("the contact has been invited to the portal, so deleting them needs account.revoke_portal_access")
		}
		granted, err := orm.Any(ctx, gid.PortalGrant, clause.And(clause.New("account_id = ? AND actor_id = ?", contact.AccountID, contact.ActorID), v.Live(new(true))))
		if err != nil || granted {
			return nil, cmp.Or(err, fault.Conflict.Errorf("the contact has portal access; revoke that first"))
		}
	}
	update := contact.Update()
	return edit.Apply(ctx, t.Patch(ctx, update.Mutation()), update.Save, t.Event())
}

// TrashWorkItem moves a work item to the trash, or back.
func TrashWorkItem(ctx context.Context, t edit.Trashing) (*ent.WorkItem, error) {
	item, err := edit.FindToTrash(ctx, recordtype.WorkItems.Kind, t, orm.Client.WorkItem.Query())
	if err != nil {
		return nil, err
	}
	update := item.Update()
	return edit.Apply(ctx, t.Patch(ctx, update.Mutation()), update.Save, t.Event())
}

// TrashQuote moves a quote that has only drafts to the trash, or back, and them with it.
func TrashQuote(ctx context.Context, t edit.Trashing) (*ent.Quote, error) {
	quote, err := edit.FindToTrash(ctx, recordtype.Quotes.Kind, t, orm.Client.Quote.Query())
	if err != nil {
		return nil, err
	}
	issued, err := orm.Any(ctx, recordtype.QuoteVersions.Kind, clause.New("quote_id = ? AND issued_at IS NOT NULL", quote.ID))
	if err != nil || issued {
		return nil, cmp.Or(err, fault.Conflict.Errorf("a version of the quote has been issued, so it is kept"))
	}
	update := quote.Update()
	if quote, err = edit.Apply(ctx, t.Patch(ctx, update.Mutation()), update.Save, t.Event()); err != nil {
		return nil, err
	}
	_, err = door.Exec(ctx, clause.New("UPDATE quote_versions SET deleted_at = ? WHERE firm_id = ? AND quote_id = ?", quote.DeletedAt, quote.FirmID, quote.ID))
	return quote, err
}
