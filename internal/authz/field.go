package authz

import (
	"fmt"
	"slices"
)

// Fields is what a firm has said of fields. It never changes, and nil is a firm that has said nothing.
type Fields struct {
	// Raised gives the clearance that some of the FieldGuards need in this firm.
	Raised map[Action]Classification
	// Defined lists the firm's own fields that are in use.
	Defined []Field
}

// Field is one that a firm has defined.
type Field struct {
	ID             ID
	On             ResourceType
	Classification Classification
	ClientVisible  bool
}

// TypesWithFields are those on which a firm may define fields.
var TypesWithFields = []ResourceType{TypeAccount, TypeEngagement, TypeContact, TypeDocument}

// FieldGuards are the actions that guard fields, and whose clearance a firm may raise.
var FieldGuards = []Action{
	AccountReadInternal, AccountReadSensitive, EngagementReadInternal, DocumentReadInternal,
	WorkItemReadInternal, QuoteReadInternal, ConversationModerate, FirmReadSettings,
}

// CheckFieldClearance says why a firm may not have an action need a clearance.
func CheckFieldClearance(a Action, level Classification) error {
	switch {
	case !slices.Contains(FieldGuards, a):
		return fmt.Errorf("%s guards no field; these do: %v", a, FieldGuards)
	case level < a.Spec().Clearance:
		return fmt.Errorf("%s needs at least %s", a, a.Spec().Clearance)
	}
	return nil
}

// Needs is the clearance that an action needs in the firm.
func (f Firm) Needs(a Action) Classification {
	if f.Fields == nil || len(f.Fields.Raised) == 0 {
		return a.Spec().Clearance
	}
	return max(a.Spec().Clearance, f.Fields.Raised[a])
}

// Field finds a defined field that is in use.
func (f Firm) Field(id ID) (Field, bool) {
	if f.Fields != nil {
		if i := slices.IndexFunc(f.Fields.Defined, func(field Field) bool { return field.ID == id }); i >= 0 {
			return f.Fields.Defined[i], true
		}
	}
	return Field{}, false
}

// ReadFields is the action that reads the defined fields of a type.
func (t ResourceType) ReadFields() Action {
	if t == TypeAccount {
		return AccountReadFields
	}
	return t.Read()
}

// Update is the action that edits a record of a type, or zero.
func (t ResourceType) Update() Action { return byName[string(t)+".update"] }

// AtField is the record narrowed to one of its defined fields, which only ever takes from what the record allows.
func (r *Resource) AtField(f Field) *Resource {
	if f.On != r.Type {
		return &Resource{}
	}
	narrowed := *r
	narrowed.Classification, narrowed.Internal = max(r.Classification, f.Classification), r.Internal || !f.ClientVisible
	return &narrowed
}

// ReadableFields lists the defined fields of some types that the actor reads wherever they have the type's ReadFields. It agrees with AtField.
func (s *Snapshot) ReadableFields(on ...ResourceType) (ids []ID) {
	if s.firm.Fields == nil || !s.Enabled() {
		return nil
	}
	for _, f := range s.firm.Fields.Defined {
		if slices.Contains(on, f.On) && f.Classification <= s.actor.Clearance && (f.ClientVisible || s.actor.Kind != Portal) {
			ids = append(ids, f.ID)
		}
	}
	return ids
}

// MayReclassify reports whether the actor has both the clearance that a field needs and the one that it is to need.
func (s *Snapshot) MayReclassify(from, to Classification) bool {
	return max(from, to) <= s.actor.Clearance
}
