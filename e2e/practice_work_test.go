package e2e

import (
	"testing"

	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestAClientChangesOnlyTheirOwnPhoneNumber(t *testing.T) {
	o := openPractice(t, "contact:read")
	o.makes("theirs", "staff", `createContact(input:{accountId:$acme,name:"Other"})`)
	o.makes("own", "staff", `createContact(input:{accountId:$acme,name:"Own",email:"client2@office.example"})`)
	o.makes("far", "staff", `createContact(input:{accountId:$zenith,name:"Far"})`)
	o.does("partner", `invitePortalContact(input:{contactId:$own,scopes:["portal:contact:read","portal:contact:update"]})`)
	o.does("client2", `updateContact(id:$own,input:{phone:"555"})`)
	o.cannot(fault.Forbidden, "client2", `updateContact(id:$theirs,input:{phone:"1"})`, `updateContact(id:$own,input:{phone:"1",name:"Boss"})`,
		`updateContact(id:$own,input:{email:null})`, `createContact(input:{accountId:$acme,name:"New"})`)
	o.isRefused("client2", "CONTACT_UPDATE_PHONE", "theirs", "NOT_ASSIGNED")
	o.cannot(fault.NotFound, "client2", `updateContact(id:$far,input:{phone:"1"})`)
	o.cannot(fault.Forbidden, "partnerAsClient", `updateContact(id:$own,input:{phone:"1"})`)
	o.does("staff", `updateContact(id:$theirs,input:{phone:"777",name:"Renamed"})`)
	o.shows("partnerAsClient", "contacts{nodes{name phone}}", `{"nodes":[{"name":"Own","phone":"555"},{"name":"Renamed","phone":"777"}]}`)
}

func TestALineIsPricedAndMovedByManagersAndHiddenFromClients(t *testing.T) {
	o := openPractice(t, "work:read")
	o.makes("line", "manager", lineAt("open", 2))
	o.cannot(fault.Forbidden, "staff", lineAt("open", 1), "updateEngagementLine(id:$line,input:{quantity:3})", "transitionEngagementLine(id:$line,state:ACTIVE)")
	o.cannot(fault.NotFound, "manager", lineAt("secret", 1), lineAt("acme", 1))
	o.cannot(fault.BadInput, "manager", lineAt("open", 0), "updateEngagementLine(id:$line,input:{quantity:2001})", "updateEngagementLine(id:$line,input:{unitPrice:-1})")
	o.cannot(fault.Conflict, "manager", "transitionEngagementLine(id:$line,state:DELIVERED)")
	o.does("manager", "updateEngagementLine(id:$line,input:{quantity:3,unitPrice:7000000000})",
		"transitionEngagementLine(id:$line,state:ACTIVE)", "transitionEngagementLine(id:$line,state:DELIVERED)")
	o.cannot(fault.Conflict, "manager", "updateEngagementLine(id:$line,input:{quantity:4})")
	o.has("staff", "open", "Engagement", "lines{nodes{quantity unitPrice state}}", `{"lines":{"nodes":[{"quantity":3,"unitPrice":7000000000,"state":"DELIVERED"}]}}`)
	o.misses("client", "line")
}

func TestStaffChangeOnlyTheirOwnWorkAndManagersAssignAndApprove(t *testing.T) {
	o := openPractice(t, "engagement:read")
	o.makes("work", "manager", workAt("open"))
	o.makes("own", "staff", workAt("open"))
	const retitle, start = `updateWorkItem(id:$work,input:{title:"Draft",dueAt:"2099-01-01T00:00:00Z"})`, "transitionWorkItem(id:$work,state:IN_PROGRESS)"
	o.cannot(fault.Forbidden, "staff", retitle, start, "assignWorkItem(id:$work,input:{assigneeId:$staff})")
	o.isRefused("staff", "WORK_ITEM_UPDATE", "work", "NOT_ASSIGNED")
	o.does("staff", "updateWorkItem(id:$own,input:{notes:null})")
	o.does("manager", `updateWorkItem(id:$own,input:{title:"Another's"})`)
	o.cannot(fault.BadInput, "manager", "assignWorkItem(id:$work,input:{assigneeId:$ann})", "assignWorkItem(id:$work,input:{ownerId:$client})")
	o.shows("staff", "workItems(mine:true){totalCount}", `{"totalCount":1}`)

	o.does("manager", "assignWorkItem(id:$work,input:{assigneeId:$staff})")
	o.shows("staff", "workItems(mine:true){totalCount}", `{"totalCount":2}`)
	o.does("staff", retitle, start)
	o.cannot(fault.Conflict, "manager", "approveWorkItem(id:$work)")
	o.does("staff", "transitionWorkItem(id:$work,state:SUBMITTED)")
	o.cannot(fault.Conflict, "staff", "transitionWorkItem(id:$work,state:APPROVED)")
	o.cannot(fault.Forbidden, "staff", "approveWorkItem(id:$work)")
	o.does("manager", "approveWorkItem(id:$work)", "assignWorkItem(id:$own,input:{ownerId:null})")
	o.cannot(fault.Conflict, "manager", retitle)
	o.isRefused("staff", "WORK_ITEM_UPDATE", "own", "NOT_ASSIGNED")
	o.has("staff", "work", "WorkItem", "notes owner{ref} assignee{ref} approvedBy{ref}",
		`{"notes":"Private","owner":{"ref":"manager"},"assignee":{"ref":"staff"},"approvedBy":{"ref":"manager"}}`)

	reply := o.as("client").Send("{workItems(state:APPROVED){nodes{title dueAt notes assignee{id}}}}")
	want.Equal(t, "a client's view", reply.Get("data.workItems.nodes").Raw, `[{"title":"Draft","dueAt":"2099-01-01T00:00:00Z","notes":null,"assignee":null}]`)
	want.Equal(t, "their refusals", reply.Codes(), []string{"FORBIDDEN", "FORBIDDEN"})
	o.cannot(fault.Forbidden, "client", workAt("open"), retitle)
	o.misses("partnerAsClient", "work")
}

func TestAClientSeesAndAcceptsOnlyTheVersionsDeliveredToThem(t *testing.T) {
	o := openPractice(t, "quote:read")
	o.makes("quote", "staff", quoteAt("open"))
	o.makes("first", "staff", offerOn("quote", 100, ""))
	o.makes("second", "staff", offerOn("quote", 200, ""))
	o.makes("lapsed", "staff", offerOn("quote", 300, `validUntil:"2020-01-01T00:00:00Z"`))
	const reprice = `updateQuoteVersion(id:$first,input:{amount:150,currency:"USD",terms:"New"})`
	o.does("staff", reprice)
	o.cannot(fault.Forbidden, "staff", "issueQuoteVersion(id:$first)", deliverTo("first", "client"))
	o.cannot(fault.Conflict, "manager", deliverTo("first", "client"), "acceptQuoteVersion(id:$first)")
	o.does("manager", "issueQuoteVersion(id:$first)", "issueQuoteVersion(id:$second)", "issueQuoteVersion(id:$lapsed)")
	o.cannot(fault.Conflict, "manager", reprice, "issueQuoteVersion(id:$first)", "acceptQuoteVersion(id:$lapsed)")
	o.cannot(fault.BadInput, "manager", deliverTo("first", "staff"))
	o.misses("client", "quote", "first")

	want.Equal(t, "the event's target", o.lastEvent("issueQuoteVersion").Get("targetId").String(), o.id("lapsed"))
	o.ids["then"] = o.asks("owner", "{auditEvents(first:1){nodes{createdAt}}}").Get("nodes.0.createdAt").String()

	o.does("manager", deliverTo("first", "client"), deliverTo("second", "partnerAsClient"))
	o.cannot(fault.Conflict, "manager", deliverTo("first", "client"))
	o.shows("client", "quotes{nodes{versions{amount currency}}}", `{"nodes":[{"versions":[{"amount":150,"currency":"USD"}]}]}`)
	o.as("client").Fails(fault.Forbidden, "{quotes{nodes{versions{number}}}}")
	o.shows("owner", "simulate(input:{actorId:$client,action:QUOTE_READ,resourceId:$first,asOf:$then}){decision{reason}}", `{"decision":{"reason":"NOT_SHARED"}}`)
	o.cannot(fault.NotFound, "client", "acceptQuoteVersion(id:$second)")
	o.cannot(fault.Forbidden, "partnerAsClient", "acceptQuoteVersion(id:$second)")
	o.does("client", "acceptQuoteVersion(id:$first)")
	o.cannot(fault.Conflict, "manager", "acceptQuoteVersion(id:$first)", "acceptQuoteVersion(id:$second)")
	o.has("staff", "first", "QuoteVersion", "number acceptedBy{ref} recipientIds", o.fill(`{"number":1,"acceptedBy":{"ref":"client"},"recipientIds":[$client]}`))

	// Not even the tables' owner can.
	for _, change := range []string{"amount = 1", "terms = ''", "issued_at = now()", "accepted_at = NULL"} {
		_, err := o.Owner.Exec(t.Context(), "UPDATE quote_versions SET "+change+" WHERE number = 1")
		want.Error(t, err, "never changes")
	}
}

func TestAnAppointmentIsBookedOnceAndAClashTellsNothing(t *testing.T) {
	o := openPractice(t, "appointment:read")
	const host = "hostId:$admin"
	o.makes("hidden", "insider", bookAt("secret", 9, 11, host))
	o.makes("internal", "staff", bookAt("open", 11, 12, host+",clientVisible:false"))
	staff := o.as("staff")
	want.Equal(t, "a clash with a hidden appointment", string(staff.Refused(fault.Conflict, "%s", o.fill(bookAt("open", 10, 11, host))).Body),
		string(staff.Refused(fault.Conflict, "%s", o.fill(bookAt("open", 11, 13, host))).Body))
	o.cannot(fault.BadInput, "staff", bookAt("open", 5, 5, ""), bookAt("open", 0, 25, ""), bookAt("open", 1, 2, "hostId:$ann"))

	want.Equal(t, "a race for one time", o.contend(attempt{o.as("client"), bookAt("open", 9, 11, "")}, attempt{staff, bookAt("other", 10, 12, "")}), []string{"", "CONFLICT"})
	o.ids["won"] = o.asks("partnerAsClient", "{appointments{nodes{id}}}").Get("nodes.0.id").String()
	o.shows("client", "appointments{totalCount}", `{"totalCount":1}`)
	o.shows("staff", `appointments(from:"`+hourOfBooking(11)+`",until:"`+hourOfBooking(20)+`"){nodes{host{ref}}}`, `{"nodes":[{"host":{"ref":"admin"}}]}`)
	o.cannot(fault.Forbidden, "partnerAsClient", bookAt("open", 1, 2, ""), "cancelAppointment(id:$won)")
	o.cannot(fault.NotFound, "client", bookAt("secret", 1, 2, ""), bookAt("open", 1, 2, host), "cancelAppointment(id:$internal)", "cancelAppointment(id:$hidden)")
	o.cannot(fault.BadInput, "client", bookAt("open", 1, 2, "clientVisible:false"))
	o.does("client", "cancelAppointment(id:$won)")
	o.cannot(fault.Conflict, "client", "cancelAppointment(id:$won)")
	o.does("staff", bookAt("other", 10, 12, ""))
}

func TestAClientIsOnlyInClientVisibleThreadsAndAChannelIsItsMembers(t *testing.T) {
	o := openPractice(t, "message:read")
	o.makes("shared", "client", threadAt("acme", true))
	o.makes("internal", "staff", threadAt("open", false))
	o.does("client", say("shared", "Hello"))
	o.does("staff", say("shared", "Good day"), say("internal", "Careful"))
	o.shows("partnerAsClient", "conversations{nodes{messages{nodes{authorName body author{id}}}}}",
		`{"nodes":[{"messages":{"nodes":[{"authorName":"staff","body":"Good day","author":null},{"authorName":"Client","body":"Hello","author":null}]}}]}`)
	o.cannot(fault.Forbidden, "partnerAsClient", say("shared", "No"), threadAt("acme", true))
	o.cannot(fault.NotFound, "client", say("internal", "No"), threadAt("zenith", true))
	o.cannot(fault.BadInput, "client", threadAt("acme", false), say("shared", " "))
	o.cannot(fault.Forbidden, "client", `createChannel(title:"No",memberIds:[])`)

	o.makes("channel", "staff", `createChannel(title:"Lunch",memberIds:[$ann])`)
	o.makes("said", "staff", say("channel", "Noon?"))
	o.sees("ann", "channel", "said")
	o.misses("owner", "channel", "said")
	o.cannot(fault.Forbidden, "ann", say("channel", "No role lets me"))
	o.cannot(fault.NotFound, "owner", say("channel", "No"), "setChannelMembers(id:$channel,memberIds:[$owner])")
	o.cannot(fault.BadInput, "staff", "setChannelMembers(id:$channel,memberIds:[$client])", "setChannelMembers(id:$channel,memberIds:[])", "setChannelMembers(id:$shared,memberIds:[$ann])")
	o.does("staff", "setChannelMembers(id:$channel,memberIds:[$manager])")
	o.misses("staff", "channel", "said")
	o.misses("ann", "channel", "said")
	o.shows("manager", "conversations(channels:true){nodes{messages{nodes{body}}}}", `{"nodes":[{"messages":{"nodes":[{"body":"Noon?"}]}}]}`)
	o.cannot(fault.BadInput, "manager", linkTo("letter", "channel", "WORKING"))
}

func TestADocumentShowsThroughARecordOnlyToThoseWhoReadTheRecord(t *testing.T) {
	o := openPractice(t, documentScopes)
	o.makes("bill", "partner", billAt("open", 100))
	o.makes("work", "partner", workAt("open"))
	o.uploads("pdf", "partner", "bill", "words", "linkRole:INVOICE_PDF")
	o.sees("manager", "pdf")
	o.misses("staff", "pdf")
	o.misses("client", "pdf")
	o.does("partner", issueBill("bill"))
	o.downloads("client", "pdf", "words")
	o.misses("partnerAsClient", "pdf")
	o.does("partner", linkTo("pdf", "work", "WORKING"))
	o.cannot(fault.Conflict, "partner", linkTo("pdf", "work", "DELIVERABLE"))
	o.has("staff", "pdf", "Document", "links{record{id}}", o.fill(`{"links":[{"record":{"id":$work}}]}`))
	o.has("client", "pdf", "Document", "links{record{id}}", o.fill(`{"links":[{"record":{"id":$bill}}]}`))
	o.has("client", "work", "WorkItem", "documents{totalCount}", `{"documents":{"totalCount":0}}`)

	o.shows("staff", "documents{totalCount}", `{"totalCount":3}`)
	o.does("owner", `setPolicy(input:{name:"quiet",engagementId:$open,actions:[WORK_ITEM_READ],denyWhen:"true"})`)
	o.misses("staff", "work", "pdf")
	o.shows("staff", "documents{totalCount}", `{"totalCount":2}`)
	o.shows("manager", "documents{totalCount}", `{"totalCount":3}`)
}

func TestTypesInOtherSystemsAreDecidedAtTheAnchorGiven(t *testing.T) {
	o := openOffice(t)
	o.does("owner", bind("bob", "integrations", ""), wallOff("partner", "open"))
	for _, c := range []struct{ kind, action, allowed, refused string }{
		{"INTEGRATION_CONNECTION", "CONNECT_INTEGRATION", "admin", "manager"},
		{"SYNC_ATTEMPT_LOG", "READ", "admin", "manager"},
		{"ORCHESTRATION_EXECUTION", "TRANSITION", "manager", "staff"},
		{"STEP_EXECUTION", "APPROVE", "manager", "staff"},
		{"RECURRENCE_GENERATION", "CREATE", "manager", "staff"},
		{"DELIVERY_TEMPLATE", "UPDATE", "manager", "staff"},
	} {
		question := "action:" + c.kind + "_" + c.action + ",externalType:" + c.kind
		answers := func(who, at, checked, simulated string) {
			t.Helper()
			want.Equal(t, who+" checks "+question+at, o.asks(who, "{check("+question+at+"){reason}}").Get("reason").String(), checked)
			want.Equal(t, who+" simulated, "+question+at,
				o.asks("owner", "{simulate(input:{actorId:$"+who+","+question+at+"}){decision{reason} sentences remedies{__typename}}}").Get("decision.reason").String(), simulated)
		}
		answers(c.allowed, ",resourceId:$open", "", "")
		answers(c.allowed, "", "", "")
		answers(c.refused, ",resourceId:$acme", "PERMISSION_DENIED", "PERMISSION_DENIED")
		answers("manager", ",resourceId:$secret", "SCOPE_MISMATCH", "MEMBERSHIP_MISSING")
		answers(c.allowed, ",resourceId:$letter", "SCOPE_MISMATCH", "SCOPE_MISMATCH")
		if c.allowed == "manager" {
			answers("insider", ",resourceId:$inSecret", "", "")
			answers("partner", ",resourceId:$inOpen", "SCOPE_MISMATCH", "WALLED")
		} else {
			// The role reads no account, but what it is for must still be open to it.
			answers("bob", ",resourceId:$acme", "", "")
			answers("bob", ",resourceId:$secret", "SCOPE_MISMATCH", "MEMBERSHIP_MISSING")
		}
	}
	o.as("owner").Fails(fault.BadInput, "%s", o.fill("{check(action:INVOICE_READ,externalType:INVOICE,resourceId:$acme){reason}}"))
}
