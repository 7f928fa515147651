package files_test

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"

	"privity/internal/authz"
	"privity/internal/storage/blob"
	"privity/internal/surface/app"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// item spells one file of a batch.
func item(target, name, content string, more ...string) string {
	return fmt.Sprintf(`{targetId:$%s,fileName:%q,size:%d,sha256:"%x",%s}`, target, name, len(content), sha256.Sum256([]byte(content)), strings.Join(more, ","))
}

func batchOf(items ...string) string {
	return "requestUploadBatch(inputs:[" + strings.Join(items, ",") + "])"
}

func announce(o *Office, who string, items ...string) string {
	o.T.Helper()
	return o.Asks(who, "mutation{"+batchOf(items...)+"{url}}").Get("url").String()
}

func named(o *Office, title string) int {
	return o.Count("SELECT count(*) FROM documents WHERE title = $1", title)
}

func nameDocument(o *Office, name, title string) {
	o.T.Helper()
	o.Names[name] = o.Asks("owner", fmt.Sprintf(`{documents(filter:{search:%q}){nodes{id}}}`, title)).Get("nodes.0.id").String()
}

func TestABatchBecomesWorkingDocumentsInTheirFolders(t *testing.T) {
	eachStore(t, func(t *testing.T, o *Office, stored func() int) {
		o.LetsIn("client", DocumentScopes)
		o.Makes("drafts", "staff", `createFolder(input:{targetId:$open,name:"Résumés"})`)
		o.CatchUp("client")
		large := noise(1 << 20)
		url := announce(o, "staff",
			item("open", "first.txt", "one", `folderPath:["RESUMES"," 2024 "]`, `modifiedAt:"2001-02-03T04:05:06.789+01:00"`),
			item("open", "empty.txt", "", `folderPath:["résumés","2024"]`), item("other", "large.bin", large, "classification:CONFIDENTIAL"), item("acme", "last.txt", "four"))
		want.Equal(t, "documents before the bytes", named(o, "first.txt"), 0)
		o.Sends(url, "one"+large+"four")
		want.Equal(t, "a second PUT", o.Put(url, "one"+large+"four").Status, http.StatusConflict)
		want.Equal(t, "stored files", stored(), 4)
		for name, content := range map[string]string{"first": "one", "empty": "", "large": large, "last": "four"} {
			nameDocument(o, name, name)
			o.Downloads("manager", name, content)
			o.Misses("client", name)
			o.Misses("ann", name)
		}
		o.Has("staff", "first", "Document", "classification uploadedBy{ref} links{role shared folder{name parent{name}}} file{number status contentType modifiedAt}",
			`{"classification":"STANDARD","uploadedBy":{"ref":"staff"},"links":[{"role":"WORKING","shared":false,"folder":{"name":"2024","parent":{"name":"Résumés"}}}],`+
				`"file":{"number":1,"status":"UNSCANNED","contentType":"text/plain; charset=utf-8","modifiedAt":"2001-02-03T03:05:06.789Z"}}`)
		want.Equal(t, "folders", o.Count("SELECT count(*) FROM folders"), 2)
		want.Equal(t, "the running total", o.Asks("owner", "{documents{totalCount}}").Get("totalCount").Int(), 7)
		want.Equal(t, "what the client hears", o.CatchUp("client"), nil)
		want.Equal(t, "events of the document", Logged(o.Person("owner"), "operation", "targetId:%q", o.Named("first")), []string{"upload", "requestDownload", "download"})
		want.Equal(t, "rows dated by the file", o.Count(`SELECT count(*) FROM (SELECT created_at FROM documents UNION ALL SELECT created_at FROM document_links
			UNION ALL SELECT created_at FROM document_versions UNION ALL SELECT created_at FROM audit_events UNION ALL SELECT created_at FROM activities) t WHERE created_at < '2002-01-01'`), 0)
		o.ReadTexts()
		want.Equal(t, "found by its text", o.Asks("staff", `{documents(filter:{content:"four"}){nodes{title}}}`).Get("nodes.#.title").Raw, `["last.txt"]`)
	})
}

