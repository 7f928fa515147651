package firmfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
)

// AccessRequest asks for a role. Engagement is what EngagementRef named at the time, if it named anything.
type AccessRequest struct {
	Ref           string    `json:"ref" is:"ref"`
	Actor         string    `json:"actor" names:"actor"`
	EngagementRef string    `json:"engagementRef" is:"ref"`
	Engagement    string    `json:"engagement,omitzero" names:"engagement"`
	Role          string    `json:"role" is:"ref"`
	Reason        string    `json:"reason" is:"reason"`
	CreatedAt     time.Time `json:"createdAt,omitzero"`
	ExpiresAt     time.Time `json:"expiresAt"`
	WithdrawnAt   time.Time `json:"withdrawnAt,omitzero"`
	Answer        string    `json:"answer,omitzero" is:"answer"`
	AnsweredAt    time.Time `json:"answeredAt,omitzero"`
	AnsweredBy    string    `json:"answeredBy,omitzero" names:"actor"`
	AnswerReason  string    `json:"answerReason,omitzero" is:"reason"`
	Binding       string    `json:"binding,omitzero" names:"binding"`
}

var accessRequests = declare(declaration{name: "accessRequest", table: "access_requests"}, func(im *importer, request *AccessRequest, r row) error {
	role, known := builtInRole(request.Role)
	if custom, defined := im.customRoles[request.Role]; !known {
		role, known = custom.latest, defined
	}
	if !known || role.Scope != authz.EngagementScope {
		return fmt.Errorf("%q is no engagement role that is built in, or that an earlier line defines", request.Role)
	}
	im.anchorAtEngagement(r)
	r["role"], r["actions"] = role.Name, role.Actions.Granting().Keys()
	return cmp.Or(im.requireKind(r, authz.Staff, "a request for access"), together("answer", request.Answer, "answeredAt", request.AnsweredAt))
})

func together(state, value, moment string, at time.Time) error {
	if (value == "") != at.IsZero() {
		return fmt.Errorf("give both %s and %s, or neither", state, moment)
	}
	return nil
}

// Proposal is one person's word for a change. With no wall, screen or actor it is for needing no second person.
type Proposal struct {
	Ref        string    `json:"ref" is:"ref"`
	Wall       string    `json:"wall,omitzero" names:"wall"`
	Screen     string    `json:"screen,omitzero" names:"screen"`
	Actor      string    `json:"actor,omitzero" names:"actor"`
	Reason     string    `json:"reason" is:"reason"`
	ProposedBy string    `json:"proposedBy" names:"actor"`
	CreatedAt  time.Time `json:"createdAt,omitzero"`
	ExpiresAt  time.Time `json:"expiresAt"`
	Outcome    string    `json:"outcome,omitzero" is:"outcome"`
	ClosedAt   time.Time `json:"closedAt,omitzero"`
	ClosedBy   string    `json:"closedBy,omitzero" names:"actor"`
}

var proposals = declare(declaration{name: "proposal", table: "proposals"}, func(im *importer, p *Proposal, r row) error {
	if given(p.Wall, p.Screen, p.Actor) > 1 {
		return errors.New("name at most one of wall, screen and actor")
	}
	return cmp.Or(im.requireKinds(authz.Staff, "a proposal", r.id("proposed_by_id"), r.id("actor_id")), together("outcome", p.Outcome, "closedAt", p.ClosedAt))
})

func given(refs ...string) int {
	return len(slices.DeleteFunc(refs, func(ref string) bool { return ref == "" }))
}

// AccessReview is a campaign over the firm, or one place.
type AccessReview struct {
	Ref              string `json:"ref" is:"ref"`
	Name             string `json:"name" is:"name"`
	recordtype.Place `place:"optional"`
	DueAt            time.Time `json:"dueAt,omitzero"`
	StartedBy        string    `json:"startedBy,omitzero" names:"actor"`
	CreatedAt        time.Time `json:"createdAt,omitzero"`
	ClosedAt         time.Time `json:"closedAt,omitzero"`
	ClosedBy         string    `json:"closedBy,omitzero" names:"actor"`
}

var accessReviews = declare[AccessReview](declaration{name: "accessReview", table: "access_reviews"}, nil)

// ReviewItem is one grant in a review.
type ReviewItem struct {
	Review       string    `json:"review" names:"accessReview"`
	Binding      string    `json:"binding,omitzero" names:"binding"`
	PortalGrant  string    `json:"portalGrant,omitzero" names:"portalGrant"`
	Override     string    `json:"override,omitzero" names:"documentOverride"`
	Verdict      string    `json:"verdict,omitzero" is:"verdict"`
	DecidedAt    time.Time `json:"decidedAt,omitzero"`
	DecidedBy    string    `json:"decidedBy,omitzero" names:"actor"`
	Reason       string    `json:"reason,omitzero" is:"reason"`
	SelfReviewed bool      `json:"selfReviewed,omitzero"`
}

var reviewItems = declare(declaration{name: "reviewItem", table: "review_items"}, func(im *importer, item *ReviewItem, r row) error {
	if given(item.Binding, item.PortalGrant, item.Override) != 1 {
		return errors.New("name one of binding, portalGrant and override")
	}
	grant := cmp.Or(im.refs["binding"][item.Binding], im.refs["portalGrant"][item.PortalGrant], im.refs["documentOverride"][item.Override])
	if r["created_at"] = time.UnixMicro(grant.created); item.Binding == "" {
		setOptional(r, "account_id", grant.place)
	} else {
		setOptional(r, "engagement_id", grant.place)
		im.anchorAtEngagement(r)
	}
	return cmp.Or(together("verdict", item.Verdict, "decidedAt", item.DecidedAt), im.claim(claim{rule: "the review already has this grant", holder: grant.id, place: r.id("review_id")}))
})
