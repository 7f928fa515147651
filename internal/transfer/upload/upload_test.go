package upload_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"privity/internal/surface/app"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

func TestATreeComesInWithItsFoldersAndDatesAndNoClientSeesIt(t *testing.T) {
	d := newDesk(t)
	d.LetsIn("client", DocumentScopes)
	d.Does("owner", "updateFirm(input:{shareByDefault:true})")
	d.CatchUp("client")
	d.write("Acme/terms.txt", "Acme/Open/lease.txt", "Acme/Open/Letters/2019/=first.txt", "Acme/Open/In open/survey.txt", "ZENITH/other/brief.txt")
	d.writeText("Acme/Open/empty.txt", "")
	written := time.Date(2003, 4, 5, 6, 7, 8, 123_456_000, time.UTC)
	want.NoError(t, os.Chtimes(d.path("Acme/Open/lease.txt"), written, written))

	plan := d.upload("staff", 0, "--dry-run")
	want.Contains(t, plan, "/Acme/Open → matter:open “Open” of “Acme”\n    3 to send\n    sub-folders: Letters\n")
	want.Contains(t, plan, "Plan: 6 to send.")
	for _, typed := range []string{"", "n\n"} {
		cmd := d.command("staff")
		cmd.Stdin = strings.NewReader(typed)
		said, err := cmd.CombinedOutput()
		want.Error(t, err, "exit status 1")
		want.Contains(t, string(said), "Send them? [y/N] privity: nothing has been sent")
	}
	d.holds()

	cmd := d.command("staff")
	cmd.Stdin = strings.NewReader("y\n")
	said, err := cmd.CombinedOutput()
	want.NoError(t, err)
	want.Contains(t, string(said), "Sending: 6 of 6 files")
	want.Contains(t, string(said), "Result: 6 uploaded.\nThe server holds 6 files")
	all := []string{"acme/terms.txt", "open/lease.txt", "open/empty.txt", "open/Letters/2019/=first.txt", "inOpen/survey.txt", "other/brief.txt"}
	d.holds(all...)
	want.Equal(t, "the hash", d.report()["/Acme/Open/lease.txt"]["sha256"], hashOf("Acme/Open/lease.txt"))
	want.Equal(t, "a name that is no formula", d.report()["/Acme/Open/Letters/2019/=first.txt"]["file name"], "'=first.txt")
	d.names("lease", "/Acme/Open/lease.txt")
	d.Downloads("manager", "lease", "Acme/Open/lease.txt")
	want.Equal(t, "its date", d.DocumentField("staff", "lease", "file{modifiedAt}", "file.modifiedAt"), `"2003-04-05T06:07:08.123456Z"`)
	want.True(t, "it came in today", time.Since(d.Reads("staff", "lease", "Document", "createdAt").Time()) < time.Hour)
	want.Equal(t, "the client's documents", d.Person("client").Refs("documents", ""), []string{"letter"})
	want.Equal(t, "the client's folders", d.Asks("client", "{node(id:$open){...on Engagement{folders{totalCount}}}}").Get("folders.totalCount").Raw, "0")
	want.Equal(t, "the client's news", d.CatchUp("client"), nil)

	want.Contains(t, d.upload("manager", 0), "Result: 6 already there.")
	d.holds(all...)

	exported := filepath.Join(t.TempDir(), "firm.jsonl")
	d.program.Run("export", "--firm", "office", "-o", exported, "--database-url", d.Database.OwnerURL, "--files", fmt.Sprint(d.Config.Files.Store))
	firmFile, err := os.ReadFile(exported)
	want.NoError(t, err)
	want.Contains(t, string(firmFile), `"modifiedAt":"2003-04-05T06:07:08.123456Z"`)
}

