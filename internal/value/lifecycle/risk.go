package lifecycle

// Answer is what an approver did with a request for access.
type Answer string

// The answers. Ignored is a refusal of which the asker is not told.
const (
	Approved Answer = "APPROVED"
	Refused  Answer = "REFUSED"
	Ignored  Answer = "IGNORED"
)

// Outcome is how a proposal ended.
type Outcome string

// The outcomes.
const (
	CarriedOut Outcome = "CARRIED_OUT"
	Withdrawn  Outcome = "WITHDRAWN"
)

// Verdict is what a review made of a grant.
type Verdict string

// The verdicts.
const (
	Keep   Verdict = "KEEP"
	Revoke Verdict = "REVOKE"
)
