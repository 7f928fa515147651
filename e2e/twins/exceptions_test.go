package twins

import (
	"slices"

	"privity/internal/value/gid"
)

// exception is something that the access model lets an answer tell.
type exception struct {
	reason string
	// where names the operations; with none, it is any. Each entry must be needed, and may join alternatives with |.
	where []string
	// only names the fields that may differ; with none, the whole answer may. Each must be needed.
	only []string
	// when says of which observers and calls that is so.
	when func(observer, call) bool
	// tells is what the answer must say in the twin that has the hidden thing.
	tells string
}

// None of these excuses a hidden name, title or note. Four more are built into the fixture, where both twins have:
// some wall on a walled observer, a gap in version numbers, an anchor of the deed that few reach, and, with other
// words, the unwalled rows that an administrator may know by id.
var exceptions = []exception{
	{
		reason: "administration knows unwalled rows by id",
		where: []string{
			"Query.simulate", "Query.whoCan", "Query.blastRadius", "Query.capabilities", "Query.portalScopes",
			"POST /access/v1/evaluation for another", "POST /access/v1/evaluations for another", "POST /access/v1/search/subject",
			"POST /access/v1/search/action for another", "POST /access/v1/search/resource for another",
			"Query.auditEvents", "GET /exports/audit.csv", "Query.roleBindings", "GET /exports/access-review.csv",
		},
		when: func(o observer, _ call) bool { return o.administersByID() },
	},
	{
		reason: "the binding list can be read by its holder", only: []string{"Actor.roleBindings"},
		when: func(o observer, _ call) bool { return o.administersByID() },
	},
	{
		reason: "the binding list and the audit log hold such rows, so their entries can be fetched",
		where:  []string{"Query.node|Query.nodes|tool read_record"},
		when: func(o observer, c call) bool {
			return o.administersByID() && c.names(func(r *row) bool { return isAbsent(r) && (r.kind == gid.Binding || r.kind == gid.AuditEvent) })
		},
	},
	{
		reason: "role.assign works on any unwalled id",
		where:  []string{"Mutation.assignRole", "Mutation.revokeRole", "Mutation.updateParticipation"},
		when:   func(o observer, c call) bool { return o.administersByID() && c.names(isAbsent) },
	},
	{
		reason: "the platform's own log knows no firm's walls, and keeps the id given in a refused call", where: []string{"Query.platformAuditEvents"},
		when: func(o observer, _ call) bool { return o.superadmin },
	},
	{
		reason: "a ref is taken", tells: "CONFLICT", where: []string{
			"Mutation.createAccount", "Mutation.createEngagement", "Mutation.createRole", "Mutation.createContact", "Mutation.createEngagementLine", "Mutation.createWorkItem",
			"Mutation.createQuote", "Mutation.createInvoice", "Mutation.createConversation", "Mutation.bookAppointment", "Mutation.requestUpload|Mutation.setRef",
			"Mutation.createDocumentRequest", "Mutation.createParty",
		},
		when: func(_ observer, c call) bool { return c.echoes("ref") },
	},
	{
		reason: "a time is taken", tells: "that time is not free", where: []string{"Mutation.bookAppointment"},
		when: func(_ observer, c call) bool { return c.echoes("startsAt") },
	},
	{
		reason: "an address has one portal actor, whose standing shows but not their profile", where: []string{"Mutation.invitePortalContact"},
		only: []string{"Actor.id", "Actor.claimed", "Actor.invitationExpiresAt", "Actor.clearance"}, when: naming("acme.namesake"),
	},
	{
		reason: "a colleague cannot be given work there", tells: "not a staff actor who may see", where: []string{"Mutation.bookAppointment"},
		when: naming("opponent"),
	},
	{
		reason: "one's own wall refuses with FORBIDDEN", tells: "nobody lifts their own wall", where: []string{"Mutation.liftWall"},
		when: naming("bolt.morgan"),
	},
	{
		reason: "the ceiling is weighed wherever a change confers access", tells: "FORBIDDEN",
		where: []string{
			"Mutation.assignRole", "Mutation.setTeamMember", "Mutation.createApiKey", "Mutation.renewInvitation",
			"Mutation.grantPortalAccess", "Mutation.invitePortalContact", "Mutation.resetSignIn",
		},
		when: confersOnHidden,
	},
	{
		reason: "deleting and overriding need the action at every anchor", tells: "FORBIDDEN",
		where: []string{"Mutation.deleteDocument|Mutation.deleteDocuments", "Mutation.overrideDocumentAccess|Mutation.overrideDocumentAccesses"},
		when:  naming("will"),
	},
	{
		reason: "only a document's last link cannot be removed",
		where:  []string{"Mutation.unlinkDocument|Mutation.unlinkDocuments"},
		when:   naming("will.link1"),
	},
	{
		reason: "a conflict check says that there is a hidden match, and whom to ask", tells: `"node":null,"closeness":null`, where: []string{"Query.conflictCheck"},
		when: func(_ observer, c call) bool { return c.value("names[]") == loner },
	},
	{
		reason: "a hold through a hidden link refuses a new version", tells: "legal hold", where: []string{"Mutation.requestVersionUpload"},
		when: naming("deed"),
	},
	{
		reason: "a screen walls those on a private part of its source, but not the last owner", tells: "would wall the last owner", where: []string{"Mutation.raiseScreen"},
		when: func(o observer, c call) bool {
			source, _ := c.value("sourceId").(*row)
			return naming("estate")(o, c) && source != nil && source.label == "estate"
		},
	},
	{
		reason: "whoever may bind a role by id sees the requests for it, and the reviews of its binding",
		where:  []string{"Query.accessRequests", "Query.reviewItems", "GET /exports/reviews/{id}"},
		when:   func(o observer, _ call) bool { return o.administersByID() },
	},
	{
		reason: "a review lists those items too", only: []string{"AccessReview.items"},
		when: func(o observer, _ call) bool { return o.administersByID() },
	},
	{
		reason: "those requests and items can be fetched and decided",
		where: []string{
			"Query.node|Query.nodes|tool read_record", "Mutation.approveAccessRequest", "Mutation.refuseAccessRequest", "Mutation.withdrawAccessRequest", "Mutation.decideReviewItems",
		},
		when: func(o observer, c call) bool {
			return o.administersByID() && c.names(func(r *row) bool { return isAbsent(r) && goesWithBindings(r) })
		},
	},
	{
		reason: "a handover knows engagements by id", where: []string{"Mutation.offboard"},
		when: func(o observer, c call) bool {
			return o.administersByID() && c.names(func(r *row) bool { return r.label == "rover" || isAbsent(r) && r.kind == gid.Engagement })
		},
	},
	{
		reason: "offboarding, like role.assign, knows engagements by id", where: []string{"Query.offboarding", "Actor.offboarding"},
		only: []string{"Offboarding.roleBindings", "Offboarding.unattended"}, when: func(o observer, _ call) bool { return o.administersByID() },
	},
}

