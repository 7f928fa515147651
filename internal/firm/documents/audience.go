package documents

import (
	"context"
	"slices"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/value/gid"
)

// Recipient is what one client gets of a document through one link.
type Recipient struct {
	ClientID gid.ID
	// Client is nil if the caller may not see the directory.
	Client         *ent.Actor
	Read, Download access.Verdict
	Versions       []int
}

// It follows from the reason alone, so it tells of nothing else.
var adviceToSharer = map[authz.Reason]string{
	authz.ActorDisabled:          "The client is disabled. An administrator can enable them.",
	authz.MembershipMissing:      "The client's grant does not reach it. Make the engagement and those above it clientVisible. A private one, or a guest, needs a binding as engagement_client instead.",
	authz.PermissionDenied:       "The client's grant lacks a scope for this, or they do not see the record that it is linked to, such as a work item that is not clientVisible.",
	authz.NotShared:              "The client does not see the record that it is linked to. Show them that, or link it to the engagement.",
	authz.RoleDisabled:           "The role engagement_client is disabled in this firm.",
	authz.Walled:                 "An ethical wall stands before the client.",
	authz.PolicyConstraintDenied: "The firm keeps this client from it. Ask an administrator.",
	authz.ClassificationCap:      "The client's clearance is too low. Have it raised, or lower the document's classification.",
}

// Audience tells a sharer which of an account's clients get a document through its link to a target, and why the others do
// not. A link that is missing or not shared is supposed shared. Policies are left out, since they go by the client's own request.
func Audience(ctx context.Context, documentID, targetID gid.ID, args page.Args) (*page.Connection[*Recipient], error) {
	v := access.From(ctx)
	_, document, err := Find(ctx, authz.DocumentShare, documentID)
	if err != nil {
		return nil, err
	}
	target, err := FindTarget(ctx, targetID)
	if err == nil {
		err = v.RequireAt(target.Anchor, authz.DocumentShare)
	}
	if err != nil {
		return nil, err
	}
	link := target.LinkTo(true)
	if i := slices.IndexFunc(document.Links, target.isOf); i >= 0 && document.Links[i].Shared {
		link = document.Links[i]
	} else if link.Published, err = OnSharing(ctx, document.ID); err != nil {
		return nil, err
	}
	// The other links count for their walls alone, and only those that the caller sees.
	shared := *document
	shared.Pending, shared.Links = false, []authz.Link{link}
	for _, other := range document.Links {
		if other.Shared = false; !target.isOf(other) && v.SeesLink(other) {
			shared.Links = append(shared.Links, other)
		}
	}
	clients, err := v.Present().ClientsOf(ctx, target.Anchor.Account, v.Now)
	if err != nil {
		return nil, err
	}
	recipients := make([]*Recipient, len(clients))
	for i, client := range clients {
		recipients[i] = &Recipient{ClientID: gid.Actor.ID(client)}
	}
	return page.OfSorted(args, recipients, func(r *Recipient) authz.ID { return r.ClientID.Row },
		func(ctx context.Context, recipients []*Recipient) ([]*Recipient, error) {
			return recipients, decideFor(ctx, recipients, &shared)
		})
}

func decideFor(ctx context.Context, recipients []*Recipient, document *authz.Resource) error {
	v, link := access.From(ctx), document.Links[0]
	ids := page.IDs(recipients, func(r *Recipient) authz.ID { return r.ClientID.Row })
	facts, _, err := v.Present().FactsOf(ctx, access.Wanted{Actors: ids, About: document})
	if err != nil {
		return err
	}
	actors, err := orm.ByID(ctx, orm.Client.Actor.Query(), ids)
	for _, r := range recipients {
		theirs := facts[r.ClientID.Row]
		theirs.PortalGrants = slices.DeleteFunc(theirs.PortalGrants, func(g authz.PortalGrant) bool { return g.Account != link.Anchor.Account })
		client := authz.NewSnapshot(v.Firm(), *theirs, v.Now)
		decide := func(a authz.Action) access.Verdict {
			d := client.Decide(a, document)
			// A wall is told only to those who manage walls there.
			if d.Reason == authz.Walled && !v.Can(authz.WallManage, v.Place(link.Anchor)) {
				d.Reason = authz.PolicyConstraintDenied
			}
			return access.Verdict{Decision: d, Hint: adviceToSharer[d.Reason]}
		}
		r.Client, r.Read, r.Download, r.Versions = actors[r.ClientID.Row], decide(authz.DocumentRead), decide(authz.DocumentDownload), []int{}
		for _, number := range link.Published {
			if client.Can(authz.DocumentRead, document.AtVersion(authz.Version{Number: number})) {
				r.Versions = append(r.Versions, number)
			}
		}
	}
	return err
}
