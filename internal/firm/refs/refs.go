// Package refs gives records their refs: by hand, or as the next number of the firm's pattern.
package refs

import (
	"cmp"
	"context"
	"strings"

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
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// Check judges a ref that a record's maker has chosen, if they have.
func Check(v *access.Viewer, ref *string) error {
	if ref != nil && !v.MayChooseRef() {
		return fault.Denied("a client cannot choose a ref; leave it out")
	}
	if kind := gid.Parse(audit.Text(ref)).Kind; actions[kind] != 0 && kind.IsStandIn(*ref) {
		return fault.Invalid("ref", "a ref cannot look like an id, since an export names a record that has none by its id")
	}
	return text.Ref.RequireIfSet("ref", ref)
}

// CheckForInvoice also keeps the firm's numbers for issuing, since one that a draft took would leave a gap.
func CheckForInvoice(ctx context.Context, ref *string) error {
	if err := Check(access.From(ctx), ref); err != nil || ref == nil {
		return err
	}
	pattern, err := patternOf(ctx, recordtype.Invoices.Kind)
	if pattern != "" && pattern.Fits(*ref) {
		return fault.Invalid("ref", "that ref fits the firm's pattern, whose numbers are given as invoices are issued; leave it out")
	}
	return err
}

// The action that gives a ref to a record of each kind.
var actions = map[gid.Kind]authz.Action{
	gid.Account: authz.AccountUpdate, gid.Engagement: authz.EngagementUpdate, gid.Document: authz.DocumentUpdate,
	recordtype.Contacts.Kind: authz.ContactUpdate, recordtype.EngagementLines.Kind: authz.EngagementLineUpdate,
	recordtype.WorkItems.Kind: authz.WorkItemUpdate, recordtype.Quotes.Kind: authz.QuoteUpdate, recordtype.Invoices.Kind: authz.InvoiceUpdate,
	recordtype.DocumentRequests.Kind: authz.DocumentRequestUpdate,
	recordtype.Appointments.Kind:     authz.AppointmentCreate, recordtype.Conversations.Kind: authz.ConversationCreate,
}

// Set gives a ref to a record that has none: the one given, or else the firm's next number.
func Set(ctx context.Context, id gid.ID, ref *string) (page.Row, error) {
	v, action := access.From(ctx), actions[id.Kind]
	if action == 0 {
		return nil, fault.BadInput.Errorf("only accounts, engagements, documents, contacts, services, work items, quotes, invoices, requests, appointments and conversations are given a ref later")
	}
	about, err := authorize(ctx, action, id)
	if err != nil {
		return nil, err
	}
	access.LockSum(ctx, id.Row)
	has, table := false, recordtype.TableOf(id.Kind)
	if err := page.Fenced(ctx, clause.New("SELECT coalesce(NOT is_stand_in(ref, ?), false) FROM "+table+" WHERE firm_id = ? AND id = ?", table, v.FirmID, id.Row), &has); err != nil || has {
		return nil, cmp.Or(err, fault.Conflict.Errorf("it has a ref already, and a ref never changes"))
	}
	if ref != nil {
		ref = new(strings.TrimSpace(*ref))
	}
	switch {
	case ref != nil && id.Kind == recordtype.Invoices.Kind:
		err = CheckForInvoice(ctx, ref)
	case ref != nil:
		err = Check(v, ref)
	case id.Kind == gid.Account || id.Kind == gid.Engagement:
		ref, err = Next(ctx, id.Kind, about.Anchor.Account)
	}
	if err != nil || ref == nil {
		return nil, cmp.Or(err, fault.Invalid("ref", "give a ref: only accounts and engagements are numbered on request, and only if the firm has a pattern for them"))
	}
	event := audit.Event{Target: id, Changes: audit.Changes{"fields": []string{"ref"}}, Operation: audit.Operation{Action: action}, News: audit.News{Verb: news.Updated}}
	if id.Kind == gid.Document {
		event.About, event.News = about, audit.DocumentNews(news.Updated, about)
	}
	return edit.SaveEvent(ctx, func(ctx context.Context) (page.Row, error) {
		saved, err := orm.Client.SetRef(ctx, id, *ref)
		row, _ := saved.(page.Row)
		return row, err
	}, event)
}

// authorize asks for an action on the record or, where nothing edits one, for the right to make it where it sits.
func authorize(ctx context.Context, a authz.Action, id gid.ID) (*authz.Resource, error) {
	v := access.From(ctx)
	if a != authz.AppointmentCreate && a != authz.ConversationCreate {
		return access.Authorize(ctx, a, id)
	}
	about, err := access.Authorize(ctx, access.ReadActionOf(id.Kind), id)
	if err != nil {
		return nil, err
	}
	if about.Anchor.Account == 0 {
		return nil, fault.BadInput.Errorf("an internal channel takes no ref")
	}
	return about, v.RequireAt(about.Anchor, a)
}
