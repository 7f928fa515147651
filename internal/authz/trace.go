package authz

// Step is one check of a decision.
type Step uint8

// The steps, in order.
const (
	StepExists Step = iota + 1
	StepEnabled
	StepPlatform
	StepGrant
	StepAssignment
	StepWall
	StepConstraint
	StepCap
	StepKey
)

// Outcome is what became of a step.
type Outcome string

// The outcomes of a step.
const (
	Passed     Outcome = "PASSED"
	Failed     Outcome = "FAILED"
	NotReached Outcome = "NOT_REACHED"
)

// Trace is the working behind a decision.
type Trace struct {
	Decision Decision
	// Paths pairs each grant considered with each anchor it was tried at.
	Paths []Path
	// Wall and Denial are a wall and a DENY override on the resource, even
	// where an earlier step refused first.
	Wall   ID
	Denial ID
	// Policy is one that denies, likewise.
	Policy *Policy
	// Needed is the clearance that the action and the resource ask for.
	Needed    Classification
	Clearance Classification
}

// Path is one grant tried at one anchor. Link.ID is zero unless the anchor is a document's link.
type Path struct {
	Link  Link
	Grant *Grant
	Fit   Fit
}

// Explain is Decide with its working.
func (s *Snapshot) Explain(a Action, r *Resource) *Trace {
	t := &Trace{Needed: max(r.Classification, s.firm.Needs(a)), Clearance: s.actor.Clearance, Wall: s.wallOn(r), Policy: s.policyOn(a, r)}
	if r.Type == TypeDocument {
		t.Denial = s.denied[r.ID]
	}
	q := ask(a)
	q.trace = t
	t.Decision = s.decide(q, r)
	return t
}

// Outcome says what became of one step.
func (t *Trace) Outcome(step Step) Outcome {
	d := t.Decision
	switch {
	case step < d.Step, d.Allowed && (step == d.Step || d.Step != StepPlatform):
		return Passed
	case step == d.Step:
		return Failed
	}
	return NotReached
}

func (t *Trace) consider(link Link, g *Grant, fit Fit) {
	if t != nil {
		t.Paths = append(t.Paths, Path{link, g, fit})
	}
}
