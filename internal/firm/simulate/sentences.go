package simulate

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

var (
	stepNames = map[authz.Step]string{
		authz.StepExists: "EXISTS", authz.StepEnabled: "ENABLED", authz.StepPlatform: "PLATFORM_OVERRIDE", authz.StepGrant: "GRANT",
		authz.StepAssignment: "ASSIGNMENT", authz.StepWall: "WALL", authz.StepConstraint: "CONSTRAINT", authz.StepCap: "CAP",
		authz.StepKey: "KEY",
	}
	fitNames = map[authz.Fit]string{
		authz.OutOfReach: "OUT_OF_REACH", authz.LacksAction: "LACKS_ACTION", authz.IsDisabled: "ROLE_DISABLED",
		authz.RecordUnreadable: "RECORD_UNREADABLE", authz.LinkNotShared: "NOT_SHARED", authz.Grants: "GRANTS",
	}
	fitSentences = map[authz.Fit]string{
		authz.OutOfReach:       "does not reach here for %s",
		authz.LacksAction:      "reaches here, but does not give %s",
		authz.RecordUnreadable: "would give %s here, but the linked record may not be read",
		authz.IsDisabled:       "would give %s here, but the role is disabled",
		authz.LinkNotShared:    "would give %s here, but this is not shared with the client",
		authz.Grants:           "gives %s here",
	}
	grantFailures = map[authz.Reason]string{
		authz.MembershipMissing: "No grant of %s reaches it for %s.",
		authz.PermissionDenied:  "A grant of %s reaches it, but none gives %s wherever that is needed.",
		authz.RoleDisabled:      "Only a disabled role would give %s the action %s.",
		authz.NotShared:         "%s would have %s, but it is not shared with the client.",
	}
)

func capital(phrase string) string { return strings.ToUpper(phrase[:1]) + phrase[1:] }

func grantPhrase(n names, g *authz.Grant) string {
	var phrase string
	switch g.Source {
	case authz.FromFirmRole:
		phrase = "the firm role " + g.Role.Name
	case authz.FromEngagementRole:
		phrase = "the role " + g.Role.Name + " on " + n.say(gid.Place(g.At))
	case authz.FromPortalGrant:
		phrase = "the portal grant on " + n.say(gid.Place(g.At))
	case authz.FromOverride:
		phrase = "an ALLOW override"
	case authz.FromOwnUpload:
		phrase = "having uploaded it"
	case authz.FromMembership:
		phrase = "being in the channel"
	case authz.FromPlatform:
		phrase = "the platform role superadmin"
	default:
		phrase = "being who they are"
	}
	if g.Team != 0 {
		phrase += " (through the team " + n.say(gid.Team.ID(g.Team)) + ")"
	}
	if g.BreakGlass {
		phrase += " (break-glass)"
	}
	return phrase
}

func (s *Simulation) tracedAnchor(n names, link authz.Link) *TracedAnchor {
	at := gid.Place(link.Anchor)
	anchor := &TracedAnchor{LinkID: stored(gid.DocumentLink, link.ID), At: n.named(at), Paths: []*TracedPath{}}
	where := n.say(at)
	tree, client := s.world.firm.Tree, s.world.facts[s.question.ActorID.Row].Actor.Kind == authz.Portal
	if tree.Shielded(link.Anchor) {
		where += ", which is shielded"
	}
	if client && link.Anchor.Engagement != 0 && !tree.OnShow(link.Anchor.Engagement) {
		where += " (not on show to clients)"
	}
	if client && s.question.FieldID != nil && s.resource.Internal {
		where += " (the defined field, or its record, is not for clients)"
	}
	if link.Record != nil {
		record := gid.Kind(link.Record.Type).ID(link.Record.ID)
		anchor.Record, where = n.named(record), n.say(record)+" in "+where
	}
	switch {
	case link.ID != 0 && link.Shared && !link.Shows(s.resource.Version):
		anchor.Shared = &link.Shared
		anchor.Sentence = fmt.Sprintf("It is linked to %s; the link is shared with the client, but version %d is not published on it.", where, s.resource.Version.Number)
	case link.ID != 0 && link.Shared:
		anchor.Shared, anchor.Sentence = &link.Shared, "It is linked to "+where+"; the link is shared with the client."
	case link.ID != 0:
		anchor.Shared, anchor.Sentence = &link.Shared, "It is linked to "+where+"; the link is not shared with the client."
	case s.resource.InTriage() && at.Row == 0:
		anchor.Sentence = "It is in triage, with no intake."
	case s.resource.InTriage():
		anchor.Sentence = "It is in triage at " + where + "."
	case at.Row == 0:
		anchor.Sentence = "It concerns the whole firm."
	default:
		anchor.Sentence = "It is decided at " + where + "."
	}
	return anchor
}

