package files_test

import (
	"archive/zip"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"privity/internal/firm/documents/files/clamd"
	"privity/internal/storage/postgres"
	"privity/internal/surface/app"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// marker is what the tests' own signature finds.
const marker = "privity-test-marker-0123456789"

// scanner is a real clamd that knows one signature.
type scanner struct {
	t            *testing.T
	dir, address string
	stop         func()
}

func newScanner(t *testing.T) *scanner {
	t.Helper()
	// Not t.TempDir, whose name can be too long for a socket's path.
	dir, err := os.MkdirTemp("", "clamd") //nolint:usetesting // See above.
	want.NoError(t, err)
	s := &scanner{t, dir, filepath.Join(dir, "socket"), func() {}}
	t.Cleanup(func() {
		s.stop()
		os.RemoveAll(dir)
	})
	want.NoError(t, os.WriteFile(filepath.Join(dir, "test.ndb"), fmt.Appendf(nil, "Privity.Test:0:*:%x\n", marker), 0o600))
	return s
}

// start starts clamd, or starts it again, with lines of clamd.conf.
func (s *scanner) start(settings ...string) {
	s.t.Helper()
	s.stop()
	listen := "LocalSocket " + s.address
	if host, port, err := net.SplitHostPort(s.address); err == nil {
		listen = "TCPAddr " + host + "\nTCPSocket " + port
	}
	config := filepath.Join(s.dir, "clamd.conf")
	settings = append(settings, listen, "Foreground yes", "DatabaseDirectory "+s.dir, "TemporaryDirectory "+s.dir)
	want.NoError(s.t, os.WriteFile(config, []byte(strings.Join(settings, "\n")+"\n"), 0o600))
	path, err := exec.LookPath("clamd")
	if err != nil {
		path = "/usr/sbin/clamd" // Debian leaves it off a user's path.
	}
	cmd := exec.CommandContext(s.t.Context(), path, "--config-file", config)
	want.NoError(s.t, cmd.Start())
	s.stop = func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	}
	Eventually(s.t, "clamd answers", func() bool {
		_, err := clamd.Scan(s.t.Context(), s.address, strings.NewReader(""))
		return err == nil
	})
}

func (s *scanner) scans(c *app.Config) {
	c.Files.Clamd, c.Files.ClamdMaxBytes, c.Files.ScanRetry = s.address, 4<<20, 50*time.Millisecond
}

// settles waits for a document's scans, and checks the statuses of its versions.
func settles(o *Office, name string, statuses ...string) {
	o.T.Helper()
	var found string
	Eventually(o.T, name+" is scanned", func() bool {
		found = o.DocumentField("owner", name, "versions{status}", "versions.#.status")
		return !strings.Contains(found, "SCANNING")
	})
	want.Equal(o.T, "the statuses of "+name, found, `["`+strings.Join(statuses, `","`)+`"]`)
}

func zipped(t *testing.T, content string) string {
	t.Helper()
	var archive strings.Builder
	w := zip.NewWriter(&archive)
	member, err := w.Create("member")
	want.NoError(t, err)
	_, err = io.WriteString(member, content)
	want.NoError(t, err)
	want.NoError(t, w.Close())
	return archive.String()
}

func TestFilesWaitForTheScannerAndInfectedOnesAreQuarantined(t *testing.T) {
	s := newScanner(t)
	o := OpenOffice(t, s.scans)
	o.LetsIn("client", DocumentScopes)
	o.Uploads("clean", "client", "acme", "words")
	o.Uploads("infected", "client", "acme", "words "+marker)
	Eventually(t, "both scans have been tried and put off", func() bool {
		return o.Count("SELECT count(*) FROM "+postgres.JobSchema+".river_job WHERE kind = 'scan_file' AND metadata ? 'snoozes'") == 2
	})
	want.Equal(t, "while clamd is down", o.DocumentField("client", "clean", "file{id} versions{status}", "@this"), `{"file":null,"versions":[{"status":"SCANNING"}]}`)
	o.Cannot(fault.Conflict, "owner", DownloadOf("clean"), DownloadOf("clean", "version:1"))

	s.start()
	settles(o, "clean", "CLEAN")
	settles(o, "infected", "INFECTED")
	o.Downloads("client", "clean", "words")
	o.Cannot(fault.Conflict, "owner", DownloadOf("infected"), "rescanDocument(id:$infected)")
	event := o.Asks("owner", `{auditEvents(filter:{operation:"scan",severity:HIGH}){nodes{actorId targetId changes}}}`)
	want.Equal(t, "the event", event.Get("nodes.#.[actorId,targetId,changes.@fromstr.signature]").Raw, o.Fill(`[[$client,$infected,"Privity.Test.UNOFFICIAL"]]`))

	o.AddsVersion("clean", "manager", "b.zip", zipped(t, marker))
	o.Uploads("empty", "staff", "open", "")
	settles(o, "clean", "CLEAN", "INFECTED")
	settles(o, "empty", "CLEAN")
	o.Downloads("manager", "clean", "words")
	o.Cannot(fault.Conflict, "owner", DownloadOf("clean", "version:2"))
}

