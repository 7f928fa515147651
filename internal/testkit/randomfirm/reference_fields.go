package randomfirm

import (
	"slices"
	"strings"

	"privity/internal/transfer/firmfile"
)

// guardedWith names the guard of what an action shows or sets, whose clearance it needs too.
func guardedWith(key string) string {
	switch kind, verb, _ := strings.Cut(key, "."); {
	case kind == "party":
		return "engagement.read_internal"
	case verb == "set_visibility":
		return kind + ".read_internal"
	}
	return key
}

// needs lists the clearances that an action needs: its own, and any to which the firm has raised it.
func (f *Firm) needs(a *action) []string {
	levels := []string{a.clearance}
	for _, raised := range f.FieldClearances {
		if raised.Action == guardedWith(a.key) {
			levels = append(levels, raised.Classification)
		}
	}
	return levels
}

// FieldAction is the action that reads the defined fields of a type.
func FieldAction(resourceType string) string {
	if resourceType == "account" {
		return "account.read_fields"
	}
	return ReadAction(resourceType)
}

// FieldDenial says why a defined field is kept from an actor on every record, or is "" if it is not.
func (f *Firm) FieldDenial(actorRef string, field firmfile.FieldDefinition) string {
	switch s := (subject{firm: f, actor: f.Actor(actorRef)}); {
	case field.Retired:
		return "SCOPE_MISMATCH"
	case s.isPortal() && !field.ClientVisible:
		return "NOT_SHARED"
	case !s.isClearedFor(field.Classification), f.sponsor != "" && !(subject{firm: f, actor: f.Actor(f.sponsor)}).isClearedFor(field.Classification):
		return "CLASSIFICATION_CAP"
	}
	return ""
}

// ReadsField reports whether the actor reads a defined field of one record, whether or not it has a value there.
func (f *Firm) ReadsField(actorRef string, field firmfile.FieldDefinition, recordRef string) bool {
	on := strings.ToLower(field.On)
	return f.FieldDenial(actorRef, field) == "" && !slices.ContainsFunc([]string{ReadAction(on), FieldAction(on)}, func(action string) bool {
		return f.Denial(actorRef, action, on, recordRef) != ""
	})
}

// WithValue lists the records that have a value in a defined field.
func (f *Firm) WithValue(field firmfile.FieldDefinition) (refs []string) {
	for _, value := range f.Values {
		if value.Field == field.Ref {
			refs = append(refs, value.Record)
		}
	}
	return refs
}