func TestASingleUploadKeepsItsDateToo(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("deed", "staff", "open", "one", `modifiedAt:"1999-12-31T23:59:59Z"`)
	o.Sends(o.Begins("deed", "staff", `requestVersionUpload(documentId:$deed,fileName:"b",size:1,modifiedAt:"2090-01-01T00:00:00Z")`), "2")
	o.AddsVersion("deed", "staff", "c", "3")
	want.Equal(t, "dates", o.DocumentField("staff", "deed", "versions{modifiedAt}", "versions.#.modifiedAt"), `["1999-12-31T23:59:59Z","2090-01-01T00:00:00Z",null]`)
	want.True(t, "no date moves updatedAt", o.Reads("staff", "deed", "Document", "updatedAt").Time().Year() < 2090)
}

func TestABatchIsRefusedWhole(t *testing.T) {
	o := OpenOffice(t, func(c *app.Config) { c.Files.MaxBytes = 10 })
	o.LetsIn("client", DocumentScopes)
	o.Makes("work", "owner", WorkAt("open"))
	o.Does("owner", WallOff("manager", "zenith"), Bind("ann", "engagement_viewer", "open"), Bind("ann", "engagement_contributor", "other"))
	o.Holds("bob", "ACCOUNT_READ,ENGAGEMENT_READ,DOCUMENT_READ,DOCUMENT_UPLOAD")
	fine := item("open", "a", "a")
	o.Cannot(fault.NotFound, "staff", batchOf(fine, item("secret", "b", "b")), batchOf(fine, item("inSecret", "b", "b")))
	o.Cannot(fault.NotFound, "manager", batchOf(fine, item("other", "b", "b")))
	o.Cannot(fault.Forbidden, "ann", batchOf(item("other", "b", "b"), fine))
	o.Cannot(fault.Forbidden, "client", batchOf(fine))
	o.Cannot(fault.Forbidden, "staff", batchOf(fine, item("open", "b", "b", "classification:RESTRICTED")))
	o.Cannot(fault.Forbidden, "bob", batchOf(item("open", "b", "b", `folderPath:["New"]`)))
	o.Cannot(fault.BadInput, "staff", batchOf(), batchOf(item("work", "b", "b")), batchOf(item("open", " ", "b")), batchOf(item("open", "b", "b", `folderPath:[" "]`)),
		batchOf(`{targetId:$open,fileName:"b",size:1,sha256:"abcd"}`), batchOf(strings.Replace(fine, "size:1", "size:-1", 1)))
	var places []string
	for i := range 21 {
		o.Makes(fmt.Sprint("place", i), "owner", `createAccount(input:{name:"A"})`)
		places = append(places, item(fmt.Sprint("place", i), "a", ""))
	}
	o.Cannot(fault.LimitExceeded, "staff", batchOf(item("open", "b", "eleven long")), batchOf(item("open", "a", "123456"), item("open", "b", "123456")), batchOf(places...),
		batchOf(item("open", "b", "b", "folderPath:["+strings.Repeat(`"a",`, 17)+"]")), batchOf(strings.Repeat(item("open", "a", ""), 201)))
	want.Equal(t, "batches left by refusals", o.Count("SELECT count(*) FROM upload_batches"), 0)
	o.Shows("staff", "uploadLimits{fileBytes batchBytes batchFiles batchTargets}", `{"fileBytes":10,"batchBytes":10,"batchFiles":200,"batchTargets":20}`)

	o.Names["unused"] = "engagement_1a2b3c4d5e6f7"
	answer := func(target string) string {
		return o.Person("staff").Send("%s", o.Fill("mutation{"+batchOf(fine, item(target, "b", "b"))+"{url}}")).Get("errors").Raw
	}
	want.Equal(t, "a hidden target's refusal", answer("secret"), answer("unused"))
	want.Contains(t, answer("secret"), `"item":2`)

	o.Sends(announce(o, "staff", places[:20]...), "")
	o.Makes("folder", "staff", `createFolder(input:{targetId:$open,name:"Old"})`)
	o.Sends(announce(o, "bob", item("open", "b", "b", `folderPath:["Old"]`)), "b")
	o.Sends(announce(o, "insider", item("secret", "hushed", "b")), "b")
	nameDocument(o, "hushed", "hushed")
	o.Sees("insider", "hushed")
	o.Misses("manager", "hushed")
}

