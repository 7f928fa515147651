// Package authzen answers OpenID's Authorization API 1.0 with the decisions that GraphQL's check gives.
package authzen

import (
	"cmp"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/firm/simulate"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Request is the body of any endpoint. Each reads its own part, and unknown members are ignored.
type Request struct {
	Question
	Evaluations []Question `json:"evaluations"`
	Options     struct {
		Semantic string `json:"evaluations_semantic"`
	} `json:"options"`
	Page Page `json:"page"`
}

// Question is who would do what to which resource, and in what setting.
type Question struct {
	Subject  *Entity   `json:"subject"`
	Action   *Action   `json:"action"`
	Resource *Resource `json:"resource"`
	Context  *Context  `json:"context"`
}

// Entity is a subject or a resource.
type Entity struct {
	Type string `json:"type"`
	ID   string `json:"id"`
}

// Action is named by its key in the registry.
type Action struct {
	Name string `json:"name"`
}

// Resource is a row or, for a type that lives in another system, that type at the anchor in its properties.
type Resource struct {
	Entity
	Properties struct {
		EngagementID string `json:"engagementId"`
		AccountID    string `json:"accountId"`
		FirmID       string `json:"firmId"`
	} `json:"properties"`
}

// Context is what policies are told of another actor's request.
type Context struct {
	IP     string   `json:"ip"`
	Amr    []string `json:"amr"`
	Acr    string   `json:"acr"`
	APIKey bool     `json:"apiKey"`
}

// attributes sets every attribute, so that the subject never borrows the caller's network or sign-in.
func (c *Context) attributes() *simulate.RequestAttributes {
	c = cmp.Or(c, &Context{})
	return &simulate.RequestAttributes{IP: &c.IP, Amr: append([]string{}, c.Amr...), Acr: &c.Acr, APIKey: &c.APIKey}
}

func (q Question) over(defaults Question) Question {
	return Question{
		cmp.Or(q.Subject, defaults.Subject), cmp.Or(q.Action, defaults.Action), cmp.Or(q.Resource, defaults.Resource), cmp.Or(q.Context, defaults.Context),
	}
}

// id is the zero id, which names nothing, where the type is not the id's.
func (e *Entity) id() gid.ID {
	if id := gid.Parse(e.ID); string(id.Kind) == e.Type {
		return id
	}
	return gid.ID{}
}

func (q Question) actor() (gid.ID, error) {
	if q.Subject == nil || q.Subject.Type != string(gid.Actor) || q.Subject.ID == "" {
		return gid.ID{}, fault.BadInput.Errorf(`the subject must be {"type": "actor", "id": …}`)
	}
	return q.Subject.id(), nil
}

func (q Question) action() (authz.Action, error) {
	if q.Action == nil {
		return 0, fault.BadInput.Errorf(`give an action, such as {"name": "document.read"}`)
	}
	a, known := authz.ParseAction(q.Action.Name)
	if !known {
		return 0, fault.BadInput.Errorf("there is no action %.60q", q.Action.Name)
	}
	return a, nil
}

func (q Question) resource() (access.Subject, error) {
	if q.Resource == nil || q.Resource.Type == "" || q.Resource.ID == "" {
		return access.Subject{}, fault.BadInput.Errorf("the resource needs a type and an id")
	}
	t, p := authz.ResourceType(q.Resource.Type), q.Resource.Properties
	if !t.External() {
		return access.Subject{ID: new(q.Resource.id())}, nil
	}
	// Even the firm must be named, or a mistyped property would be decided there.
	for _, anchor := range []Entity{{string(gid.Engagement), p.EngagementID}, {string(gid.Account), p.AccountID}, {string(gid.Firm), p.FirmID}} {
		if anchor.ID != "" {
			return access.Subject{ID: new(anchor.id()), Type: &t}, nil
		}
	}
	return access.Subject{}, fault.BadInput.Errorf("a %s lives in another system: give engagementId, accountId or firmId in its properties", t)
}
