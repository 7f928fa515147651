// Package requests holds what staff ask clients for, item by item.
package requests

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/firm/practice"
	"privity/internal/firm/refs"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

const maxRecipients = 100

// CreateDocumentRequestInput is a request to make.
type CreateDocumentRequestInput struct {
	TargetID     gid.ID
	RecipientIDs []*gid.ID
	Title        string
	Items        []string
	Note, Ref    *string
	DueAt        *time.Time
}

// UpdateDocumentRequestInput is what to change of a request.
type UpdateDocumentRequestInput struct {
	Title    *string
	AddItems []string
	Note     graphql.Omittable[*string]
	DueAt    graphql.Omittable[*time.Time]
}

// Create asks the clients at a place, or some of them, for some items. With none, its title is its one item.
func Create(ctx context.Context, in CreateDocumentRequestInput) (*ent.DocumentRequest, error) {
	v := access.From(ctx)
	at, err := access.AuthorizeAt(ctx, authz.DocumentRequestCreate, in.TargetID)
	if err := cmp.Or(err, refs.Check(v, in.Ref), text.Title.Require("title", in.Title), text.Reason.Optional("note", in.Note)); err != nil {
		return nil, err
	}
	create := orm.Client.DocumentRequest.Create().SetNillableRef(in.Ref).SetAccountID(at.Account).SetEngagementID(at.Engagement).SetTitle(in.Title).
		SetNillableNote(in.Note).SetNillableDueAt(in.DueAt).SetState(lifecycle.RequestOpen).SetRequestedBy(v.ActorID())
	changes := audit.Changes{}
	if in.RecipientIDs != nil {
		recipients, err := findRecipients(ctx, at, in.RecipientIDs)
		if err != nil {
			return nil, fault.In("recipientIds", err)
		}
		changes["recipients"] = in.RecipientIDs
		create.SetRecipients(recipients)
	}
	request, err := edit.Save(ctx, news.Created, create.Save, changes)
	if err != nil {
		return nil, err
	}
	if in.Items == nil {
		in.Items = []string{in.Title}
	}
	return request, addItems(ctx, request, "items", in.Items, 0)
}

func findRecipients(ctx context.Context, at authz.Anchor, ids []*gid.ID) (recipients []authz.ID, err error) {
	if len(ids) == 0 || len(ids) > maxRecipients {
		return nil, fault.BadInput.Errorf("name from 1 to %d clients, or leave recipientIds out for all", maxRecipients)
	}
	for _, id := range ids {
		client, err := practice.Involve(ctx, *id, authz.Portal, &authz.Resource{Type: recordtype.DocumentRequests.DecidedAs(), Firm: access.From(ctx).FirmID, Anchor: at})
		if err != nil {
			return nil, err
		}
		recipients = append(recipients, client)
	}
	slices.Sort(recipients)
	return slices.Compact(recipients), nil
}

func addItems(ctx context.Context, request *ent.DocumentRequest, field string, names []string, earlier int) error {
	if len(names) == 0 {
		return fault.Invalid(field, "%s cannot be empty; leave it out", field)
	}
	if earlier+len(names) > recordtype.MaxRequestItems {
		return fault.LimitExceeded.Errorf("a request has at most %d items", recordtype.MaxRequestItems)
	}
	creates := make([]*ent.DocumentRequestItemCreate, len(names))
	for i, name := range names {
		if err := text.Title.Require(field, name); err != nil {
			return err
		}
		// Their times keep them in the order given.
		creates[i] = orm.Client.DocumentRequestItem.Create().SetDocumentRequestID(request.ID).SetName(name).SetState(lifecycle.ItemWaiting).
			SetCreatedAt(access.From(ctx).Now.Add(time.Duration(i) * time.Microsecond))
	}
	return orm.Client.DocumentRequestItem.CreateBulk(creates...).Exec(ctx)
}

func findUncancelled(ctx context.Context, id gid.ID) (*ent.DocumentRequest, error) {
	request, err := edit.Find(ctx, authz.DocumentRequestUpdate, id, orm.Client.DocumentRequest.Query())
	if err == nil && request.State == lifecycle.RequestCancelled {
		return nil, fault.Conflict.Errorf("the request has been cancelled")
	}
	return request, err
}

func itemsOf(ctx context.Context, request authz.ID) ([]*ent.DocumentRequestItem, error) {
	return orm.Client.DocumentRequestItem.Query().Fetch(ctx, clause.New("document_request_id = ?", request).Where)
}

// Update edits a request. More items open a complete one again.
func Update(ctx context.Context, id gid.ID, in UpdateDocumentRequestInput) (*ent.DocumentRequest, error) {
	request, err := findUncancelled(ctx, id)
	if err != nil {
		return nil, err
	}
	update, event := request.Update(), audit.Event{}
	changes := edit.Nullable(edit.On(update.Mutation()).Name("title", text.Title, in.Title).Text("note", text.Reason, in.Note), "due_at", in.DueAt)
	if in.AddItems != nil {
		earlier, err := itemsOf(ctx, request.ID)
		if err != nil {
			return nil, err
		}
		edit.Value(changes.Check(addItems(ctx, request, "addItems", in.AddItems, len(earlier))), "state", new(lifecycle.RequestOpen))
		event.News.Verb = news.Extended
	}
	return edit.Apply(ctx, changes, update.Save, event)
}

// Cancel ends a request, and takes it from clients. What has been sent stays in triage.
func Cancel(ctx context.Context, id gid.ID) (*ent.DocumentRequest, error) {
	request, err := findUncancelled(ctx, id)
	if err != nil {
		return nil, err
	}
	event := moving(request, lifecycle.RequestCancelled)
	// A departure is told to every client at the place.
	if request.Recipients == nil {
		event.AlsoNews = audit.News{Verb: news.Removed, OnlyClients: true}
	}
	return edit.SaveEvent(ctx, request.Update().SetState(lifecycle.RequestCancelled).SetClientVisible(false).Save, event)
}

func moving(request *ent.DocumentRequest, to lifecycle.Request) audit.Event {
	return audit.Event{Changes: audit.Changes{"state": audit.Change(request.State, to)}, News: audit.News{Verb: news.StateChanged}}
}
