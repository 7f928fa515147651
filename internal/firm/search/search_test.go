package search_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"privity/internal/fence/access"
	"privity/internal/firm/documents/files"
	"privity/internal/firm/search"
	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/sample"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// hits gives each hit as its field and its snippet, and checks that small pages and the count agree.
func hits(o *Office, who, text string, more ...string) []string {
	o.T.Helper()
	arguments := fmt.Sprintf("text:%q %s", text, strings.Join(more, " "))
	found, snippets := []string{}, []string{}
	for _, hit := range o.Asks(who, "{search(first:200 "+arguments+"){nodes{field snippet}}}").Get("nodes").Array() {
		found, snippets = append(found, hit.Get("field").Str+" "+hit.Get("snippet").Str), append(snippets, hit.Get("snippet").Str)
	}
	want.Equal(o.T, "the pages of "+text, o.Person(who).Walk("search", arguments, "snippet", 1+len(found)/3, false), snippets)
	return found
}

func finds(o *Office, who, text string, expected ...string) {
	o.T.Helper()
	want.Equal(o.T, who+"'s search for "+text, hits(o, who, text), append([]string{}, expected...))
}

func TestOneSearchRanksEveryTypeAndShowsEachActorOnlyTheirs(t *testing.T) {
	o := OpenPractice(t, "engagement:read")
	o.Does("owner", `updateAccount(id:$acme,input:{name:"Oven Works",internalNotes:"Late payers",taxId:"zzz"})`,
		`updateEngagement(id:$inOpen,input:{name:"Oven"})`, `updateEngagement(id:$open,input:{internalNotes:"Oven, oven and oven"})`,
		`updateEngagement(id:$secret,input:{name:"Oven takeover"})`, `createContact(input:{accountId:$acme,name:"Ann",email:"ann@ovens.example"})`,
		`createWorkItem(input:{targetId:$open,title:"Inspect",notes:"The oven leaks"})`, `retitleDocument(id:$memo,title:"Ovens memo")`)
	o.Makes("thread", "owner", ThreadAt("open", true))
	o.Does("owner", Say("thread", "Is the oven mended, after all these many weeks of waiting? "+strings.Repeat("Please do say. ", 10)))
	message := "BODY " + strings.TrimSpace("Is the oven mended, after all these many weeks of waiting? "+strings.Repeat("Please do say. ", 10))
	finds(o, "partner", "oven", "NAME Oven · inOpen", "NAME Oven Works · acme", "NAME Ann · ann@ovens.example", "NAME Ovens memo",
		"NOTES Oven, oven and oven", "NOTES The oven leaks", message)
	finds(o, "insider", "oven ", "NAME Oven Works · acme", "NAME Oven takeover · secret")
	finds(o, "client", "oven ", "NAME Oven · inOpen", "NAME Oven Works · acme", message)
	finds(o, "ann", "oven")
	// Words can be spread over a name and the notes, but only for who reads both.
	finds(o, "partner", "works late", "NOTES Late payers")
	finds(o, "client", "works late")
	finds(o, "client", "thread", "NAME Thread")
	finds(o, "owner", "zzz")
	finds(o, "owner", " ")
	finds(o, "owner", `%_\'"&|!:*`)
	want.Equal(t, "names only", len(hits(o, "partner", "oven", "namesOnly:true")), 4)
	want.Equal(t, "by type", hits(o, "partner", "oven", "types:[CONVERSATION,CONTACT]"), []string{"NAME Ann · ann@ovens.example", message})
	want.Equal(t, "no type", hits(o, "partner", "oven", "types:[]"), []string{})
	o.Shows("partner", `search(text:"leak",types:[WORK_ITEM]){nodes{matches{start length} node{__typename}}}`, `{"nodes":[{"matches":[{"start":9,"length":5}],"node":{"__typename":"WorkItem"}}]}`)
	o.Person("partner").Fails(fault.BadInput, `{search(text:"a",types:[INVOICE]){totalCount}}`)
	o.Person("partner").Fails(fault.BadInput, `{search(text:%q){totalCount}}`, strings.Repeat("a", 501))
	o.Person("partner").Fails(fault.BadInput, `{search(text:"a",after:%s){totalCount}}`, o.Asks("partner", "{accounts{pageInfo{endCursor}}}").Get("pageInfo.endCursor").Raw)

	o.Does("owner", WallOff("partner", "open"))
	finds(o, "partner", "oven", "NAME Oven Works · acme", "NAME Ann · ann@ovens.example")
}