func TestAFolderThatIsNotSurelyAPlaceStopsEverything(t *testing.T) {
	d := newDesk(t)
	d.write("Acme/Open/fine.txt", "Acme/Secret/plan.txt", "Acme/Secret/Open/deep.txt", "Acme/Nothing/x.txt", "Acme Ltd/Open/y.txt", "loose.txt")
	said := d.upload("staff", 3)
	d.holds()
	const doubt = "; no matter that you see directly under this client has this name or ref.\n"
	want.Contains(t, said, "# 2 files"+doubt+"/Acme/Secret = ?\n")
	want.Contains(t, said, "# 1 file"+doubt+"/Acme/Nothing = ?\n")
	want.Contains(t, said, "#   Perhaps client:acme “Acme”\n/Acme Ltd = ?\n")
	want.Contains(t, said, "/loose.txt = ?\n")
	for _, hidden := range []string{"secret", d.Named("secret"), "unused"} {
		want.Contains(t, d.upload("staff", 1, "--place", "/Acme/Secret = matter:"+hidden), "--place: you see no matter:"+hidden)
	}
	want.Contains(t, d.upload("staff", 1, "--place", "/Acme/Secert = skip", "--leave-unplaced"), "the tree has no /Acme/Secert")
	want.Contains(t, d.upload("staff", 1, "--place", "/Acme Ltd = folder"), "cannot be a folder")
	d.holds()

	d.upload("staff", 3, "--leave-unplaced")
	d.holds("open/fine.txt")
	d.reports("/Acme/Secret/Open/deep.txt", "unplaced: /Acme/Secret: no matter")

	answers := d.program.File("answers.txt", "\ufeff# Ours\r\nAcme\\Secret = SKIP\r\n/Acme/Nothing = folder\r\n/Acme Ltd/ = client: acme\r\n/loose.txt=matter:other\r\n")
	d.upload("staff", 0, "--map", answers)
	d.holds("open/fine.txt", "acme/Nothing/x.txt", "open/y.txt", "other/loose.txt")

	// The insider sees one matter, and not the client's own notes or visibility.
	want.Contains(t, d.upload("insider", 0, "--place", "/=skip", "--place", "/Acme/Secret=matter:secret"), "matter:secret “Secret” of “Acme”, private")
	d.names("plan", "/Acme/Secret/plan.txt")
	d.Sees("insider", "plan")
	d.Misses("manager", "plan")
}

func TestWhatLiesAroundAFolderCanPutItInDoubt(t *testing.T) {
	d := newDesk(t)
	d.write("Acme/Open/a", "Acme/OPEN/b", "Acme/Shop.app/c", "Acme/Closed/Open/d")
	said := d.upload("staff", 3)
	for _, asked := range []string{"/Acme/Open", "/Acme/OPEN", "/Acme/Shop.app", "/Acme/Closed"} {
		want.Contains(t, said, "\n"+asked+" = ?")
	}
	d.upload("staff", 0, "--place", "/Acme/OPEN=skip", "--place", "/Acme/Shop.app=bundle", "--place", "/Acme/Closed=group")

	// A matter of one client that is named after another, with the first client's folder given as the tree.
	d.write("Acme/Zenith/claim")
	inAcme := func(flags ...string) string {
		said, _ := d.program.Tries("", append([]string{"upload", "tree/Acme", "--url", d.URL, "--as", "manager@office.example", "--state", "state", "--yes", "--leave-unplaced"}, flags...)...)
		return said
	}
	want.Contains(t, inAcme(), "Perhaps client:acme “Acme”\n/ = ?")
	want.Contains(t, inAcme("--place", "/=client:acme"), "\n/Zenith = ?")
	d.holds("open/a", "acme/Shop.app.zip", "open/d")
}

func TestANameThatSpeaksOfSomethingPrivateIsAskedAbout(t *testing.T) {
	d := newDesk(t)
	d.Does("owner", `updateEngagement(id:$secret,input:{name:"Project Heron"})`)
	d.write("Acme/Open/fine.txt", "Acme/Open/Partners only/pay.txt", "Acme/Open/Terms of project heron.txt", "Acme/Project Heron/Confidential/Project Heron.txt")
	said := d.upload("owner", 3, "--leave-unplaced")
	want.Contains(t, said, "/Acme/Open/Partners only = ?")
	want.Contains(t, said, "/Acme/Open/Terms of project heron.txt = ?")
	d.holds("open/fine.txt", "secret/Confidential/Project Heron.txt")
}

