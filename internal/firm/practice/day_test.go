package practice_test

import (
	"fmt"
	"testing"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestARetractedMessageIsKeptForModeratorsAlone(t *testing.T) {
	o := OpenPractice(t, "message:read")
	o.Makes("thread", "staff", ThreadAt("open", true))
	o.Makes("slip", "staff", Say("thread", "Settle for peanuts"))
	o.Makes("rude", "client", Say("thread", "Fools"))
	o.Cannot(fault.Forbidden, "client", "retractMessage(id:$slip)")
	o.Cannot(fault.Forbidden, "staff", "retractMessage(id:$rude)")
	o.Cannot(fault.NotFound, "insider", "retractMessage(id:$slip)")
	o.Does("staff", "retractMessage(id:$slip)")
	o.Does("manager", `retractMessage(id:$rude,reason:"Asked to")`)
	o.Cannot(fault.Conflict, "staff", "retractMessage(id:$slip)")
	o.Has("client", "slip", "Message", "body retractedBy{name}", `{"body":"","retractedBy":null}`)
	o.Has("manager", "slip", "Message", "retractedBody retractedBy{name}", `{"retractedBody":"Settle for peanuts","retractedBy":{"name":"staff"}}`)
	for _, who := range []string{"client", "staff"} {
		o.Person(who).Fails(fault.Forbidden, "%s", o.Fill("{node(id:$slip){... on Message{retractedBody}}}"))
		o.Shows(who, `search(text:"peanuts"){totalCount}`, `{"totalCount":0}`)
	}

	o.Makes("channel", "staff", `createChannel(title:"Lunch",memberIds:[$ann])`)
	o.Makes("cake", "staff", Say("channel", "Cake"))
	o.Cannot(fault.Forbidden, "ann", "retractMessage(id:$cake)")
	o.Cannot(fault.NotFound, "owner", "retractMessage(id:$cake)")
	o.Does("staff", "setChannelMembers(id:$channel,memberIds:[$staff,$manager])")
	o.Does("manager", "retractMessage(id:$cake)")
}

func TestEachActorHasTheirOwnReadMarks(t *testing.T) {
	o := OpenPractice(t, "message:read")
	o.Makes("thread", "staff", ThreadAt("open", true))
	o.Makes("internal", "staff", ThreadAt("open", false))
	unread := func(who string, n int) {
		t.Helper()
		o.Has(who, "thread", "Conversation", "unreadCount", fmt.Sprintf(`{"unreadCount":%d}`, n))
	}
	for _, name := range []string{"one", "two", "three"} {
		o.Makes(name, "staff", Say("thread", name))
	}
	o.Makes("aside", "staff", Say("internal", "Aside"))
	o.Does("client", Say("thread", "Thanks"))
	unread("client", 3)
	unread("staff", 1)
	o.Has("client", "thread", "Conversation", "readUntil", `{"readUntil":null}`)
	o.Does("client", "markConversationRead(id:$thread,upToMessageId:$two)", "markConversationRead(id:$thread,upToMessageId:$one)")
	unread("client", 1)
	unread("partnerAsClient", 4)
	want.Equal(t, "the mark", o.Reads("client", "thread", "Conversation", "readUntil").Raw, o.Reads("client", "two", "Message", "createdAt").Raw)
	o.Cannot(fault.NotFound, "client", "markConversationRead(id:$internal)")
	o.Cannot(fault.BadInput, "client", "markConversationRead(id:$thread,upToMessageId:$aside)")
	o.Shows("client", "conversations(unread:true){totalCount}", `{"totalCount":1}`)
	o.Does("staff", "retractMessage(id:$three)")
	unread("client", 0)
	o.Shows("client", "conversations(unread:true){totalCount}", `{"totalCount":0}`)
	want.Equal(t, "a mark's answer", o.Asks("staff", "mutation{markConversationRead(id:$thread){unreadCount}}").Raw, `{"unreadCount":0}`)
}

func TestATaskThatNeedsNoApprovalIsFinishedByItsAssignee(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("ann", "engagement_contributor", "open"))
	o.Makes("task", "manager", `createWorkItem(input:{targetId:$open,title:"Post it",needsApproval:false})`)
	o.Makes("brief", "manager", WorkAt("open"))
	o.Does("manager", "assignWorkItem(id:$task,input:{assigneeId:$ann})", "assignWorkItem(id:$brief,input:{assigneeId:$ann})")
	o.Cannot(fault.Forbidden, "staff", "transitionWorkItem(id:$task,state:DONE)")
	o.Cannot(fault.Conflict, "ann", "transitionWorkItem(id:$brief,state:DONE)")
	o.Cannot(fault.Forbidden, "ann", "updateWorkItem(id:$brief,input:{needsApproval:false})")
	o.Does("ann", "transitionWorkItem(id:$task,state:DONE)")
	o.Shows("ann", "workItems(open:true){nodes{title}}", `{"nodes":[{"title":"Work"}]}`)
	o.Cannot(fault.Conflict, "manager", "updateWorkItem(id:$task,input:{needsApproval:true})", "approveWorkItem(id:$task)", "assignWorkItem(id:$task,input:{assigneeId:$staff})")
	o.Does("manager", "updateWorkItem(id:$brief,input:{needsApproval:false})")
	o.Does("ann", "transitionWorkItem(id:$brief,state:DONE)", "transitionWorkItem(id:$task,state:OPEN)")
}

func TestAClientLearnsWhoActsForThemAndNoMore(t *testing.T) {
	o := OpenPractice(t, "work:read")
	advisers := func(engagement, expected string) {
		t.Helper()
		want.Equal(t, "the advisers on "+engagement, o.Asks("client", "{node(id:$"+engagement+"){... on Engagement{advisers{name}}}}").Get("advisers.#.name").Raw, expected)
	}
	o.Makes("lead", "owner", Bind("manager", "engagement_owner", "open", `participation:"Chases the fees"`))
	o.Makes("help", "owner", Bind("ann", "engagement_contributor", "inOpen"))
	o.Makes("pool", "owner", Bind("desk", "engagement_maintainer", "open"))
	o.Does("owner", SeatIn("desk", "bob", "MEMBER"))
	advisers("inOpen", `["manager"]`)
	o.Cannot(fault.Forbidden, "ann", "updateParticipation(id:$help,input:{namedToClients:true})")
	o.Cannot(fault.BadInput, "owner", "updateParticipation(id:$annRole,input:{namedToClients:true})")
	o.Does("manager", `updateParticipation(id:$help,input:{namedToClients:true,participation:"Paralegal"})`, "updateParticipation(id:$pool,input:{namedToClients:true})")
	o.Has("staff", "help", "RoleBinding", "participation namedToClients", `{"participation":"Paralegal","namedToClients":true}`)
	advisers("inOpen", `["ann","bob","manager"]`)
	advisers("open", `["bob","manager"]`)
	o.Does("owner", WallOff("bob", "inOpen"), Unbind("help"), "updateFirm(input:{shareByDefault:false})")
	advisers("inOpen", "[]")
	o.Cannot(fault.Conflict, "manager", `updateParticipation(id:$help,input:{participation:"Gone"})`)
}