func TestStaffSearchTheNewestVersionAndAClientTheNewestPublished(t *testing.T) {
	o := OpenOffice(t)
	o.Drafts()
	o.LetsIn("partnerAsClient", "engagement:read document:list")
	want.Equal(t, "at first", o.DocumentField("partner", "advice", "file{textStatus}", "file.textStatus"), `"PENDING"`)
	finds(o, "partner", "final")
	o.ReadTexts()
	finds(o, "partner", "final", "CONTENT Final")
	finds(o, "partner", "draft")
	finds(o, "client", "final")

	o.Does("partner", "updateDocumentLink(input:{linkId:$link,role:DELIVERABLE})")
	o.Sends(o.Begins("advice", "partner", `requestVersionUpload(documentId:$advice,fileName:"markup.txt",size:6,publish:false)`), "Markup")
	// An older text does not stand in while the newest waits to be read.
	finds(o, "partner", "final")
	o.ReadTexts()
	finds(o, "partner", "advice markup", "NAME Advice · weak-case.txt · signed.txt · markup.txt")
	finds(o, "client", "markup")
	finds(o, "client", "weak")
	finds(o, "client", "signed", "NAME Advice · signed.txt")
	finds(o, "client", "advice final", "CONTENT Final")
	o.Shows("client", `search(text:"final"){nodes{version}}`, `{"nodes":[{"version":2}]}`)
	finds(o, "partnerAsClient", "advice", "NAME Advice")
	finds(o, "partnerAsClient", "final")
	for who, total := range map[string]string{"client": "1", "partnerAsClient": "0", "partner": "0"} {
		o.Shows(who, `documents(filter:{content:"fin*"}){totalCount}`, `{"totalCount":`+total+"}")
	}
	o.Does("partner", "withdrawVersion(linkId:$link,version:2)")
	finds(o, "client", "final")

	o.Does("owner", "deleteDocument(id:$advice)")
	finds(o, "partner", "markup")
	o.Asks("owner", PurgeOf("advice"))
	want.Equal(t, "texts after the purge", o.Count("SELECT count(*) FROM document_texts")+o.Count("SELECT count(*) FROM text_filters"), 0)
}

func TestRowSecurityAloneWithholdsTextsAndFolders(t *testing.T) {
	o := OpenOffice(t)
	o.Drafts()
	o.Uploads("scheme", "insider", "secret", "Scheme")
	o.Uploads("opinion", "owner", "open", "Opinion", "classification:RESTRICTED")
	for name, place := range map[string]string{"Letters": "open", "Strategy": "open", "Bid": "secret"} {
		o.Makes(name, "owner", fmt.Sprintf("createFolder(input:{targetId:$%s,name:%q})", place, name))
	}
	o.Does("owner", "updateDocumentLink(input:{linkId:$link,role:DELIVERABLE})", "moveDocumentLink(linkId:$link,folderId:$Letters)", WallOff("admin", "open"))
	o.ReadTexts()
	pool := OpenPool(t, o.Database.ServerURL)
	for who, expected := range map[string]string{"client": "Final Letters", "staff": "Draft Final Letters Strategy", "admin": "Bid Scheme"} {
		Within(t, o.Server, pool, gid.Parse(o.Named(who)), func(ctx context.Context, _ *access.Viewer) {
			want.Equal(t, who, Sorted(RawColumn(ctx, t, "SELECT body FROM document_texts UNION ALL SELECT name FROM folders")), strings.Fields(expected))
		})
	}
}

func TestAHitInAFileIsAuditedWithoutItsWords(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("lease", "partner", "open", "The marzipan stays")
	o.ReadTexts()
	logged := func() []string { return Logged(o.Person("owner"), "targetId", `operation:"searchContent"`) }
	o.Asks("staff", `{a:search(text:"lease",namesOnly:true){totalCount nodes{snippet}} b:search(text:"absent"){nodes{snippet}}}`)
	o.Asks("ann", `{search(text:"marzipan"){nodes{snippet}}}`)
	want.Equal(t, "for names and misses", logged(), []string{})
	o.Asks("staff", `{search(text:"marzipan"){nodes{field}}}`)
	want.Equal(t, "for a hit", logged(), []string{o.Named("lease")})
	for _, query := range []string{`search(text:"absent"){totalCount}`, `search(text:"marzipan",first:0){pageInfo{hasNextPage}}`, `documents(filter:{content:"marzipan"}){totalCount}`} {
		o.Asks("staff", "{"+query+"}")
	}
	want.Equal(t, "for what tells of one", logged(), []string{o.Named("lease"), "", o.Named("lease"), ""})
	want.Equal(t, "events with the word", o.Count("SELECT count(*) FROM audit_events e WHERE e::text LIKE '%marzipan%'"), 0)
}

func TestEveryScriptIsFoundInTitlesAndInContentAlike(t *testing.T) {
	o := OpenOffice(t)
	const written = "Taxation สัญญาเช่าบ้าน 임대차계약서를 كِتَابٌ agree\u00adment O’Connor's"
	o.Uploads("titled", "partner", "open", "-", fmt.Sprintf("title:%q", written))
	o.Uploads("filled", "partner", "open", strings.Repeat("Filler d'été, as ever. ", 400)+written+strings.Repeat(" and so on", 400))
	o.ReadTexts()
	for _, word := range []string{"Tax*", "เช่า", "계약", "كتاب", "agreement", "OConnor", "O'Connor"} {
		found := o.Asks("partner", fmt.Sprintf(`{search(text:%q){nodes{field matches{start}}}}`, word+" "))
		want.Equal(t, word, found.Get("nodes.#.field").Raw+found.Get("nodes.#.matches.#").Raw, `["NAME","CONTENT"][1,1]`)
		want.Equal(t, word+" in titles", o.Finds("partner", word), []string{written})
		o.Shows("partner", fmt.Sprintf("documents(filter:{content:%q}){nodes{title}}", word), `{"nodes":[{"title":"filled.txt"}]}`)
	}
}