func TestAMatterThatLeavesSightDoesNotBecomeASubFolder(t *testing.T) {
	d := newDesk(t)
	d.write("Acme/Open/In open/first.txt", "Acme/Open/Personal/diary.txt", "Acme/Open/Letters/a.txt")
	d.upload("staff", 0, "--place", "/Acme/Open/Personal=skip")
	d.Does("owner", "setEngagementVisibility(id:$inOpen,visibility:PRIVATE)")
	d.write("Acme/Open/In open/second.txt")
	said := d.upload("staff", 3, "--leave-unplaced")
	want.Contains(t, said, "an answer that is now left out.\n/Acme/Open/In open = ?")
	want.Contains(t, said, "an answer that is now left out.\n/Acme/Open/Personal = ?")
	d.forget()
	want.Contains(t, d.upload("staff", 3, "--leave-unplaced", "--sub-folder", "letters"), "--sub-folder does not name it.\n/Acme/Open/In open = ?")
	d.holds("inOpen/first.txt", "open/Letters/a.txt")
}

func TestItHasOnlyItsUsersRights(t *testing.T) {
	d := newDesk(t)
	d.LetsIn("client", DocumentScopes)
	d.write("Acme/Open/a.txt", "Zenith/Other/F/b.txt")
	d.upload("client", 1)
	d.Does("owner", Bind("ann", "engagement_viewer", "open"), Bind("ann", "engagement_viewer", "other"), WallOff("manager", "zenith"))
	d.upload("ann", 1)
	d.reports("/Acme/Open/a.txt", "failed: you may not upload to matter:open")
	want.Contains(t, d.upload("manager", 3), "/Zenith = ?")
	want.Contains(t, d.upload("staff", 1, "--classification", "RESTRICTED"), "you are cleared to CONFIDENTIAL")
	want.Contains(t, d.upload("staff", 1, "--token", "nonsense"), "UNAUTHENTICATED")
	d.holds()

	d.Holds("bob", "ACCOUNT_READ,ENGAGEMENT_READ,DOCUMENT_READ,DOCUMENT_UPLOAD")
	d.upload("bob", 1, "--classification", "CONFIDENTIAL")
	d.reports("/Zenith/Other/F/b.txt", "failed: FORBIDDEN: document.update")
	d.names("a", "/Acme/Open/a.txt")
	want.Equal(t, "its classification", d.Reads("bob", "a", "Document", "classification").String(), "CONFIDENTIAL")

	d.Does("owner", Bind("robot", "engagement_contributor", "other"))
	key := IssueKey(d.Person("owner"), "actorId:%q,scopes:[ACCOUNT_READ,ENGAGEMENT_READ,DOCUMENT_READ,DOCUMENT_UPLOAD,DOCUMENT_UPDATE]", d.Named("robot"))
	d.upload("staff", 3, "--token", key.Secret, "--leave-unplaced")
	d.holds("open/a.txt", "other/F/b.txt")
	d.names("b", "/Zenith/Other/F/b.txt")
	want.Equal(t, "its uploader", d.DocumentField("owner", "b", "uploadedBy{ref}", "uploadedBy.ref"), `"robot"`)
}