func (s *Simulation) stepSentence(n names, step authz.Step, outcome authz.Outcome) string {
	who, t := n.say(s.question.ActorID), s.trace
	passed, failed := "", ""
	switch step {
	case authz.StepExists:
		passed, failed = "The resource exists in the firm.", "There is no such resource for this action."
	case authz.StepEnabled:
		passed, failed = who+" is enabled.", who+" is disabled, or the firm is suspended."
		if s.world.key != nil {
			failed = who + " is disabled, the firm is suspended, or the key has ended or has a sponsor who could no longer issue it."
		}
	case authz.StepPlatform:
		passed = "No platform override applies."
		if t.Decision.Step == step {
			passed = who + " is a platform superadmin, which settles this action."
		}
	case authz.StepGrant:
		if grant := traced(n, t.Decision.Grant); grant != nil {
			passed = fmt.Sprintf("%s has %s from %s.", who, s.question.Action, grant.Sentence)
		} else if outcome == authz.Failed {
			failed = fmt.Sprintf(grantFailures[t.Decision.Reason], who, s.question.Action)
		}
	case authz.StepAssignment:
		passed, failed = "No ownership or assignment is lacking.", "The role allows it only on one's own, and this is not "+who+"'s."
	case authz.StepWall:
		passed, failed = "No wall stands.", s.wallSentence(n)
	case authz.StepConstraint:
		passed, failed = "No override or policy denies it.", s.constraintSentence()
	case authz.StepKey:
		passed, failed = "The key's scopes have the action.", "The key's scopes leave the action out."
	default:
		passed = fmt.Sprintf("It needs %s, and %s is cleared to %s.", t.Needed, who, t.Clearance)
		failed = fmt.Sprintf("It needs %s, but %s is cleared only to %s.", t.Needed, who, t.Clearance)
	}
	return map[authz.Outcome]string{authz.Passed: passed, authz.Failed: failed, authz.NotReached: "Not reached."}[outcome]
}

func (s *Simulation) wallSentence(n names) string {
	for _, wall := range s.world.facts[s.question.ActorID.Row].Walls {
		if wall.ID == s.trace.Wall {
			return "A wall stands between " + n.say(s.question.ActorID) + " and " + n.say(gid.Place(wall.Target)) + ". No grant gets past it."
		}
	}
	if s.world.key != nil && s.world.key.Sponsor != 0 {
		return "A wall stands before the key's sponsor. No grant gets past it."
	}
	return "A wall stands. No grant gets past it."
}

// Sentences tells the whole trace in order.
func (s *Simulation) Sentences(ctx context.Context) ([]string, error) {
	steps, err := s.Steps(ctx)
	anchors, anchorErr := s.Anchors(ctx)
	n, nameErr := s.names(ctx)
	if err := cmp.Or(err, anchorErr, nameErr); err != nil {
		return nil, err
	}
	var sentences []string
	for _, step := range steps {
		if step.Outcome == authz.NotReached {
			continue
		}
		for _, anchor := range anchors {
			if step.Number == int(authz.StepGrant) {
				sentences = append(sentences, anchor.Sentence)
				for _, path := range anchor.Paths {
					sentences = append(sentences, path.Sentence)
				}
			}
		}
		sentences = append(sentences, step.Sentence)
	}
	if s.WallStands() && s.trace.Decision.Step != authz.StepWall {
		sentences = append(sentences, s.wallSentence(n))
	}
	return sentences, nil
}
