package mcp_test

import (
	"slices"
	"strings"
	"testing"

	served "privity/internal/surface/mcp"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

func TestAnAssistantFetchesWhatItsUserMayDownload(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("notes", "staff", "open", "Zoë's notes")
	o.Uploads("scan", "staff", "open", "\xff\xd8")
	o.Uploads("tome", "staff", "open", strings.Repeat("a", served.MaxTextBytes+1))
	o.LetsIn("client", "document:list")
	staff, client := ConnectAssistant(t, o.Person("staff"), o.URL), ConnectAssistant(t, o.Person("client"), o.URL)
	fetching := func(name string) Object { return Object{"documentId": o.Named(name)} }

	tools, err := staff.ListTools(t.Context(), nil)
	want.NoError(t, err)
	want.Equal(t, "the tools", len(tools.Tools), 5)
	for _, tool := range tools.Tools {
		want.True(t, tool.Name+" only reads", tool.Annotations.ReadOnlyHint)
	}
	want.Equal(t, "found", apptest.Strings(staff.Must("search_documents", Object{"words": "notes"}).Get("nodes.#.id")), []string{o.Named("notes")})
	want.Equal(t, "found by a client", client.Must("search_documents", Object{"words": "notes"}).Get("totalCount").Raw, "0")
	want.Equal(t, "the text", staff.Must("fetch_text", fetching("notes")).Get("text").String(), "Zoë's notes")
	want.Equal(t, "the audited download", o.LastEvent("fetchText").Get("targetId").String(), o.Named("notes"))
	want.Contains(t, staff.Refusal("fetch_text", fetching("scan")), "not UTF-8")
	want.Contains(t, staff.Refusal("fetch_text", fetching("tome")), "LIMIT_EXCEEDED")
	want.Contains(t, staff.Refusal("search_documents", Object{"limit": -1}), "BAD_USER_INPUT")
	want.Contains(t, string(o.Person("staff").Post("/mcp", []Object{{}, {}}).Body), "not a batch")
	want.Contains(t, client.Refusal("fetch_text", fetching("letter")), "FORBIDDEN")
	want.Equal(t, "the audited refusal",
		o.Asks("owner", `{auditEvents(first:1,filter:{operation:"fetchText",refused:true}){nodes{targetId}}}`).Get("nodes.0.targetId").String(), o.Named("letter"))
	want.Contains(t, client.Refusal("fetch_text", fetching("notes")), "NOT_FOUND")
	want.Equal(t, "hidden and unused", client.Refusal("fetch_text", fetching("notes")), client.Refusal("fetch_text", Object{"documentId": "document_zzzzzzzzzz"}))
	want.Equal(t, "a check of an external type",
		staff.Must("check_access", Object{"action": "step_execution.read", "resourceId": o.Named("open"), "externalType": "step_execution"}).Get("allowed").Raw, "true")

	key := o.Asks("staff", `mutation{createApiKey(input:{name:"Assistant",scopes:[DOCUMENT_READ]}){secret key{id}}}`)
	keyed := o.Bearer(key.Get("secret").String())
	want.Equal(t, "read by a key", ConnectAssistant(t, keyed, o.URL).Must("read_record", Object{"id": o.Named("memo")}).Get("record.title").String(), "Memo")
	want.Contains(t, ConnectAssistant(t, keyed, o.URL).Refusal("fetch_text", fetching("notes")), "FORBIDDEN")
	o.Person("staff").Create("revokeApiKey(id:%q)", key.Get("key.id").String())
	want.Equal(t, "a revoked key, and none", []int{keyed.Post("/mcp", Object{}).Status, o.Anonymous().Post("/mcp", Object{}).Status}, []int{401, 401})

	o.Does("owner", `raiseWall(input:{actorId:$staff,targetId:$open,reason:"Conflict"})`)
	want.Contains(t, staff.Refusal("fetch_text", fetching("notes")), "NOT_FOUND")
}

func TestAnAssistantReadsExactlyItsUsersRecords(t *testing.T) {
	t.Parallel()
	c := DemoFirm(t)
	firm := gid.Parse(c.Olive.Must("{firm{id}}").Get("id").String()).Row
	for _, user := range []*apptest.Client{c.Olive, c.Wally, c.Billie, c.Ada} {
		h := ConnectAssistant(t, user, c.URL)
		for _, kind := range slices.Concat(ClientKinds, PracticeKinds, []gid.Kind{gid.Actor}) {
			for ref, id := range c.IDs(firm, kind) {
				record, refusal := h.Call("read_record", Object{"id": id.String()})
				if user.Sees(id.String()) {
					want.Equal(t, ref, []string{record.Get("record.id").String(), refusal}, []string{id.String(), ""})
				} else {
					want.Contains(t, refusal, "NOT_FOUND")
					want.Equal(t, ref, refusal, h.Refusal("read_record", Object{"id": "nothing"}))
				}
			}
		}
	}
	acorn := ConnectAssistant(t, c.Ada, c.URL).Must("read_record", Object{"id": c.Account("acorn")})
	want.Equal(t, "a client's view of the tax id", acorn.Get("record.taxId").Raw, "null")
	want.Contains(t, acorn.Get("withheld").Raw, `"taxId"`)
	want.True(t, "the owner's", ConnectAssistant(t, c.Olive, c.URL).Must("read_record", Object{"id": c.Account("acorn")}).Get("record.taxId").String() != "")
}
