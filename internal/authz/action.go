package authz

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// Action is an entry of the registry. Its number is not stable; store its key.
type Action uint8

// Spec is what the registry knows of an action.
type Spec struct {
	Key   string
	About string
	// Type is the resource type that the action belongs to: the start of its key, unless it says otherwise.
	Type ResourceType
	// On lists what the action is decided on, where that is not just Type.
	On []ResourceType
	// Reads marks an action that changes nothing.
	Reads bool
	// ChangesAccess marks an action that break-glass never supplies.
	ChangesAccess bool
	// EveryAnchor marks a document action that one link is not enough for.
	EveryAnchor bool
	// OwnUnless limits the action to one's own records, unless its grant lists this other action too.
	OwnUnless Action
	// ComesWith is for an action that is younger than some stored roles and policies. See ActionSet.Granting.
	ComesWith        []Action
	OverrideEligible bool
	Clearance        Classification

	// Firm and Engagement name the lowest built-in roles that hold the action.
	Firm       []string
	Engagement string
	// Portal lists the scopes that a portal grant needs; nil means no grant will do.
	Portal []PortalScope
	// Kinds lists the actors who hold the action without any grant.
	Kinds []ActorKind
	// Platform is the lowest platform role that holds the action.
	Platform PlatformRole

	enum string
}

var (
	// The zero Action is no action, so that a forgotten field grants nothing.
	registry = []*Spec{{}}
	byName   = map[string]Action{}
	reads    = map[ResourceType]Action{}
)

func register(spec Spec) Action {
	if len(registry) == len(ActionSet{})*64 {
		panic("authz: ActionSet is too small for " + spec.Key)
	}
	if prefix, _, _ := strings.Cut(spec.Key, "."); spec.Type == "" {
		spec.Type = ResourceType(prefix)
	}
	for _, scope := range spec.Portal {
		if !slices.Contains(PortalScopes, scope) {
			PortalScopes = append(PortalScopes, scope)
		}
	}
	if spec.On == nil {
		spec.On = []ResourceType{spec.Type}
	}
	spec.enum = strings.ToUpper(strings.ReplaceAll(spec.Key, ".", "_"))
	action := Action(len(registry))
	registry = append(registry, &spec)
	byName[spec.Key], byName[spec.enum] = action, action
	if spec.Key == string(spec.Type)+".read" {
		reads[spec.Type] = action
	}
	return action
}

// Spec returns the registry's entry, which must not be changed.
func (a Action) Spec() *Spec { return registry[a] }

// String is the action's key, such as document.download.
func (a Action) String() string { return registry[a].Key }

// Enum is the action's GraphQL spelling, such as DOCUMENT_DOWNLOAD.
func (a Action) Enum() string { return registry[a].enum }

// AppliesTo reports whether the action is decided on resources of this type.
func (a Action) AppliesTo(t ResourceType) bool { return slices.Contains(registry[a].On, t) }

// IsOrdered reports whether a firm makes such a change alone, since it can take away what other changes rest on.
// A new place, channel or import only adds, and a document's own facts bear only on itself.
func (a Action) IsOrdered() bool {
	spec := a.Spec()
	return spec.ChangesAccess && (spec.Type != TypeDocument || a == DocumentOverride) &&
		a != EngagementCreate && a != ConversationCreateChannel && a != FirmImport
}

// ParseAction takes a key or its GraphQL spelling.
func ParseAction(name string) (Action, bool) {
	action, ok := byName[name]
	return action, ok
}

// Actions yields the whole registry.
func Actions() iter.Seq[Action] {
	return func(yield func(Action) bool) {
		for a := Action(1); int(a) < len(registry); a++ {
			if !yield(a) {
				return
			}
		}
	}
}

// ActionSet is a set of actions, small enough to pass by value.
type ActionSet [3]uint64

// SetOf builds a set.
func SetOf(actions ...Action) ActionSet {
	var set ActionSet
	for _, a := range actions {
		set[a/64] |= 1 << (a % 64)
	}
	return set
}

// ParseActions builds a set from keys and names the first unknown one.
func ParseActions(keys []string) (ActionSet, error) {
	var set ActionSet
	for _, key := range keys {
		action, ok := ParseAction(key)
		if !ok {
			return ActionSet{}, fmt.Errorf("unknown action %q", key)
		}
		set = set.Union(SetOf(action))
	}
	return set, nil
}

func actionsWhere(keep func(*Spec) bool) ActionSet {
	var set ActionSet
	for a := range Actions() {
		if keep(a.Spec()) {
			set = set.Union(SetOf(a))
		}
	}
	return set
}

// Granting is what a custom role holds that lists the set: also each younger action, if it lists all that the action comes with.
// Otherwise a role that could assign a built-in one would fall beneath the ceiling whenever that gained an action.
func (s ActionSet) Granting() ActionSet {
	return s.Union(actionsWhere(func(spec *Spec) bool { return spec.ComesWith != nil && s.Contains(SetOf(spec.ComesWith...)) }))
}

// Denying is what a policy denies that lists the set: also each younger action, if it lists any that the action comes with.
func (s ActionSet) Denying() ActionSet {
	return s.Union(actionsWhere(func(spec *Spec) bool { return s.Meets(SetOf(spec.ComesWith...)) }))
}

// Has reports whether the action is in the set.
func (s ActionSet) Has(a Action) bool { return s[a/64]&(1<<(a%64)) != 0 }

// Contains reports whether every action of o is in the set.
func (s ActionSet) Contains(o ActionSet) bool { return o.Without(s) == ActionSet{} }

// Union returns the actions in either set.
func (s ActionSet) Union(o ActionSet) ActionSet {
	return ActionSet{s[0] | o[0], s[1] | o[1], s[2] | o[2]}
}

// Meets reports whether the sets have an action in common.
func (s ActionSet) Meets(o ActionSet) bool { return s.Without(o) != s }

// Empty reports whether the set holds no action.
func (s ActionSet) Empty() bool { return s == ActionSet{} }

// Without returns the actions that are not in o.
func (s ActionSet) Without(o ActionSet) ActionSet {
	return ActionSet{s[0] &^ o[0], s[1] &^ o[1], s[2] &^ o[2]}
}

// List returns the actions in registry order.
func (s ActionSet) List() []Action {
	list := []Action{}
	for a := range Actions() {
		if s.Has(a) {
			list = append(list, a)
		}
	}
	return list
}

// Keys returns the actions' keys in registry order.
func (s ActionSet) Keys() []string {
	keys := []string{}
	for _, a := range s.List() {
		keys = append(keys, a.String())
	}
	return keys
}