func TestNamesFromWindowsAndMacOS(t *testing.T) {
	d := newDesk(t)
	d.Makes("cafe", "owner", `createEngagement(input:{accountId:$acme,ref:"cafe",name:"Café: sale / lease."})`)
	const matter = "Acme./Cafe\u0301_ sale - lease/"
	long, deep := strings.Repeat("n", 251)+".txt", strings.Repeat("d/", 15)
	expected := []string{"cafe/Budget.pages.zip"}
	for from, to := range map[string]string{
		"Re\u0301sume\u0301.txt": "Résumé.txt", "Résumé.txt": "Résumé.txt", "notes. ": "notes", "Drafts/a.txt": "Drafts/a.txt", "drafts ./A.txt": "Drafts/A.txt",
		"M\xfcller \x80.txt": "Müller €.txt", "a\x1b[2J\nb": "a_[2J_b", "gpj.\u202eexe": "gpj._exe", "why\uf025": "why?", "...": "_", long: long,
		deep + "x/y/z/f": deep + "x › y › z/f", "CON": "CON",
	} {
		d.write(matter + from)
		expected = append(expected, "cafe/"+to)
	}
	d.writeText(matter+"~$5m budget.xlsx", strings.Repeat("x", 5000))
	expected = append(expected, "cafe/~$5m budget.xlsx")
	for _, name := range []string{"~$lease.docx", ".~lock.a.odt#", "~WRL0001.tmp", ".DS_Store", "._notes", "Thumbs.db", "Desktop.ini", "Icon\r", "__MACOSX/a", "a.pdf:Zone.Identifier",
		"Budget.pages/Index.xml", "Budget.pages/Data/e\u0301.png", "Budget.pages/.DS_Store", "Other.lnk"} {
		d.write(matter + name)
	}
	d.write("$RECYCLE.BIN/S-1/old.txt", ".DS_Store")
	outside := d.program.File("outside.txt", "private")
	want.NoError(t, os.Symlink(outside, d.path(matter+"link.txt")))
	want.NoError(t, os.Symlink(outside, d.path(matter+"Budget.pages/link")))
	want.NoError(t, os.Symlink("..", d.path(matter+"loop")))
	want.NoError(t, syscall.Mkfifo(d.path(matter+"pipe"), 0o600))
	want.NoError(t, os.Mkdir(d.path(matter+"Empty"), 0o700))

	said := d.upload("staff", 0)
	d.holds(expected...)
	want.Contains(t, said, "Result: 15 uploaded, 12 litter, 6 passed over.")
	want.Contains(t, said, `the folders "Drafts" and "drafts" become one`)
	want.True(t, "nothing can steer the terminal", !strings.ContainsAny(said, "\x1b\u202e"))
	d.names("budget", "/Acme/Café_ sale - lease/Budget.pages")
	packed := d.Get(d.URLOf("staff", "budget")).Body
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	want.NoError(t, err)
	var members []string
	for _, member := range archive.File {
		members = append(members, member.Name)
	}
	want.Equal(t, "the bundle", members, []string{"Budget.pages/Data/é.png", "Budget.pages/Index.xml"})

	// As another system has the same tree.
	d.forget()
	for from, to := range map[string]string{"notes. ": "notes", "Drafts": "DRAFTS", "Budget.pages/Data/e\u0301.png": "Budget.pages/Data/é.png", "M\xfcller \x80.txt": "Müller €.txt"} {
		want.NoError(t, os.Rename(d.path(matter+from), d.path(matter+to)))
	}
	want.NoError(t, os.Chtimes(d.path(matter+"Budget.pages/Index.xml"), time.Unix(1e9, 0), time.Unix(1e9, 0)))
	d.write(matter + ".Offer.pdf.icloud")
	want.Contains(t, d.upload("staff", 1), "Result: 15 already there, 12 litter, 6 passed over, 1 failed.")
	d.holds(expected...)
}

func TestASecondRunUndoesNothingThatPeopleHaveDone(t *testing.T) {
	d := newDesk(t)
	names := strings.Fields("moved revised deleted restricted edited")
	for _, name := range names {
		d.write("Acme/Open/F/" + name)
	}
	d.upload("manager", 0)
	for _, name := range names {
		d.names(name, "/Acme/Open/F/"+name)
	}
	d.NamesLink("link", "moved", "open")
	d.Does("owner", "moveDocumentLink(linkId:$link)", `retitleDocument(id:$moved,title:"New")`, "deleteDocument(id:$deleted)",
		ClassifyAs("restricted", "RESTRICTED"), ClassifyAs("edited", "CONFIDENTIAL"))
	d.AddsVersion("revised", "staff", "later", "later")
	d.writeText("Acme/Open/F/edited", "other words")
	documents := func() int { return d.Count("SELECT count(*) FROM documents") }
	before := documents()

	d.upload("manager", 1)
	for name, expected := range map[string]string{
		"moved": "already there: it is in /", "revised": "already there", "deleted": "held back: it has been deleted",
		"restricted": "held back: an earlier run brought it in", "edited": "held back: a document there has this name",
	} {
		d.reports("/Acme/Open/F/"+name, expected)
	}
	d.upload("manager", 1, "--classification", "CONFIDENTIAL")
	d.reports("/Acme/Open/F/revised", "held back: it is there, but as STANDARD")
	want.Equal(t, "documents", documents(), before)

	for range 2 {
		d.upload("manager", 1, "--keep-both")
		want.Equal(t, "documents with both kept", documents(), before+1)
	}
	d.names("draft", "/Acme/Open/F/edited")
	want.Equal(t, "the other draft's classification", d.Reads("manager", "draft", "Document", "classification").String(), "CONFIDENTIAL")
	d.upload("manager", 0, "--resend")
	want.Equal(t, "documents once sent again", documents(), before+3)
}