func TestOnlyACopyThatTheCallerSeesIsPassedOver(t *testing.T) {
	for name, elsewhere := range map[string]int{"a rare file": 0, "a form that many folders hold": 30} {
		t.Run(name, func(t *testing.T) {
			o := OpenOffice(t, CleaningUpOften)
			for i := range elsewhere {
				o.Sends(announce(o, "staff", item("other", "deed.txt", "one", fmt.Sprintf(`folderPath:["%d"]`, i))), "one")
			}
			deed := item("open", "deed.txt", "one")
			copies := func(what string, n int) {
				t.Helper()
				o.Sends(announce(o, "staff", deed, deed), "oneone")
				want.Equal(t, "copies "+what, named(o, "deed.txt")-elsewhere, n)
				nameDocument(o, "newest", "deed")
			}
			o.Uploads("deed", "manager", "open", "one")
			o.AddsVersion("deed", "manager", "later.txt", "two")
			copies("beside an earlier version", 1)
			o.Does("owner", ClassifyAs("deed", "RESTRICTED"))
			copies("beside one above the cap", 2)
			o.Does("owner", OverrideFor("newest", "staff", "DENY"))
			copies("beside one that is denied", 3)
			o.Does("owner", "deleteDocument(id:$newest)")
			copies("beside a deleted one", 4)
			copies("once more", 4)
			o.Sends(announce(o, "staff", item("open", "deed.txt", "two"), item("open", "deed.txt", "one", `folderPath:["F"]`), item("inOpen", "deed.txt", "one")), "twooneone")
			want.Equal(t, "with other bytes, in a folder and at another place", named(o, "deed.txt")-elsewhere, 7)
			Eventually(t, "the spare files are removed", func() bool {
				return len(FolderFiles(t, o.Config.Files.Store)) == o.Count("SELECT count(*) FROM document_versions")
			})
		})
	}
}

func TestBatchesThatRaceMakeEachFileAndFolderOnce(t *testing.T) {
	o := OpenOffice(t)
	a, b := item("open", "a", "x", `folderPath:["F","G"]`), item("other", "b", "x", `folderPath:["F"]`)
	var urls []string
	for range 3 {
		urls = append(urls, announce(o, "staff", a, b), announce(o, "manager", b, a))
	}
	release := o.Hold("SELECT pg_advisory_xact_lock(((-id) >> 32)::integer, (-id)::bit(32)::integer) FROM engagements WHERE ref IN ('open', 'other')")
	var senders sync.WaitGroup
	for _, url := range urls {
		senders.Go(func() { want.Equal(t, "the answer", o.Put(url, "xx").Status, http.StatusNoContent) })
	}
	o.AwaitWaiters(len(urls))
	want.Equal(t, "batches that a revocation would wait for", o.Count(`SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND objsubid = 1
		AND granted AND (classid::bigint << 32 | objid::bigint) = $1`, o.FirmID), 1)
	release()
	senders.Wait()
	want.Equal(t, "documents and folders", []int{named(o, "a"), named(o, "b"), o.Count("SELECT count(*) FROM folders")}, []int{1, 1, 3})
}