func TestAFileBeyondTheScannersLimitsIsHeldUntilTheyAreRaised(t *testing.T) {
	s := newScanner(t)
	o := OpenOffice(t, s.scans, CleaningUpOften)
	o.Cannot(fault.LimitExceeded, "staff", UploadTo("open", "a", 4<<20+1))
	s.start("StreamMaxLength 1M")
	o.Uploads("large", "staff", "open", noise(3<<20))
	settles(o, "large", "UNSCANNABLE")
	o.Cannot(fault.Conflict, "owner", DownloadOf("large"))
	want.Equal(t, "severity", o.LastEvent("scan").Get("severity").String(), "HIGH")
	s.start()
	o.Does("owner", Bind("ann", "engagement_viewer", "open"))
	o.Cannot(fault.Forbidden, "ann", "rescanDocument(id:$large)")
	o.Does("staff", "rescanDocument(id:$large)")
	settles(o, "large", "CLEAN")
}

// The settings that docs/documents.md asks for rest on these answers.
func TestWhatClamdAnswersAtItsLimits(t *testing.T) {
	t.Parallel()
	s := newScanner(t)
	free, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	want.NoError(t, err)
	s.address = free.Addr().String()
	want.NoError(t, free.Close())
	large := strings.Repeat("a", 8<<20) + marker
	files := []string{large, zipped(t, large)}
	missed, held, found := clamd.Verdict{}, clamd.Verdict{Unread: true}, clamd.Verdict{Signature: "Privity.Test.UNOFFICIAL"}
	for settings, verdicts := range map[string][]clamd.Verdict{
		"StreamMaxLength 1M":                                  {held, found},
		"MaxFileSize 1M\nMaxScanSize 1M":                      {missed, missed},
		"MaxFileSize 1M\nAlertExceedsMax yes":                 {held, missed},
		"MaxFileSize 1M\nMaxScanSize 1M\nAlertExceedsMax yes": {held, held},
	} {
		s.start(settings)
		for i, file := range files {
			verdict, err := clamd.Scan(t.Context(), s.address, strings.NewReader(file))
			want.NoError(t, err)
			want.Equal(t, fmt.Sprintf("file %d under %q", i, settings), verdict, verdicts[i])
		}
	}
}

func TestAFileWithAPasswordIsHeldUntilSomeoneReleasesIt(t *testing.T) {
	t.Parallel()
	for setting, finding := range map[string]string{"AlertEncrypted no": "warn  clamd: files with a password", "AlertEncrypted yes": "ok    clamd: files with a password"} {
		t.Run(setting, func(t *testing.T) {
			s := newScanner(t)
			s.start(setting)
			o, locked := OpenOffice(t, s.scans), string(clamd.LockedZip())
			o.Uploads("locked", "staff", "open", locked)
			o.Uploads("plain", "staff", "open", zipped(t, "Nothing to hide"))
			o.Uploads("infected", "staff", "open", marker)
			settles(o, "locked", "UNSCANNABLE")
			settles(o, "plain", "CLEAN")
			settles(o, "infected", "INFECTED")
			release := func(name string) string {
				return `releaseVersion(documentId:$` + name + `,version:1,reason:"The client rang")`
			}
			o.Cannot(fault.Conflict, "manager", DownloadOf("locked"), release("infected"), release("plain"))
			o.Cannot(fault.Forbidden, "staff", release("locked"))
			o.Does("manager", release("locked"))
			settles(o, "locked", "UNSCANNED")
			o.Downloads("staff", "locked", locked)
			want.Equal(t, "the event", o.LastEvent("releaseVersion").Get("severity").String(), "HIGH")
			said, _ := BuildProgram(t).Tries("", "doctor", "--clamd", s.address, "--clamd-max-bytes", "100000")
			want.Contains(t, said, finding)
		})
	}
}
