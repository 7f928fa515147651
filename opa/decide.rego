# Privity's access rules, for OPA. docs/integrations.md gives the input and the output.
# This file holds the steps of a decision, in their order.
package privity

decisions := [answer(reason(question)) | some question in input.questions]

answer(why) := {"allowed": why == null, "reason": why}

reason(q) := verdict(q, document_fit(q), document_fit(widened(q))) if q.resource.type == "document"

else := record_reason(q)

# Rego has no recursion, and a document's link asks about its record. So records have their own way in.
record_reason(q) := verdict(q, record_fit(q), record_fit(widened(q)))

verdict(q, fit, wider_fit) := "SCOPE_MISMATCH" if not exists(q.resource)

else := "ACTOR_DISABLED" if not enabled

else := null if {
	input.actor.superadmin
	input.actions[q.action].override_eligible
}

else := shortfall[fit] if fit != granted

else := "NOT_ASSIGNED" if {
	not input.actor.id in q.resource.owners
	wider_fit != granted
}

else := "WALLED" if walled(q.resource)

else := "POLICY_CONSTRAINT_DENIED" if constrained(q)

else := "CLASSIFICATION_CAP" if above_clearance(q)

else := "PERMISSION_DENIED" if outside_key(q.action)

else := null

exists(r) if {
	r.firm == input.firm.id
	not r.deleted
	not awaits_another(r)
	every at in anchors(r) { known(at) }
}

awaits_another(r) if {
	r.pending
	r.uploaded_by != input.actor.id
}

known(at) if at.engagement == null

known(at) if input.engagements[at.engagement].account == at.account

enabled if {
	not input.actor.disabled
	not input.firm.suspended
	every sponsor in sponsors { sponsor.could_issue }
}

# Whatever bars the sponsor of a service's key bars the key.
sponsors := [input.sponsor | input.sponsor != null]

# Some actions hold only for one's own records, unless the same grant lists a wider one too.
widened(q) := object.union(q, {"needs": array.concat(q.needs, [wider])}) if {
	wider := input.actions[q.action].own_unless
	wider != null
} else := q

rank := {"PUBLIC": 0, "STANDARD": 1, "CONFIDENTIAL": 2, "RESTRICTED": 3}

above_clearance(q) if {
	some needed in [q.resource.classification, input.actions[q.action].clearance]
	some cleared in array.concat([input.actor], sponsors)
	rank[needed] > rank[cleared.clearance]
}

outside_key(action) if {
	input.actor.key_scopes != null
	not action in input.actor.key_scopes
}

anchors(r) := [link.anchor | some link in r.links] if count(r.links) > 0

else := [r.anchor] if r.anchor.account != null

else := []

in_triage(r) if {
	r.type == "document"
	count(r.links) == 0
}

lineage(at) := input.engagements[at.engagement].lineage if at.engagement != null

else := []

unexpired(deadline) if deadline == null

unexpired(deadline) if {
	deadline != null
	deadline > input.now
}

portal if input.actor.kind == "PORTAL"