func TestABatchThatFailsLeavesNothing(t *testing.T) {
	eachStore(t, func(t *testing.T, o *Office, stored func() int) {
		items := []string{item("open", "a", "one", `folderPath:["F"]`), item("other", "b", "two")}
		url := announce(o, "staff", items...)
		want.Contains(t, string(o.Put(url, "one").Body), "exactly 6 bytes")
		want.Contains(t, string(o.Put(url, "onetwO").Body), "item 2: the bytes do not have")
		want.Equal(t, "a spent URL", o.Put(url, "onetwo").Status, http.StatusConflict)
		want.Equal(t, "a download by it", o.Get(url).Status, http.StatusForbidden)
		for content, cause := range map[string]string{"onetw": "ended within", "onetwo!": "is longer"} {
			want.Contains(t, string(o.Anonymous().Do(http.MethodPut, announce(o, "staff", items...), io.MultiReader(strings.NewReader(content))).Body), cause)
		}

		before, during := announce(o, "staff", items...), announce(o, "staff", items...)
		body, feed := io.Pipe()
		status := make(chan int)
		go func() { status <- o.Anonymous().Do(http.MethodPut, during, body).Status }()
		_, _ = io.WriteString(feed, "one")
		Eventually(t, "it is arriving", func() bool { return o.Count("SELECT count(*) FROM upload_batches WHERE arriving") == 1 })
		o.Does("owner", WallOff("staff", "other"))
		_, _ = io.WriteString(feed, "two")
		feed.Close()
		want.Equal(t, "after a wall, before the first byte and before the last", []int{o.Put(before, "onetwo").Status, <-status}, []int{403, 403})

		// As a server that crashed would leave it.
		announce(o, "manager", item("open", "crashed", "x"))
		crashed := o.Count("UPDATE upload_batches SET arriving = true, created_at = now() - interval '5 hours' WHERE files::text LIKE '%crashed%' RETURNING versions[1]")
		want.NoError(t, o.Config.Files.Store.Put(t.Context(), blob.Key(o.FirmID, authz.ID(crashed)), strings.NewReader("x"), 1))
		recent := announce(o, "manager", item("open", "recent", "x"))
		o.Exec("UPDATE upload_batches SET created_at = now() - interval '6 minutes' WHERE NOT arriving AND files::text NOT LIKE '%recent%'")
		Eventually(t, "only what may still arrive is left", func() bool { return o.Count("SELECT count(*) FROM upload_batches") == 2 && stored() == 1 })
		o.Exec("UPDATE upload_batches SET created_at = now() - interval '7 hours' WHERE arriving")
		Eventually(t, "the crashed one is gone", func() bool { return stored() == 0 })
		want.Equal(t, "documents and folders", []int{named(o, "a"), named(o, "b"), o.Count("SELECT count(*) FROM folders")}, []int{0, 0, 0})
		o.Sends(recent, "x")
	}, CleaningUpOften)
}

func TestAFirstArchiveDoesNotOutgrowTheStatistics(t *testing.T) {
	o := OpenOffice(t)
	var items []string
	for i := range 200 {
		items = append(items, item("open", fmt.Sprint(i, strings.Repeat(" a long name", 10)), ""))
	}
	o.Sends(announce(o, "staff", items...), "")
	want.Equal(t, "tables known to have grown", o.Count("SELECT count(*) FROM pg_class WHERE relname IN ('documents', 'document_links', 'document_versions') AND reltuples >= 200"), 3)
}

func TestABatchFailsWithItsStore(t *testing.T) {
	store := &failingStore{}
	o := OpenOffice(t, func(c *app.Config) { store.Store, c.Files.Store = c.Files.Store, store })
	store.fails.Store(new(func(string) bool { return true }))
	want.Equal(t, "the answer", o.Put(announce(o, "staff", item("open", "a", "x")), "x").Status, http.StatusServiceUnavailable)
	want.Equal(t, "documents", named(o, "a"), 0)
}

func TestTheFilesOfABatchAreScanned(t *testing.T) {
	clamd := newScanner(t)
	o := OpenOffice(t, func(c *app.Config) { c.Files.Clamd, c.Files.ClamdMaxBytes = clamd.address, 100 })
	clamd.start()
	o.Shows("staff", "uploadLimits{fileBytes}", `{"fileBytes":100}`)
	o.Sends(announce(o, "staff", item("open", "good", "fine"), item("open", "bad", marker)), "fine"+marker)
	Eventually(t, "both are judged", func() bool {
		return o.Count("SELECT count(*) FROM document_versions WHERE (file_name, status) IN (('good', 'CLEAN'), ('bad', 'INFECTED'))") == 2
	})
}
