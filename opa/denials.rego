# What refuses an action although a grant supplies it: walls, overrides and policies.
package privity

walled(r) if {
	some barred in array.concat([{"walls": input.walls}], sponsors)
	some wall in barred.walls
	unexpired(wall.expires)
	some at in anchors(r)
	at.account == wall.at.account
	bars(wall, r, at)
}

bars(wall, _, _) if wall.at.engagement == null

bars(wall, _, at) if wall.at.engagement in lineage(at)

# What waits in an account's intake could concern the walled engagement.
bars(_, r, at) if {
	in_triage(r)
	at.engagement == null
	not portal
}

overridden(overrides, r, effect) if {
	r.type == "document"
	some override in overrides
	override.document == r.id
	override.effect == effect
	unexpired(override.expires)
}

constrained(q) if overridden(input.overrides, q.resource, "DENY")

constrained(q) if {
	some sponsor in sponsors
	overridden(sponsor.overrides, q.resource, "DENY")
}

constrained(q) if {
	q.action != "policy.write"
	some policy in input.policies
	policy.condition_holds
	lists(policy, q.action)
	some at in policy_anchors(q.resource)
	in_force(policy, at)
}

policy_anchors(r) := anchors(r) if count(anchors(r)) > 0

else := [{"account": null, "engagement": null}]

lists(policy, action) if action in policy.actions

lists(policy, action) if input.actions[action].type_read in policy.actions

in_force(policy, at) if {
	own := specificity(policy, at)
	every other in input.policies { not shadows(other, policy, at, own) }
}

shadows(other, policy, at, own) if {
	other.name == policy.name
	specificity(other, at) > own
	may_shadow(other, policy)
}

# What the platform wrote yields only to what the platform let stand in for it.
may_shadow(other, _) if other.shadows_global

may_shadow(_, policy) if {
	not policy.global
	not policy.shadows_global
}

# Undefined where the policy is out of scope.
specificity(policy, _) := 0 if policy.global

else := 1 if policy.engagement == null

specificity(policy, at) := depth + 1 if {
	policy.engagement in lineage(at)
	depth := count(input.engagements[policy.engagement].lineage)
}
