package agreement

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"privity/internal/recordtype"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// byID is what the reference expects when one actor names one row by its id.
type byID struct {
	kind     gid.Kind
	name, id string
	visible  bool
	action   string
	// reason is that of the action, which check tells only of a visible row.
	reason string
}

func (tr trial) rowsByID(actor string) (rows []byID) {
	for _, asked := range []struct {
		kind   gid.Kind
		action string
	}{{gid.Account, "account.set_visibility"}, {gid.Engagement, "engagement.read"}, {recordtype.WorkItems.Kind, "work_item.read"}} {
		visible := tr.visible(actor, asked.kind)
		for _, ref := range tr.Refs(string(asked.kind)) {
			rows = append(rows, byID{asked.kind, ref, tr.id(asked.kind, ref), slices.Contains(visible, ref), asked.action, tr.Denial(actor, asked.action, string(asked.kind), ref)})
		}
	}
	messages := tr.visible(actor, recordtype.Messages.Kind)
	for _, m := range tr.Messages {
		const send = "conversation.send"
		rows = append(rows, byID{recordtype.Messages.Kind, m.Ref, tr.id(recordtype.Messages.Kind, m.Ref), slices.Contains(messages, m.Ref), send, tr.Denial(actor, send, "conversation", m.Conversation)})
	}
	return rows
}

// partsByID covers a document, its links and its versions.
func (tr trial) partsByID(actor string, d *firmfile.Document, versions []drawnVersion, linkID func(string, firmfile.Link) string) []byID {
	const download = "document.download"
	reason, links := tr.Denial(actor, download, "document", d.Ref), tr.VisibleLinks(actor, d.Ref)
	rows := []byID{{gid.Document, d.Ref, tr.id(gid.Document, d.Ref), tr.Denial(actor, "document.read", "document", d.Ref) == "", download, reason}}
	for i, link := range d.Links {
		visible := slices.ContainsFunc(links, func(l firmfile.Link) bool { return reflect.DeepEqual(l, link) })
		rows = append(rows, byID{gid.DocumentLink, fmt.Sprint(d.Ref, " link ", i), linkID(d.Ref, link), visible, download, reason})
	}
	for _, v := range versions {
		if v.document == d.Ref {
			visible := tr.VersionDenial(actor, "document.read", d.Ref, v.number) == ""
			rows = append(rows, byID{gid.DocumentVersion, v.String(), v.id, visible, download, tr.VersionDenial(actor, download, d.Ref, v.number)})
		}
	}
	return rows
}

func TestNodeAndCheckAgreeWithTheReferenceOnRecordsAndTheirParts(t *testing.T) {
	t.Parallel()
	var sorts []string
	for _, kind := range []gid.Kind{gid.Account, gid.Document, gid.DocumentLink, gid.DocumentVersion, recordtype.Messages.Kind} {
		sorts = append(sorts, fmt.Sprint(kind, " hidden"), fmt.Sprint(kind, " allowed"), fmt.Sprint(kind, " refused"))
	}
	cases := mustMeet(t, sorts...)
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		versions, linkID, turn := tr.versions(t), tr.linkIDs(t), 0
		tr.eachCaller(func(actor firmfile.Actor, c *apptest.Client) {
			rows, visible := tr.rowsByID(actor.Ref), tr.visible(actor.Ref, gid.Document)
			turn++
			// Everyone takes a share of the documents, and a client also every one that they see.
			for i := range tr.Documents {
				if d := &tr.Documents[i]; (i+turn)%10 == 0 || actor.Kind == "PORTAL" && slices.Contains(visible, d.Ref) {
					rows = append(rows, tr.partsByID(actor.Ref, d, versions, linkID)...)
				}
			}
			var fields []string
			for _, row := range rows {
				fields = append(fields, fmt.Sprintf("node(id:%q){id}", row.id), fmt.Sprintf("check(action:%s,resourceId:%q){reason}", enumOf(row.action), row.id))
			}
			answers := askAll(c, fields)
			for i, row := range rows {
				want.Equal(t, actor.Ref+" fetches "+row.name, answers[2*i].IsObject(), row.visible)
				if !row.visible {
					row.reason = "SCOPE_MISMATCH"
				}
				sameReason(t, actor.Ref+" checks "+row.action+" on "+row.name, answers[2*i+1], row.reason)
				cases.meet(fmt.Sprint(row.kind, " hidden"), !row.visible)
				cases.meet(fmt.Sprint(row.kind, " allowed"), row.reason == "")
				cases.meet(fmt.Sprint(row.kind, " refused"), row.visible && row.reason != "")
			}
		})
	})
}

// readReason is Denial for the action that makes a row visible.
func readReason(f *randomfirm.Firm, actor string, kind gid.Kind, ref string) string {
	return f.Denial(actor, randomfirm.ReadAction(string(kind)), string(kind), ref)
}

// The random firms hold no break-glass.
func TestBreakGlassCannotChangeAnAccountsVisibility(t *testing.T) {
	t.Parallel()
	s := apptest.New(t)
	s.Load(`{"type":"firm","ref":"f","name":"F"}`, `{"type":"account","ref":"a","name":"A"}`,
		`{"type":"actor","ref":"sam","kind":"STAFF","email":"sam@f.example","name":"Sam"}`,
		fmt.Sprintf(`{"type":"binding","ref":"b","actor":"sam","role":"manager","breakGlass":true,"reason":"Outage.","expiresAt":%q}`,
			time.Now().Add(time.Hour).Format(time.RFC3339)))
	sam, account := s.As("sam@f.example"), s.ID(gid.Account, "a")
	want.Equal(t, "an update", sam.Check("ACCOUNT_UPDATE", account), "")
	want.Equal(t, "a change of access", sam.Check("ACCOUNT_SET_VISIBILITY", account), "PERMISSION_DENIED")
	sam.Refused(fault.Forbidden, "setAccountVisibility(id:%q,visibility:PRIVATE)", account)
}