// More rows than an index is probed for, so that each way of finding them is taken.
func TestACommonWordIsPagedAndCountedExactly(t *testing.T) {
	t.Parallel()
	s := apptest.New(t)
	lines := []string{`{"type":"firm","ref":"f","name":"F"}`, `{"type":"account","ref":"a","name":"A"}`}
	for _, who := range []string{"staff", "member"} {
		lines = append(lines, fmt.Sprintf(`{"type":"actor","ref":%[1]q,"kind":"STAFF","email":"%[1]s@f.example","name":"N"}`+"\n"+`{"type":"binding","ref":%[1]q,"actor":%[1]q,"role":%[1]q}`, who))
	}
	lines = append(lines, `{"type":"engagement","ref":"seen","account":"a","name":"Seen"}`, `{"type":"engagement","ref":"hidden","account":"a","name":"Hidden","visibility":"PRIVATE"}`,
		`{"type":"binding","ref":"on","actor":"member","role":"engagement_contributor","engagement":"seen"}`)
	var byName, ranked, rest []string
	for i := range 2400 {
		title, notes, place := "Chore", fmt.Sprint(strings.Repeat("common ", 1+i%3), i), "hidden"
		if i%2 == 0 {
			title, notes = fmt.Sprint("Common ", i), "None"
		}
		// Those in sight are the oldest, so that reading in order does not reach them.
		if i < 260 {
			place = "seen"
		}
		lines = append(lines, fmt.Sprintf(`{"type":"workItem","ref":"w%d","engagement":%q,"title":%q,"notes":%q}`, i, place, title, notes))
		switch {
		case place == "hidden":
		case i%2 == 0:
			byName = slices.Insert(byName, 0, fmt.Sprint(title, " · w", i))
		case i > 260-2*search.Ranked:
			ranked = slices.Insert(ranked, 0, notes)
		default:
			rest = slices.Insert(rest, 0, notes)
		}
	}
	s.Load(lines...)
	for _, who := range []string{"staff", "member"} {
		found := s.As(who+"@f.example").Walk("search", `text:"common"`, "snippet", 37, false)
		want.Equal(t, "by name", found[:len(byName)], byName)
		best := found[len(byName) : len(byName)+search.Ranked]
		want.Equal(t, "the ranked", Sorted(best), Sorted(ranked))
		want.True(t, "best first", slices.IsSortedFunc(best, func(a, b string) int { return strings.Count(b, "common") - strings.Count(a, "common") }))
		want.Equal(t, "the rest", found[len(byName)+search.Ranked:], rest)
		want.Equal(t, "the list", len(s.As(who+"@f.example").Walk("workItems", `search:"comm"`, "ref", 50, false)), len(byName))
	}
}

func TestTheServerReadsNewAndStoredFilesByItself(t *testing.T) {
	o := OpenOffice(t, CleaningUpOften)
	o.Uploads("stored", "partner", "open", sample.Docx("Ovens in Word"))
	o.Uploads("bad", "partner", "open", sample.Docx("Cut short")[:90])
	reading := o.Replica(func(c *app.Config) { c.Files.ReadTexts = true })
	o.Clients["partner"] = reading.As("partner@office.example").Acting("office", "staff")
	o.Uploads("new", "partner", "open", "Ovens in plain")
	Eventually(t, "all are read", func() bool {
		return o.Count("SELECT count(*) FROM document_versions WHERE text_status = 'PENDING'") == 0
	})
	finds(o, "partner", "ovens", "CONTENT Ovens in plain", "CONTENT Ovens in Word")
	o.Has("partner", "bad", "Document", "file{textStatus textNote}", `{"file":{"textStatus":"UNREADABLE","textNote":"the file is damaged"}}`)

	assistant := ConnectAssistant(t, o.Person("staff"), o.URL)
	want.Equal(t, "its search", assistant.Must("search", Object{"text": "word", "types": []string{"document"}}).Get("nodes.#.snippet").Raw, `["Ovens in Word"]`)
	want.Equal(t, "its text", assistant.Must("fetch_text", Object{"documentId": o.Named("stored"), "offset": 6}).Get("text").Str, "in Word")
	want.Contains(t, assistant.Refusal("fetch_text", Object{"documentId": o.Named("bad")}), "damaged")
	want.Contains(t, ConnectAssistant(t, o.Person("ann"), o.URL).Refusal("fetch_text", Object{"documentId": o.Named("stored")}), "NOT_FOUND")

	for all, expected := range map[bool]int64{false: 1, true: 3} {
		queued, err := files.Reread(t.Context(), o.Owner, all)
		want.NoError(t, err)
		want.Equal(t, "queued again", queued, expected)
		o.ReadTexts()
	}
	finds(o, "partner", "word", "CONTENT Ovens in Word")
}