// administersByID is true of the one administrator whose bare twin lacks even the rows that no wall hides.
func (o observer) administersByID() bool {
	return o.Actor == "morgan" && o.Role == "admin" && !o.Walled
}

// confersOnHidden reports whether a call would open a hidden place: one beneath the estate, one on which the
// team, the service, the invited colleague or a client is bound, or all of an account's engagements.
func confersOnHidden(o observer, c call) bool {
	through := map[string]string{
		"Mutation.assignRole": "estate", "Mutation.setTeamMember": "desk", "Mutation.createApiKey": "scanner", "Mutation.renewInvitation": "insider",
		"Mutation.resetSignIn": "insider",
	}
	return naming(through[c.name])(o, c) || c.name == "Mutation.resetSignIn" && naming("art")(o, c) || o.Walled && c.value("allEngagements") == true && !c.names(isAbsent)
}

// naming matches the calls that name one of some rows, and nothing else that is hidden.
func naming(labels ...string) func(observer, call) bool {
	listed := func(r *row) bool { return slices.Contains(labels, r.label) }
	return func(_ observer, c call) bool {
		return c.names(listed) && !c.names(func(r *row) bool { return r.sight != visible && !listed(r) })
	}
}

func goesWithBindings(r *row) bool {
	return r.kind == gid.AccessRequest || r.kind == gid.ReviewItem && r.record["binding"] != nil
}

func isAbsent(r *row) bool { return r.sight == absent }

func (c call) names(such func(*row) bool) bool { return slices.ContainsFunc(c.rows(), such) }

// echoes reports whether an argument holds what a hidden record does.
func (c call) echoes(argument string) bool {
	_, is := c.value(argument).(echo)
	return is
}
