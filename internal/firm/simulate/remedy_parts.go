package simulate

import (
	"fmt"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

// How much a kind of change opens beyond what was asked: one row, a link, a place, an actor's cap, the firm.
const (
	oneRow = 1 << (3 * iota)
	oneLink
	onePlace
	oneClearance
	wholeFirm
)

const why = `reason: "Proposed by the simulator."`

func (p *planner) who() string { return p.names.say(p.question.ActorID) }

func (p *planner) enable() *RemedyPart {
	actor := p.question.ActorID
	return &RemedyPart{
		"Enable " + p.who() + ".", fmt.Sprintf("enableActor(id: %q) { id }", actor), fmt.Sprintf("{enableActor: %q}", actor),
		Change{EnableActor: &actor}, oneRow,
	}
}

func (p *planner) bind(role authz.Role, at authz.Anchor) *RemedyPart {
	change := &RoleChange{p.question.ActorID, role.Name, gid.Engagement.Optional(at.Engagement)}
	input, where, breadth := fmt.Sprintf("holderId: %q, role: %q", change.HolderID, role.Name), "", wholeFirm
	if at.Engagement != 0 {
		input, where, breadth = input+fmt.Sprintf(", engagementId: %q", *change.EngagementID), " on "+p.names.say(gid.Place(at)), onePlace
	}
	return &RemedyPart{
		"Give " + p.who() + " the role " + role.Name + where + ".", "assignRole(input: {" + input + "}) { id }", "{addRole: {" + input + "}}",
		Change{AddRole: change}, breadth + len(role.Actions.List()),
	}
}

func (p *planner) override(effect authz.Effect) *RemedyPart {
	change := &OverrideChange{gid.Of(p.resource), p.question.ActorID, effect}
	input := fmt.Sprintf("documentId: %q, actorId: %q, effect: %s", change.DocumentID, change.ActorID, effect)
	return &RemedyPart{
		fmt.Sprintf("Put an override with the effect %s on this document for %s.", effect, p.who()),
		"overrideDocumentAccess(input: {" + input + ", " + why + "}) { id }", "{addOverride: {" + input + "}}", Change{AddOverride: change}, oneRow,
	}
}

func (p *planner) revokeOverride(row authz.ID, effect authz.Effect) *RemedyPart {
	if isImagined(row) {
		return nil
	}
	id := gid.DocumentOverride.ID(row)
	return &RemedyPart{
		fmt.Sprintf("Revoke the %s override.", effect), fmt.Sprintf("revokeDocumentOverride(id: %q) { id }", id), fmt.Sprintf("{removeOverride: %q}", id),
		Change{RemoveOverride: &id}, oneRow,
	}
}

func (p *planner) raiseClearance() *RemedyPart {
	change := &ClearanceChange{p.question.ActorID, p.trace.Needed}
	return &RemedyPart{
		fmt.Sprintf("Clear %s to %s.", p.who(), change.Clearance), fmt.Sprintf("setClearance(id: %q, clearance: %s) { id }", change.ActorID, change.Clearance),
		fmt.Sprintf("{setClearance: {actorId: %q, clearance: %s}}", change.ActorID, change.Clearance), Change{SetClearance: change}, oneClearance,
	}
}

// Lowering a classification opens the document to everyone of that clearance, so it ranks behind clearing one actor.
func (p *planner) lowerClassification() *RemedyPart {
	change := &ClassificationChange{gid.Of(p.resource), p.trace.Clearance}
	return &RemedyPart{
		fmt.Sprintf("Classify the document as %s.", change.Classification),
		fmt.Sprintf("classifyDocument(id: %q, classification: %s) { id }", change.DocumentID, change.Classification),
		fmt.Sprintf("{setClassification: {documentId: %q, classification: %s}}", change.DocumentID, change.Classification),
		Change{SetClassification: change}, 2 * oneClearance,
	}
}

func (p *planner) share(link authz.Link) *RemedyPart {
	id := gid.DocumentLink.ID(link.ID)
	return &RemedyPart{
		"Share the link to " + p.names.say(gid.Place(link.Anchor)) + " with the client, which publishes its newest version.",
		fmt.Sprintf("updateDocumentLink(input: {linkId: %q, portalVisible: true}) { id }", id), fmt.Sprintf("{shareLink: %q}", id),
		Change{ShareLink: &id}, oneLink,
	}
}

func (p *planner) publish(link authz.Link) *RemedyPart {
	change := &PublicationChange{gid.DocumentLink.ID(link.ID), p.resource.Version.Number}
	input := fmt.Sprintf("linkId: %q, version: %d", change.LinkID, change.Version)
	return &RemedyPart{
		fmt.Sprintf("Publish version %d on the link to %s.", change.Version, p.names.say(gid.Place(link.Anchor))),
		"publishVersion(" + input + ") { id }", "{publishVersion: {" + input + "}}", Change{PublishVersion: change}, oneRow,
	}
}

// show makes an engagement or a work item client-visible.
func (p *planner) show(id gid.ID) *RemedyPart {
	mutation, breadth := "updateWorkItem", oneLink
	if id.Kind == gid.Engagement {
		mutation, breadth = "updateEngagement", onePlace
	}
	return &RemedyPart{
		"Show " + p.names.say(id) + " to clients.", fmt.Sprintf("%s(id: %q, input: {clientVisible: true}) { id }", mutation, id),
		fmt.Sprintf("{setClientVisible: {id: %q, clientVisible: true}}", id), Change{SetClientVisible: &ClientVisibleChange{id, true}}, breadth,
	}
}

// file links a document in triage to its intake, which opens it to everyone there.
func (p *planner) file() *RemedyPart {
	change := &LinkChange{gid.Of(p.resource), gid.Place(p.resource.Anchor), authz.Working, p.facts.Actor.Kind == authz.Portal}
	input := fmt.Sprintf("documentId: %q, targetId: %q, role: %s, portalVisible: %t", change.DocumentID, change.TargetID, change.Role, change.PortalVisible)
	sentence := "File the document at " + p.names.say(change.TargetID)
	if change.PortalVisible {
		sentence += ", shared with the client"
	}
	return &RemedyPart{sentence + ".", "fileDocument(input: {" + input + "}) { id }", "{addLink: {" + input + "}}", Change{AddLink: change}, oneLink}
}

// widenPortalGrant adds the scopes that the action needs to the grant on a link's account, or makes a grant of only those.
func (p *planner) widenPortalGrant(link authz.Link, allEngagements bool) *RemedyPart {
	change := &PortalChange{ActorID: p.question.ActorID, AccountID: gid.Account.ID(link.Anchor.Account), Scopes: []string{}, AllEngagements: allEngagements, AccountRecords: true}
	scopes, revocation, expiry := link.PortalScopesFor(p.question.Action), "", ""
	for _, g := range p.facts.PortalGrants {
		if g.Account == link.Anchor.Account && (g.Expires.IsZero() || g.Expires.After(p.world.now)) {
			if isImagined(g.ID) {
				return nil
			}
			scopes, change.AllEngagements = slices.Concat(g.Scopes, scopes), allEngagements || g.AllEngagements
			change.AccountRecords = g.AccountRecords || (link.Anchor.Engagement == 0 && p.question.Action != authz.AccountRead)
			revocation = fmt.Sprintf("revokePortalAccess(id: %q) { id }\n", gid.PortalGrant.ID(g.ID))
			if !g.Expires.IsZero() {
				expiry = fmt.Sprintf(", expiresAt: %q", g.Expires.UTC().Format(time.RFC3339Nano))
			}
		}
	}
	for _, scope := range scopes {
		if !slices.Contains(change.Scopes, string(scope)) {
			change.Scopes = append(change.Scopes, string(scope))
		}
	}
	input := fmt.Sprintf("actorId: %q, accountId: %q, scopes: %q, allEngagements: %t", change.ActorID, change.AccountID, change.Scopes, change.AllEngagements)
	if !change.AccountRecords {
		input += ", accountRecords: false"
	}
	breadth, extent := onePlace, ""
	if change.AllEngagements {
		extent = ", for all its engagements,"
	}
	if revocation == "" {
		breadth = wholeFirm // A client of another account is the last thing to suggest.
	}
	return &RemedyPart{
		fmt.Sprintf("Give %s a portal grant on %s%s with the scopes %v.", p.who(), p.names.say(change.AccountID), extent, change.Scopes),
		revocation + "grantPortalAccess(input: {" + input + expiry + "}) { id }", "{setPortalScopes: {" + input + "}}", Change{SetPortalScopes: change}, breadth,
	}
}

// revoke takes one grant from the actor. A team's is taken by ending their seat, which leaves the other members theirs.
func (p *planner) revoke(g *authz.Grant) *RemedyPart {
	actor, sentence := p.question.ActorID, "Take away "+grantPhrase(p.names, g)+"."
	switch {
	case g.Source == authz.FromOverride:
		return p.revokeOverride(g.ID, authz.Allow)
	case g.Source == authz.FromPortalGrant:
		change := &PortalChange{ActorID: actor, AccountID: gid.Account.ID(g.At.Account)}
		return &RemedyPart{
			sentence, fmt.Sprintf("revokePortalAccess(id: %q) { id }", gid.PortalGrant.ID(g.ID)),
			fmt.Sprintf("{setPortalScopes: {actorId: %q, accountId: %q}}", actor, change.AccountID), Change{SetPortalScopes: change}, onePlace,
		}
	case g.Team != 0:
		change := &SeatChange{TeamID: gid.Team.ID(g.Team), ActorID: actor}
		input := fmt.Sprintf("teamId: %q, actorId: %q", change.TeamID, actor)
		return &RemedyPart{
			"Take " + p.who() + " out of the team " + p.names.say(change.TeamID) + ".", "removeTeamMember(" + input + ") { id }",
			"{setSeat: {" + input + "}}", Change{SetSeat: change}, onePlace,
		}
	}
	id := gid.Binding.ID(g.ID)
	return &RemedyPart{sentence, fmt.Sprintf("revokeRole(id: %q) { id }", id), fmt.Sprintf("{removeRole: %q}", id), Change{RemoveRole: &id}, onePlace}
}
