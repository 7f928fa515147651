package graph

import (
	"context"

	"privity/graph/model"
	"privity/internal/access"
	"privity/internal/authz"
	"privity/internal/db"
	"privity/internal/fault"
	"privity/internal/gid"
	"privity/internal/page"
)

type nodeLoader func(context.Context, []authz.ID) (map[authz.ID]model.Node, error)

var nodeLoaders = map[gid.Kind]nodeLoader{
	gid.Account:          nodesOf(db.Client.Account.Query),
	gid.Actor:            nodesOf(db.Client.Actor.Query),
	gid.APIKey:           nodesOf(db.Client.APIKey.Query),
	gid.AuditEvent:       nodesOf(db.Client.AuditEvent.Query),
	gid.Binding:          nodesOf(db.Client.Binding.Query),
	gid.Contact:          nodesOf(db.Client.Contact.Query),
	gid.Firm:             nodesOf(db.Client.Firm.Query),
	gid.PortalGrant:      nodesOf(db.Client.PortalGrant.Query),
	gid.Role:             nodesOf(db.Client.Role.Query),
	gid.Team:             nodesOf(db.Client.Team.Query),
	gid.TeamMember:       nodesOf(db.Client.TeamMember.Query),
	gid.Wall:             nodesOf(db.Client.Wall.Query),
	gid.Appointment:      nodesOf(db.Client.Appointment.Query),
	gid.Conversation:     nodesOf(db.Client.Conversation.Query),
	gid.EngagementLine:   nodesOf(db.Client.EngagementLine.Query),
	gid.Invoice:          nodesOf(db.Client.Invoice.Query),
	gid.LedgerEntry:      nodesOf(db.Client.LedgerEntry.Query),
	gid.Message:          nodesOf(db.Client.Message.Query),
	gid.PaymentReport:    nodesOf(db.Client.PaymentReport.Query),
	gid.Quote:            nodesOf(db.Client.Quote.Query),
	gid.QuoteVersion:     nodesOf(db.Client.QuoteVersion.Query),
	gid.WorkItem:         nodesOf(db.Client.WorkItem.Query),
	gid.Policy:           nodesOf(db.Client.AccessPolicy.Query),
	gid.Document:         nodesOf(db.Client.Document.Query),
	gid.DocumentLink:     nodesOf(db.Client.DocumentLink.Query),
	gid.DocumentOverride: nodesOf(db.Client.DocumentOverride.Query),
	gid.DocumentVersion:  nodesOf(db.Client.DocumentVersion.Query),
	gid.Engagement:       nodesOf(db.Client.Engagement.Query),
}

func nodesOf[T page.Row, Q page.Query[T]](query func() Q) nodeLoader {
	return func(ctx context.Context, ids []authz.ID) (map[authz.ID]model.Node, error) {
		rows, err := db.ByID(ctx, query(), ids)
		nodes := make(map[authz.ID]model.Node, len(rows))
		for id, row := range rows {
			nodes[id] = row
		}
		return nodes, err
	}
}

func (q query) Node(ctx context.Context, id gid.ID) (model.Node, error) {
	nodes, err := q.Nodes(ctx, []*gid.ID{&id})
	if err != nil {
		return nil, err
	}
	return nodes[0], nil
}

func (query) Nodes(ctx context.Context, ids []*gid.ID) ([]model.Node, error) {
	if len(ids) > page.MaxSize {
		return nil, fault.LimitExceeded.Errorf("nodes takes at most %d ids", page.MaxSize)
	}
	found, err := loadNodes(ctx, ids)
	if err != nil {
		return nil, err
	}
	nodes := make([]model.Node, len(ids))
	for i, id := range ids {
		nodes[i] = found[id.Kind][id.Row]
	}
	return nodes, nil
}

// loadNodes takes one statement for each kind among the ids.
func loadNodes(ctx context.Context, ids []*gid.ID) (map[gid.Kind]map[authz.ID]model.Node, error) {
	wanted := map[gid.Kind][]authz.ID{}
	for _, id := range ids {
		if nodeLoaders[id.Kind] != nil {
			wanted[id.Kind] = append(wanted[id.Kind], id.Row)
		}
	}
	found := map[gid.Kind]map[authz.ID]model.Node{}
	for kind, rows := range wanted {
		var err error
		if found[kind], err = nodeLoaders[kind](ctx, rows); err != nil {
			return nil, err
		}
	}
	return found, nil
}

func (query) Check(ctx context.Context, action authz.Action, id *gid.ID, external *authz.ResourceType) (*model.Decision, error) {
	decision, err := access.CheckOwn(ctx, action, access.Subject{ID: id, Type: external})
	return model.NewDecision(decision), err
}
