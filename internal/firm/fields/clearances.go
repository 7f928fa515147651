package fields

import (
	"context"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/firm/edit"
	"privity/internal/recordtype"
	"privity/internal/value/fault"
)

// Clearance is what the fields behind one action need.
type Clearance struct {
	Action         authz.Action
	Classification authz.Classification
}

// Clearances lists that for each action that guards fields.
func Clearances(firm authz.Firm) []*Clearance {
	var all []*Clearance
	for _, a := range authz.FieldGuards {
		all = append(all, &Clearance{a, firm.Needs(a)})
	}
	return all
}

// Classify sets the clearance that the fields behind one action need.
func Classify(ctx context.Context, a authz.Action, to authz.Classification) (*ent.Firm, error) {
	v := access.From(ctx)
	if err := authz.CheckFieldClearance(a, to); err != nil {
		return nil, fault.BadInput.Errorf("%v", err)
	}
	from := v.Firm().Needs(a)
	if !v.MayReclassify(from, to) {
		return nil, errAboveClearance
	}
	raised := []recordtype.FieldClearance{}
	for _, c := range Clearances(v.Firm()) {
		if c.Action == a {
			c.Classification = to
		}
		if c.Classification > c.Action.Spec().Clearance {
			raised = append(raised, recordtype.FieldClearance{Action: c.Action.String(), Classification: c.Classification.String()})
		}
	}
	return edit.SaveEvent(ctx, orm.Client.Firm.UpdateOneID(v.FirmID).SetFieldClearances(raised).Save,
		audit.Event{High: to < from, Changes: audit.Changes{"action": a.String(), "classification": audit.Change(from.String(), to.String())}})
}
