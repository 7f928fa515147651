// Package cedar answers whether an actor may read a document with cedar-go, in process.
package cedar

import (
	_ "embed"
	"errors"
	"slices"
	"strconv"

	"github.com/cedar-policy/cedar-go"

	"privity/bench/facts"
	"privity/internal/authz"
)

//go:embed policies.cedar
var policyText []byte

// Authorizer holds the parsed policies and every entity that it has been told of.
type Authorizer struct {
	firm     *facts.Firm
	policies *cedar.PolicySet
	entities cedar.EntityMap
}

// Request is a question ready to be decided.
type Request = cedar.Request

// New parses the policies.
func New(firm *facts.Firm) (*Authorizer, error) {
	policies, err := cedar.NewPolicySetFromBytes("policies.cedar", policyText)
	return &Authorizer{firm, policies, cedar.EntityMap{}}, err
}

// Prepare builds the entities of a question, so that deciding it builds none.
func (z *Authorizer) Prepare(actor *facts.Actor, document *authz.Resource) Request {
	principal, resource := uid("Staff", actor.ID), uid("Linked", document.ID)
	if actor.IsClient() {
		principal.Type = "Client"
	}
	if document.InTriage() {
		resource.Type = "Unfiled"
	}
	if _, known := z.entities[principal]; !known {
		z.entities[principal] = cedar.Entity{UID: principal, Attributes: actorAttributes(actor)}
	}
	if _, known := z.entities[resource]; !known {
		z.entities[resource] = cedar.Entity{UID: resource, Attributes: z.documentAttributes(document)}
	}
	return Request{Principal: principal, Action: cedar.NewEntityUID("Action", "read"), Resource: resource}
}

// Allows decides. Cedar skips a policy that fails to evaluate, which here is an error.
func (z *Authorizer) Allows(request Request) (bool, error) {
	decision, diagnostic := cedar.Authorize(z.policies, z.entities, request)
	if len(diagnostic.Errors) > 0 {
		return false, errors.New(diagnostic.Errors[0].String())
	}
	return decision == cedar.Allow, nil
}

func actorAttributes(a *facts.Actor) cedar.Record {
	return cedar.NewRecord(cedar.RecordMap{
		"id": cedar.Long(a.ID), "disabled": cedar.Boolean(a.Disabled), "clearance": cedar.Long(a.Clearance),
		"readBreadth": cedar.Long(a.Read.Breadth), "triageBreadth": cedar.Long(a.Triage.Breadth),
		"reads": set(slices.Concat(a.Read.Bound, a.Accounts)), "triages": set(a.Triage.Bound), "wholeAccounts": set(a.WholeAccounts),
		"walls": set(a.Walls), "intakeWalls": set(a.IntakeWalls), "allowed": set(a.Allowed), "denied": set(a.Denied),
	})
}

func (z *Authorizer) documentAttributes(d *authz.Resource) cedar.Record {
	links := d.Links
	if d.InTriage() && d.Anchor.Account != 0 {
		links = []authz.Link{{Anchor: d.Anchor, Shared: true}}
	}
	var scope, covering, sharedThrough, sharedOpenIn []authz.ID
	for _, link := range links {
		at := link.Anchor
		scope, covering = append(scope, z.firm.Scope(at)...), append(covering, z.firm.Covering(at.Engagement)...)
		switch {
		case !link.Shared:
		case at.Engagement == 0:
			sharedThrough = append(sharedThrough, at.Account)
		default:
			if sharedThrough = append(sharedThrough, z.firm.Covering(at.Engagement)...); z.firm.Open(at) {
				sharedOpenIn = append(sharedOpenIn, at.Account)
			}
		}
	}
	return cedar.NewRecord(cedar.RecordMap{
		"id": cedar.Long(d.ID), "deleted": cedar.Boolean(d.Deleted), "classification": cedar.Long(d.Classification),
		"uploader": cedar.Long(d.UploadedBy), "intake": cedar.Long(d.Anchor.Place()), "breadth": cedar.Long(z.firm.Breadth(d)),
		"scope": set(scope), "covering": set(covering), "sharedThrough": set(sharedThrough), "sharedOpenIn": set(sharedOpenIn),
	})
}

func uid(kind cedar.EntityType, id authz.ID) cedar.EntityUID {
	return cedar.NewEntityUID(kind, cedar.String(strconv.FormatInt(int64(id), 36)))
}

func set(ids []authz.ID) cedar.Set {
	values := make([]cedar.Value, len(ids))
	for i, id := range ids {
		values[i] = cedar.Long(id)
	}
	return cedar.NewSet(values...)
}
