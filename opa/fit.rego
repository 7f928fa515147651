# How near the actor's grants come to supplying an action. The nearest gives the reason of a denial.
package privity

out_of_reach := 0

lacks_action := 1

role_disabled := 2

not_shared := 3

granted := 4

shortfall := ["MEMBERSHIP_MISSING", "PERMISSION_DENIED", "ROLE_DISABLED", "NOT_SHARED"]

record_fit(q) := granted if input.actor.kind in input.actions[q.action].held_by_kinds

else := granted if {
	q.action == "team.lead"
	input.seats[q.resource.id] == "LEAD"
	unexpired(input.seats_end[q.resource.id])
}

else := out_of_reach if q.resource.type == "team"

else := channel_fit(q) if {
	q.resource.type == "conversation"
	q.resource.anchor.account == null
}

else := fit_at(q, {"anchor": q.resource.anchor, "shared": faces_actor(q.resource), "readable": true})

faces_actor(r) := false if r.internal

else := input.actor.id in r.recipients if r.recipients != null

else := true

channel_fit(q) := out_of_reach if input.actor.kind != "STAFF"

else := out_of_reach if not input.actor.id in q.resource.members

else := granted if input.actions[q.action].reads

else := granted if every action in q.needs { action in held_anywhere }

else := lacks_action

held_anywhere contains action if {
	some g in grants
	g.enabled
	some action in g.actions
}

document_fit(q) := granted if input.actor.kind in input.actions[q.action].held_by_kinds

else := granted if {
	input.actor.kind == "STAFF"
	only_reads_file(q)
	overridden(input.overrides, q.resource, "ALLOW")
}

else := triage_fit(q) if in_triage(q.resource)

else := over_links(q, {fit_at(q, through(link, q.resource)) | some link in q.resource.links})

over_links(q, fits) := lacks_action if {
	q.every_anchor
	granted in fits
	count(fits) > 1
} else := max(fits)

through(link, document) := {"anchor": link.anchor, "shared": shows(link, document), "readable": readable(link.record)}

# A document is internal where the question is about a field that is not for clients.
shows(link, document) := false if document.internal

else := link.shared if document.version == null

else := link.shared if document.version.number in link.published

else := false

readable(record) if record == null

else := record_reason({"action": read, "needs": [read], "resource": record}) == null if read := concat(".", [record.type, "read"])

triage_fit(q) := own_upload_fit(q) if {
	q.resource.uploaded_by == input.actor.id
	only_reads_file(q)
} else := fit_at(q, intake(q)) if {
	q.resource.requested_by == input.actor.id
	not portal
	only_reads_file(q)
} else := fit_at(object.union(q, {"needs": array.concat(q.needs, ["document.triage"])}), intake(q))

own_upload_fit(q) := fit_at(q, object.union(intake(q), {"shared": own_version(q.resource)})) if portal

else := granted

own_version(document) := false if document.internal

else := true if document.version == null

else := document.version.uploaded_by == input.actor.id

intake(q) := {"anchor": q.resource.anchor, "shared": true, "readable": true}

only_reads_file(q) if every action in q.needs { action in {"document.read", "document.download"} }

fit_at(q, link) := max({out_of_reach} | {fit(g, q, link) | some g in grants; reaches(g, q.action, link.anchor)})

# A disabled role explains a denial only where it would have been enough.
fit(g, q, link) := enough_fit(g, link) if enough(g, q, link)

else := lacks_action if g.enabled

else := out_of_reach

enough(g, q, link) if {
	link.readable
	every action in q.needs { action in g.actions }
	not oversteps(g, q.action, link.anchor)
}

oversteps(g, action, at) if {
	g.source == "ENGAGEMENT"
	at.engagement == null
	action != "account.read"
}

enough_fit(g, link) := role_disabled if not g.enabled

else := not_shared if {
	portal
	not link.shared
}

else := granted
