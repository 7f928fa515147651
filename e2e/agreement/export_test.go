package agreement

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"privity/internal/recordtype"
	"privity/internal/storage/blob"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

// standIn is the ref that an import gives to a row which had none.
var standIn = regexp.MustCompile(`"ref":"[a-z_]+_[0-9a-z]{12,13}"`)

func (tr trial) store() (blob.Store, error) { return tr.Config.Files.Store, nil }

func (tr trial) export(t *testing.T, folder string) string {
	t.Helper()
	var file strings.Builder
	files := &firmfile.FileFolder{Path: filepath.Join(folder, "files"), Store: tr.store}
	want.NoError(t, firmfile.ExportWith(t.Context(), tr.Owner, tr.Ref, &file, firmfile.ExportOptions{Folder: files}))
	return file.String()
}

// work has the owner leave behind what only the server makes: edits, activities, marks, and rows with no ref.
func (tr trial) work() {
	const owner = "owner"
	c := tr.as(tr.Actors[0])
	some := func(kind gid.Kind, action string, visit func(id string)) {
		refs := slices.DeleteFunc(tr.visible(owner, kind), func(ref string) bool { return tr.Denial(owner, action, string(kind), ref) != "" })
		for _, ref := range refs[:min(len(refs), 4)] {
			visit(tr.id(kind, ref))
		}
	}
	some(gid.Account, "account.update", func(id string) {
		c.Create(`updateAccount(id:%q,input:{taxId:"T",internalNotes:"N"})`, id)
		c.Create(`createDocumentRequest(input:{targetId:%q,title:"Papers"})`, id)
	})
	some(recordtype.WorkItems.Kind, "work_item.delete", func(id string) {
		c.Create(`deleteWorkItem(id:%q)`, id)
		c.Create(`restoreWorkItem(id:%q)`, id)
	})
	some(gid.Document, "document.update", func(id string) { c.Create(`checkOutDocument(id:%q)`, id) })
	converse := func(id string) {
		c.Create(`retractMessage(id:%q)`, c.Create(`sendMessage(conversationId:%q,body:"Wrong")`, id))
		c.Create(`sendMessage(conversationId:%q,body:"Right")`, id)
		c.Create(`markConversationRead(id:%q)`, id)
	}
	some(recordtype.Conversations.Kind, "conversation.send", converse)
	converse(c.Create(`createChannel(title:"Lunch",memberIds:[%q])`, tr.id(gid.Actor, tr.people()[1].Ref)))
	team := c.Create(`createTeam(name:"Probate")`)
	c.Create(`setTeamMember(teamId:%q,actorId:%q,role:MEMBER)`, team, tr.id(gid.Actor, tr.people()[1].Ref))
	c.Create(`deleteTeam(id:%q)`, team)
}

func TestAnExportedFirmGivesEveryActorTheSameView(t *testing.T) {
	t.Parallel()
	cases := mustMeet(t, "STAFF has news", "PORTAL has news")
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		tr.work()
		restored, folder := tr, t.TempDir()
		restored.Server = apptest.New(t)
		file := tr.export(t, folder)
		_, err := firmfile.Import(t.Context(), restored.Owner, strings.NewReader(file), firmfile.ImportOptions{Files: os.DirFS(folder), Store: restored.store})
		want.NoError(t, err)
		want.Equal(t, "the second export", restored.export(t, t.TempDir()), file)
		lists := map[string]string{"accounts": "updatedAt", "engagements": "", "documents": "updatedAt versions{number fileName}"}
		for _, listed := range listedTypes() {
			if !listed.IsPart() {
				lists[listed.List()] = ""
			}
		}
		lists["conversations"] = "unreadCount messages(first:10){nodes{body}}"
		for _, actor := range tr.people() {
			for list, more := range lists {
				view := func(tr trial) []string {
					rows := apptest.Sorted(tr.as(actor).Must("{%s(first:200){nodes{ref createdAt allowedActions %s}}}", list, more).Get("nodes"))
					for i, row := range rows {
						rows[i] = standIn.ReplaceAllString(row, `"ref":null`)
					}
					return slices.Sorted(slices.Values(rows))
				}
				want.Equal(t, actor.Ref+"'s "+list, view(restored), view(tr))
			}
			feed := func(tr trial) []string {
				return apptest.Sorted(tr.as(actor).Must("{activity(first:200){nodes{createdAt kind actorName actor{name} subject{__typename}}}}").Get("nodes"))
			}
			kept := slices.DeleteFunc(feed(tr), func(activity string) bool { return strings.Contains(activity, ".deleted") })
			want.Equal(t, actor.Ref+"'s feed", feed(restored), kept)
			cases.meet(actor.Kind+" has news", actor.Ref != "owner" && len(kept) > 0)
		}
	})
}
