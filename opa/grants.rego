# The actor's grants: what each lists, and how far it reaches.
package privity

role_grants := [grant |
	some b in input.bindings
	unexpired(b.expires)
	may_hold(b.role)
	grant := {
		"source": b.role.scope,
		"at": b.at,
		"actions": {a | some a in b.role.actions; passes_on(b, a)},
		"enabled": role_enabled(b.role),
		"break_glass": b.break_glass,
	}
]

portal_grants := [grant |
	portal
	some p in input.portal_grants
	unexpired(p.expires)
	grant := {
		"source": "PORTAL",
		"at": {"account": p.account, "engagement": null},
		"actions": {a | some a, spec in input.actions; opened_by(spec, p.scopes)},
		"enabled": true,
		"all_engagements": p.all_engagements,
	}
]

grants := array.concat(role_grants, portal_grants)

role_enabled(role) if unexpired(role.stops)

else := false

may_hold(role) if {
	portal
	role.client
}

may_hold(role) if {
	input.actor.kind == "STAFF"
	not role.client
}

may_hold(role) if {
	input.actor.kind == "SERVICE"
	role.scope == "ENGAGEMENT"
	role.for_services
}

passes_on(b, action) if {
	spec := input.actions[action]
	not withheld(b, spec)
}

withheld(b, spec) if {
	b.team != null
	not b.seat in {"LEAD", "MEMBER"}
	not spec.reads
}

withheld(b, spec) if {
	b.break_glass
	spec.changes_access
}

opened_by(spec, scopes) if {
	spec.portal_scopes != null
	every scope in spec.portal_scopes { scope in scopes }
}

reaches(g, _, at) if {
	g.source == "FIRM"
	at.account == null
}

reaches(g, _, at) if {
	g.source == "FIRM"
	is_account(at)
	opens_account(g, at.account)
}

reaches(g, action, at) if {
	g.source == "FIRM"
	at.engagement != null
	opens_engagement(g, action, at)
}

reaches(g, action, at) if {
	g.source == "ENGAGEMENT"
	is_account(at)
	g.at.account == at.account
	input.actions[action].type == "account"
}

reaches(g, _, at) if {
	g.source == "ENGAGEMENT"
	covers(g.at.engagement, at)
}

reaches(g, _, at) if {
	g.source == "PORTAL"
	g.at.account == at.account
	opens_to_client(g, at)
}

is_account(at) if {
	at.account != null
	at.engagement == null
}

opens_account(_, _) if input.firm.reach == "FIRM"

opens_account(g, _) if "firm.reach_all" in g.actions

opens_account(_, account) if account in input.created_accounts

opens_account(_, account) if {
	some b in postings
	b.at.account == account
}

opens_engagement(_, _, at) if {
	input.firm.reach == "FIRM"
	not shielded(at)
}

opens_engagement(g, _, _) if {
	input.firm.admin_reach
	"firm.reach_all" in g.actions
}

opens_engagement(_, action, at) if {
	not input.actions[action].in_engagement_roles
	posted_on(at)
}

opens_to_client(_, at) if at.engagement == null

opens_to_client(g, at) if {
	g.all_engagements
	not shielded(at)
}

opens_to_client(_, at) if posted_on(at)

# The bindings that lend their reach to the actor's other grants. Break-glass lends none.
postings := [g |
	some g in role_grants
	g.source == "ENGAGEMENT"
	g.enabled
	not g.break_glass
]

posted_on(at) if {
	some b in postings
	covers(b.at.engagement, at)
}

shielded(at) if {
	some id in lineage(at)
	input.engagements[id].private
}

covers(bound, at) if {
	some height, id in lineage(at)
	id == bound
	every passed in array.slice(lineage(at), 0, height) { not input.engagements[passed].private }
}