func TestItKeepsWithinTheServersLimits(t *testing.T) {
	d := newDesk(t, func(c *app.Config) { c.Files.MaxBytes, c.Limits.BodyBytes, c.Limits.Rows = 5000, 12_000, 2000 })
	var expected []string
	for i := range 210 {
		name := fmt.Sprintf("F%d/%d.txt", i, i)
		d.write("Acme/Open/" + name)
		expected = append(expected, "open/"+name)
	}
	for i := range 22 {
		d.Makes("matter", "owner", fmt.Sprintf(`createEngagement(input:{accountId:$zenith,ref:"z%[1]d",name:"Case %[1]d"})`, i))
		d.write(fmt.Sprintf("Zenith/z%d/a", i))
		expected = append(expected, fmt.Sprintf("z%d/a", i))
	}
	d.writeText("Acme/large", strings.Repeat("x", 5001))
	want.Contains(t, d.upload("staff", 1), "Result: 232 uploaded, 1 failed.")
	d.reports("/Acme/large", "failed: it has 5001 bytes, and the server takes at most 5000")
	d.holds(expected...)
	want.Contains(t, d.upload("staff", 1), "Result: 232 already there, 1 failed.")
}

func TestItWaitsAsLongAsTheRateLimitAsks(t *testing.T) {
	d := newDesk(t, func(c *app.Config) { c.Limits.Rate = 2 })
	d.write("Acme/Open/a")
	var refused []time.Time
	var asked []time.Time
	d.through(func(_ http.ResponseWriter, _ *http.Request, forward forwarder) {
		if asked = append(asked, time.Now()); forward.andAnswer() == http.StatusTooManyRequests {
			refused = append(refused, time.Now())
		}
	})
	d.upload("staff", 0, "--parallel", "1")
	d.holds("open/a")
	want.True(t, "it met the limit", len(refused) > 0)
	for _, at := range asked {
		want.True(t, "it kept still for a second", !at.After(refused[0]) || at.Sub(refused[0]) > 900*time.Millisecond)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	d := newDesk(t)
	d.write("Acme/a")
	for cause, flags := range map[string][]string{
		"outside the tree": {"--report", "tree/Acme/report.csv"}, "--report": {"--report", "nowhere/report.csv"}, "--map": {"--map", "missing"},
		"none of client:REF": {"--place", "/Acme=?"}, "another answer": {"--place", "/Acme=skip", "--place", "Acme=group"}, "is a file": {"--place", "/Acme/a=folder"},
		"not as Privity does": {"--url", d.URL + "/elsewhere"}, "no actor here": {"--firm", "another"}, "--state": {"--state", "tree/Acme/a"},
	} {
		want.Contains(t, d.upload("staff", 1, flags...), cause)
	}
	want.Contains(t, d.upload("staff", 2, "--url", strings.Replace(d.URL, "http", "ftp", 1)), "must be an https URL")
	want.Contains(t, d.upload("staff", 2, "--parallel", "0"), "from 1 to 32")
	d.program.Fails("is not a folder", "upload", "tree/Acme/a", "--url", d.URL, "--as", "staff@office.example", "--state", "state")
	d.holds()
}
