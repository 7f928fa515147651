package practice_test

import (
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestAClientChangesOnlyTheirOwnPhoneNumber(t *testing.T) {
	o := OpenPractice(t, "contact:read")
	o.Makes("theirs", "staff", `createContact(input:{accountId:$acme,name:"Other"})`)
	o.Makes("own", "staff", `createContact(input:{accountId:$acme,name:"Own",email:"client2@office.example"})`)
	o.Makes("far", "staff", `createContact(input:{accountId:$zenith,name:"Far"})`)
	o.Does("partner", `invitePortalContact(input:{contactId:$own,scopes:["portal:contact:read","portal:contact:update"]})`)
	o.Does("client2", `updateContact(id:$own,input:{phone:"555"})`)
	o.Cannot(fault.Forbidden, "client2", `updateContact(id:$theirs,input:{phone:"1"})`, `updateContact(id:$own,input:{phone:"1",name:"Boss"})`,
		`updateContact(id:$own,input:{email:null})`, `createContact(input:{accountId:$acme,name:"New"})`)
	o.IsRefused("client2", "CONTACT_UPDATE_PHONE", "theirs", "NOT_ASSIGNED")
	o.Cannot(fault.NotFound, "client2", `updateContact(id:$far,input:{phone:"1"})`)
	o.Cannot(fault.Forbidden, "partnerAsClient", `updateContact(id:$own,input:{phone:"1"})`)
	o.Does("staff", `updateContact(id:$theirs,input:{phone:"777",name:"Renamed"})`)
	o.Shows("partnerAsClient", "contacts{nodes{name phone}}", `{"nodes":[{"name":"Own","phone":"555"},{"name":"Renamed","phone":"777"}]}`)
}

func TestALineIsPricedAndMovedByManagersAndHiddenFromClients(t *testing.T) {
	o := OpenPractice(t, "work:read")
	o.Makes("line", "manager", LineAt("open", 2))
	o.Cannot(fault.Forbidden, "staff", LineAt("open", 1), "updateEngagementLine(id:$line,input:{quantity:3})", "transitionEngagementLine(id:$line,state:ACTIVE)")
	o.Cannot(fault.NotFound, "manager", LineAt("secret", 1), LineAt("acme", 1))
	o.Cannot(fault.BadInput, "manager", LineAt("open", 0), "updateEngagementLine(id:$line,input:{quantity:2001})", "updateEngagementLine(id:$line,input:{unitPrice:-1})")
	o.Cannot(fault.Conflict, "manager", "transitionEngagementLine(id:$line,state:DELIVERED)")
	o.Does("manager", "updateEngagementLine(id:$line,input:{quantity:3,unitPrice:7000000000})",
		"transitionEngagementLine(id:$line,state:ACTIVE)", "transitionEngagementLine(id:$line,state:DELIVERED)")
	o.Cannot(fault.Conflict, "manager", "updateEngagementLine(id:$line,input:{quantity:4})")
	o.Has("staff", "open", "Engagement", "lines{nodes{quantity unitPrice state}}", `{"lines":{"nodes":[{"quantity":3,"unitPrice":7000000000,"state":"DELIVERED"}]}}`)
	o.Misses("client", "line")
}

func TestStaffChangeOnlyTheirOwnWorkAndManagersAssignAndApprove(t *testing.T) {
	o := OpenPractice(t, "engagement:read")
	o.Makes("work", "manager", WorkAt("open"))
	o.Makes("own", "staff", WorkAt("open"))
	const retitle, start = `updateWorkItem(id:$work,input:{title:"Draft",dueAt:"2099-01-01T00:00:00Z"})`, "transitionWorkItem(id:$work,state:IN_PROGRESS)"
	o.Cannot(fault.Forbidden, "staff", retitle, start, "assignWorkItem(id:$work,input:{assigneeId:$staff})")
	o.IsRefused("staff", "WORK_ITEM_UPDATE", "work", "NOT_ASSIGNED")
	o.Does("staff", "updateWorkItem(id:$own,input:{notes:null})")
	o.Does("manager", `updateWorkItem(id:$own,input:{title:"Another's"})`)
	o.Cannot(fault.BadInput, "manager", "assignWorkItem(id:$work,input:{assigneeId:$ann})", "assignWorkItem(id:$work,input:{ownerId:$client})")
	o.Shows("staff", "workItems(mine:true){totalCount}", `{"totalCount":1}`)

	o.Does("manager", "assignWorkItem(id:$work,input:{assigneeId:$staff})")
	o.Shows("staff", "workItems(mine:true){totalCount}", `{"totalCount":2}`)
	o.Does("staff", retitle, start)
	o.Cannot(fault.Conflict, "manager", "approveWorkItem(id:$work)")
	o.Does("staff", "transitionWorkItem(id:$work,state:SUBMITTED)")
	o.Cannot(fault.Conflict, "staff", "transitionWorkItem(id:$work,state:APPROVED)")
	o.Cannot(fault.Forbidden, "staff", "approveWorkItem(id:$work)")
	o.Does("manager", "approveWorkItem(id:$work)", "assignWorkItem(id:$own,input:{ownerId:null})")
	o.Cannot(fault.Conflict, "manager", retitle)
	o.IsRefused("staff", "WORK_ITEM_UPDATE", "own", "NOT_ASSIGNED")
	o.Has("staff", "work", "WorkItem", "notes owner{ref} assignee{ref} approvedBy{ref}",
		`{"notes":"Private","owner":{"ref":"manager"},"assignee":{"ref":"staff"},"approvedBy":{"ref":"manager"}}`)

	reply := o.Person("client").Send("{workItems(state:APPROVED){nodes{title dueAt notes assignee{id}}}}")
	want.Equal(t, "a client's view", reply.Get("data.workItems.nodes").Raw, `[{"title":"Draft","dueAt":"2099-01-01T00:00:00Z","notes":null,"assignee":null}]`)
	want.Equal(t, "their refusals", reply.Codes(), []string{"FORBIDDEN", "FORBIDDEN"})
	o.Cannot(fault.Forbidden, "client", WorkAt("open"), retitle)
	o.Misses("partnerAsClient", "work")
}

func TestAClientSeesAndAcceptsOnlyTheVersionsDeliveredToThem(t *testing.T) {
	o := OpenPractice(t, "quote:read")
	o.Makes("quote", "staff", QuoteAt("open"))
	o.Makes("first", "staff", OfferOn("quote", 100, ""))
	o.Makes("second", "staff", OfferOn("quote", 200, ""))
	o.Makes("lapsed", "staff", OfferOn("quote", 300, `validUntil:"2020-01-01T00:00:00Z"`))
	const reprice = `updateQuoteVersion(id:$first,input:{amount:150,currency:"USD",terms:"New"})`
	o.Does("staff", reprice)
	o.Cannot(fault.Forbidden, "staff", "issueQuoteVersion(id:$first)", DeliverTo("first", "client"))
	o.Cannot(fault.Conflict, "manager", DeliverTo("first", "client"), "acceptQuoteVersion(id:$first)")
	o.Does("manager", "issueQuoteVersion(id:$first)", "issueQuoteVersion(id:$second)", "issueQuoteVersion(id:$lapsed)")
	o.Cannot(fault.Conflict, "manager", reprice, "issueQuoteVersion(id:$first)", "acceptQuoteVersion(id:$lapsed)")
	o.Cannot(fault.BadInput, "manager", DeliverTo("first", "staff"))
	o.Misses("client", "quote", "first")

	want.Equal(t, "the event's target", o.LastEvent("issueQuoteVersion").Get("targetId").String(), o.Named("lapsed"))
	o.Names["then"] = o.Asks("owner", "{auditEvents(first:1){nodes{createdAt}}}").Get("nodes.0.createdAt").String()

	o.Does("manager", DeliverTo("first", "client"), DeliverTo("second", "partnerAsClient"))
	o.Cannot(fault.Conflict, "manager", DeliverTo("first", "client"))
	o.Shows("client", "quotes{nodes{versions{amount currency}}}", `{"nodes":[{"versions":[{"amount":150,"currency":"USD"}]}]}`)
	o.Person("client").Fails(fault.Forbidden, "{quotes{nodes{versions{number}}}}")
	o.Shows("owner", "simulate(input:{actorId:$client,action:QUOTE_READ,resourceId:$first,asOf:$then}){decision{reason}}", `{"decision":{"reason":"NOT_SHARED"}}`)
	o.Cannot(fault.NotFound, "client", "acceptQuoteVersion(id:$second)")
	o.Cannot(fault.Forbidden, "partnerAsClient", "acceptQuoteVersion(id:$second)")
	o.Does("client", "acceptQuoteVersion(id:$first)")
	o.Cannot(fault.Conflict, "manager", "acceptQuoteVersion(id:$first)", "acceptQuoteVersion(id:$second)")
	o.Has("staff", "first", "QuoteVersion", "number acceptedBy{ref} recipientIds", o.Fill(`{"number":1,"acceptedBy":{"ref":"client"},"recipientIds":[$client]}`))

	// Not even the tables' owner can.
	for _, change := range []string{"amount = 1", "terms = ''", "issued_at = now()", "accepted_at = NULL"} {
		_, err := o.Owner.Exec(t.Context(), "UPDATE quote_versions SET "+change+" WHERE number = 1")
		want.Error(t, err, "never changes")
	}
}

func TestAnAppointmentIsBookedOnceAndAClashTellsNothing(t *testing.T) {
	o := OpenPractice(t, "appointment:read")
	const host = "hostId:$admin"
	o.Makes("hidden", "insider", BookAt("secret", 9, 11, host))
	o.Makes("internal", "staff", BookAt("open", 11, 12, host+",clientVisible:false"))
	staff := o.Person("staff")
	want.Equal(t, "a clash with a hidden appointment", string(staff.Refused(fault.Conflict, "%s", o.Fill(BookAt("open", 10, 11, host))).Body),
		string(staff.Refused(fault.Conflict, "%s", o.Fill(BookAt("open", 11, 13, host))).Body))
	o.Cannot(fault.BadInput, "staff", BookAt("open", 5, 5, ""), BookAt("open", 0, 25, ""), BookAt("open", 1, 2, "hostId:$ann"))

	want.Equal(t, "a race for one time", o.Contend(AttemptBy(o.Person("client"), BookAt("open", 9, 11, "")), AttemptBy(staff, BookAt("other", 10, 12, ""))), []string{"", "CONFLICT"})
	o.Names["won"] = o.Asks("partnerAsClient", "{appointments{nodes{id}}}").Get("nodes.0.id").String()
	o.Shows("client", "appointments{totalCount}", `{"totalCount":1}`)
	o.Shows("staff", `appointments(from:"`+HourOfBooking(11)+`",until:"`+HourOfBooking(20)+`"){nodes{host{ref}}}`, `{"nodes":[{"host":{"ref":"admin"}}]}`)
	o.Cannot(fault.Forbidden, "partnerAsClient", BookAt("open", 1, 2, ""), "cancelAppointment(id:$won)")
	o.Cannot(fault.NotFound, "client", BookAt("secret", 1, 2, ""), BookAt("open", 1, 2, host), "cancelAppointment(id:$internal)", "cancelAppointment(id:$hidden)")
	o.Cannot(fault.BadInput, "client", BookAt("open", 1, 2, "clientVisible:false"))
	o.Does("client", "cancelAppointment(id:$won)")
	o.Cannot(fault.Conflict, "client", "cancelAppointment(id:$won)")
	o.Does("staff", BookAt("other", 10, 12, ""))
}

func TestAClientIsOnlyInClientVisibleThreadsAndAChannelIsItsMembers(t *testing.T) {
	o := OpenPractice(t, "message:read")
	o.Makes("shared", "client", ThreadAt("acme", true))
	o.Makes("internal", "staff", ThreadAt("open", false))
	o.Does("client", Say("shared", "Hello"))
	o.Does("staff", Say("shared", "Good day"), Say("internal", "Careful"))
	o.Shows("partnerAsClient", "conversations{nodes{messages{nodes{authorName body author{id}}}}}",
		`{"nodes":[{"messages":{"nodes":[{"authorName":"staff","body":"Good day","author":null},{"authorName":"Client","body":"Hello","author":null}]}}]}`)
	o.Cannot(fault.Forbidden, "partnerAsClient", Say("shared", "No"), ThreadAt("acme", true))
	o.Cannot(fault.NotFound, "client", Say("internal", "No"), ThreadAt("zenith", true))
	o.Cannot(fault.BadInput, "client", ThreadAt("acme", false), Say("shared", " "))
	o.Cannot(fault.Forbidden, "client", `createChannel(title:"No",memberIds:[])`)

	o.Makes("channel", "staff", `createChannel(title:"Lunch",memberIds:[$ann])`)
	o.Makes("said", "staff", Say("channel", "Noon?"))
	o.Sees("ann", "channel", "said")
	o.Misses("owner", "channel", "said")
	o.Cannot(fault.Forbidden, "ann", Say("channel", "No role lets me"))
	o.Cannot(fault.NotFound, "owner", Say("channel", "No"), "setChannelMembers(id:$channel,memberIds:[$owner])")
	o.Cannot(fault.BadInput, "staff", "setChannelMembers(id:$channel,memberIds:[$client])", "setChannelMembers(id:$channel,memberIds:[])", "setChannelMembers(id:$shared,memberIds:[$ann])")
	o.Does("staff", "setChannelMembers(id:$channel,memberIds:[$manager])")
	o.Misses("staff", "channel", "said")
	o.Misses("ann", "channel", "said")
	o.Shows("manager", "conversations(channels:true){nodes{messages{nodes{body}}}}", `{"nodes":[{"messages":{"nodes":[{"body":"Noon?"}]}}]}`)
	o.Cannot(fault.BadInput, "manager", LinkTo("letter", "channel", "WORKING"))
}

func TestADocumentShowsThroughARecordOnlyToThoseWhoReadTheRecord(t *testing.T) {
	o := OpenPractice(t, DocumentScopes)
	o.Makes("bill", "partner", BillAt("open", 100))
	o.Makes("work", "partner", WorkAt("open"))
	o.Uploads("pdf", "partner", "bill", "words", "linkRole:INVOICE_PDF")
	o.Sees("manager", "pdf")
	o.Misses("staff", "pdf")
	o.Misses("client", "pdf")
	o.Does("partner", IssueBill("bill"))
	o.Downloads("client", "pdf", "words")
	o.Misses("partnerAsClient", "pdf")
	o.Does("partner", LinkTo("pdf", "work", "WORKING"))
	o.Cannot(fault.Conflict, "partner", LinkTo("pdf", "work", "DELIVERABLE"))
	o.Has("staff", "pdf", "Document", "links{record{id}}", o.Fill(`{"links":[{"record":{"id":$work}}]}`))
	o.Has("client", "pdf", "Document", "links{record{id}}", o.Fill(`{"links":[{"record":{"id":$bill}}]}`))
	o.Has("client", "work", "WorkItem", "documents{totalCount}", `{"documents":{"totalCount":0}}`)

	o.Shows("staff", "documents{totalCount}", `{"totalCount":3}`)
	o.Does("owner", `setPolicy(input:{name:"quiet",engagementId:$open,actions:[WORK_ITEM_READ],denyWhen:"true"})`)
	o.Misses("staff", "work", "pdf")
	o.Shows("staff", "documents{totalCount}", `{"totalCount":2}`)
	o.Shows("manager", "documents{totalCount}", `{"totalCount":3}`)
}

func TestTypesInOtherSystemsAreDecidedAtTheAnchorGiven(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("bob", "integrations", ""), WallOff("partner", "open"))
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
			want.Equal(t, who+" checks "+question+at, o.Asks(who, "{check("+question+at+"){reason}}").Get("reason").String(), checked)
			want.Equal(t, who+" simulated, "+question+at,
				o.Asks("owner", "{simulate(input:{actorId:$"+who+","+question+at+"}){decision{reason} sentences remedies{__typename}}}").Get("decision.reason").String(), simulated)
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
	o.Person("owner").Fails(fault.BadInput, "%s", o.Fill("{check(action:INVOICE_READ,externalType:INVOICE,resourceId:$acme){reason}}"))
}
