# The actor's grants: what each lists, and how far it reaches.
package privity

role_grants := [grant |
	some b in input.bindings
	unexpired(b.expires)
	may_hold(b.role)
	grant := {
		"source": b.role.scope,
		"at": b.at,
		"actions": {a | some a in listed(b); passes_on(b, a)},
		"enabled": binding_enabled(b),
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
		"account_records": p.account_records,
	}
]

grants := array.concat(role_grants, portal_grants)

# While the role that allowed an upgrade is stopped, the binding falls back to the version that was given, if that is narrower.
listed(b) := b.upgrade.given_actions if falls_back(b)

else := b.role.actions

upgrade_stopped(b) if {
	b.upgrade != null
	not unexpired(b.upgrade.stops)
}

falls_back(b) if {
	upgrade_stopped(b)
	count(b.upgrade.given_actions) > 0
	every action in b.upgrade.given_actions { action in b.role.actions }
}

binding_enabled(b) := false if not unexpired(b.role.stops)

else := true if falls_back(b)

else := false if upgrade_stopped(b)

else := true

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
	sweeps(g, at)
}

reaches(g, _, at) if {
	g.source == "FIRM"
	is_account(at)
	opens_account(g, at)
}

reaches(g, action, at) if {
	g.source == "FIRM"
	not input.actions[action].in_engagement_roles
	posted_on(at)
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

reaches(g, action, at) if {
	g.source == "PORTAL"
	g.at.account == at.account
	opens_to_client(g, action, at)
}

is_account(at) if {
	at.account != null
	at.engagement == null
}

sweeps(_, at) if {
	input.firm.reach == "FIRM"
	not shielded(at)
}

sweeps(g, at) if {
	"firm.reach_unshielded" in g.actions
	not shielded(at)
}

sweeps(g, _) if {
	input.firm.admin_reach
	"firm.reach_all" in g.actions
}

opens_account(g, at) if {
	"firm.reach_all" in g.actions
	not shielded(at)
}

opens_account(_, at) if at.account in input.created_accounts

opens_account(_, at) if {
	some b in postings
	b.at.account == at.account
}

opens_to_client(_, "account.read", at) if at.engagement == null

opens_to_client(g, _, at) if {
	at.engagement == null
	g.account_records
}

opens_to_client(g, _, at) if {
	at.engagement != null
	g.all_engagements
	every id in lineage(at) {
		input.engagements[id].client_visible
		not input.engagements[id].private
	}
}

opens_to_client(_, _, at) if posted_on(at)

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

shielded(at) if input.accounts[at.account].private

shielded(at) if {
	some id in lineage(at)
	input.engagements[id].private
}

covers(bound, at) if {
	some height, id in lineage(at)
	id == bound
	every passed in array.slice(lineage(at), 0, height) { not input.engagements[passed].private }
}
