package explorer

import (
	"cmp"
	"strings"

	"privity/internal/authz"
	"privity/internal/firm/search"
	"privity/internal/recordtype"
)

// List is the root connection in which a client of the API finds the resources of one type.
type List struct {
	Type  authz.ResourceType `json:"type"`
	Field string             `json:"field"`
	// Label is the field that names a row.
	Label string `json:"label"`
	// Searchable types are found by search.
	Searchable bool `json:"searchable"`
}

var lists = func() []List {
	all := []List{{authz.TypeDocument, "documents", "title", true}, {authz.TypeEngagement, "engagements", "name", true}, {authz.TypeAccount, "accounts", "name", true}}
	for _, t := range recordtype.All() {
		if !t.IsPart() {
			all = append(all, List{Type: t.DecidedAs(), Field: t.List(), Label: recordtype.CamelCase(cmp.Or(t.Label, "id")), Searchable: search.Covers(t.DecidedAs())})
		}
	}
	return all
}()

// Action is what a client must know of an action to ask about it. It is the same for every firm.
type Action struct {
	Enum  string `json:"enum"`
	Key   string `json:"key"`
	About string `json:"about"`
	Lists []List `json:"lists"`
	// OnFirm says that the resource may be left out.
	OnFirm bool `json:"onFirm"`
	// ExternalType is set where the resource lives in another system, and a place stands for it.
	ExternalType *string `json:"externalType"`
}

// Describe says where the resources of an action are found.
func Describe(a authz.Action) Action {
	spec := a.Spec()
	described := Action{Enum: a.Enum(), Key: spec.Key, About: spec.About, Lists: []List{}, OnFirm: a.AppliesTo(authz.TypeFirm)}
	external := spec.Type.External() && a.AppliesTo(spec.Type)
	if external {
		described.OnFirm, described.ExternalType = true, new(strings.ToUpper(string(spec.Type)))
	}
	for _, list := range lists {
		if a.AppliesTo(list.Type) || external && (list.Type == authz.TypeAccount || list.Type == authz.TypeEngagement) {
			described.Lists = append(described.Lists, list)
		}
	}
	return described
}

// catalogue leaves out the actions that are decided on nothing in a firm.
func catalogue() (actions []Action) {
	for a := range authz.Actions() {
		if described := Describe(a); described.OnFirm || len(described.Lists) > 0 {
			actions = append(actions, described)
		}
	}
	return actions
}
