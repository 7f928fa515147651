package upload_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"privity/internal/surface/app"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

// forwarder passes one request on to the real server, whatever becomes of its sender.
type forwarder struct {
	server string
	w      http.ResponseWriter
	r      *http.Request
	body   []byte
}

// send gives the server's answer, and nothing if that broke off.
func (f forwarder) send(body io.Reader) (status int, header http.Header, answer []byte) {
	request, _ := http.NewRequestWithContext(context.WithoutCancel(f.r.Context()), f.r.Method, f.server+f.r.URL.Path, body)
	request.Header, request.Host, request.ContentLength = f.r.Header, f.r.Host, int64(len(f.body))
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return http.StatusBadGateway, nil, nil
	}
	defer response.Body.Close()
	answer, _ = io.ReadAll(response.Body)
	return response.StatusCode, response.Header, answer
}

func (f forwarder) silently() int {
	status, _, _ := f.send(bytes.NewReader(f.body))
	return status
}

func (f forwarder) andAnswer() int { return f.andAlter("", "") }

func (f forwarder) andAlter(from, to string) int {
	status, header, answer := f.send(bytes.NewReader(f.body))
	maps.Copy(f.w.Header(), header)
	f.w.Header().Del("Content-Length")
	f.w.WriteHeader(status)
	_, _ = f.w.Write(bytes.ReplaceAll(answer, []byte(from), []byte(to)))
	return status
}

func (f forwarder) isPut() bool      { return f.r.Method == http.MethodPut }
func (f forwarder) announces() bool  { return bytes.Contains(f.body, []byte("requestUploadBatch")) }
func (f forwarder) listsFiles() bool { return bytes.Contains(f.body, []byte("nodes(ids")) }

// through puts a proxy between the command and the server. It takes one request at a time.
func (d *desk) through(handle func(http.ResponseWriter, *http.Request, forwarder)) {
	var turn sync.Mutex
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			return
		}
		turn.Lock()
		defer turn.Unlock()
		handle(w, r, forwarder{d.URL, w, r, body})
	}))
	d.T.Cleanup(proxy.Close)
	d.url = proxy.URL
}

// With this, a tree of a few dozen files takes many batches.
func inSmallBatches(c *app.Config) { c.Files.MaxBytes = 100 }

// writeMany includes files that are alike but for their folder, and but for how their names are spelled.
func (d *desk) writeMany() (expected []string) {
	for i := range 36 {
		place := [][2]string{{"Acme/Open", "open"}, {"Zenith/Other", "other"}}[i%2]
		name := fmt.Sprintf("/F%d/%d.txt", i%3, i)
		d.write(place[0] + name)
		expected = append(expected, place[1]+name)
	}
	for i := range 3 {
		d.writeText(fmt.Sprintf("Acme/Open/F%d/form.txt", i), "a form")
		d.writeText("Acme/Open/twin"+strings.Repeat(".", i), strings.Repeat(fmt.Sprint(i), 90))
		expected = append(expected, fmt.Sprintf("open/F%d/form.txt", i), "open/twin")
	}
	return expected
}

func TestItResumesAfterAKillAtEveryStep(t *testing.T) {
	for name, forgets := range map[string]bool{"on one machine": false, "from a new machine each time": true} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t, inSmallBatches, CleaningUpOften)
			expected := d.writeMany()
			var step atomic.Pointer[func(forwarder) bool]
			var victim atomic.Pointer[os.Process]
			var late []forwarder
			dead := map[string]bool{}
			d.through(func(_ http.ResponseWriter, r *http.Request, f forwarder) {
				run := r.Header.Get("X-Correlation-ID")
				if dead[run] {
					return
				}
				// A batch of a run that is dead arrives only when its successor has looked, and decided to send the same.
				for ; f.announces() && len(late) > 0; late = late[1:] {
					want.Equal(t, "a late batch", late[0].silently(), http.StatusNoContent)
				}
				if kills := step.Load(); kills != nil && (*kills)(f) {
					dead[run] = true
					step.Store(nil)
					Eventually(t, "the command has started", func() bool { return victim.Load() != nil })
					want.NoError(t, victim.Load().Kill())
					return
				}
				f.andAnswer()
			})
			var puts int
			for i, kills := range []func(forwarder) bool{
				forwarder.listsFiles,
				func(f forwarder) bool { return f.announces() && f.silently() == http.StatusOK },
				func(f forwarder) bool {
					if f.isPut() {
						f.send(io.MultiReader(bytes.NewReader(f.body[:len(f.body)-1]), iotest.ErrReader(io.ErrClosedPipe)))
					}
					return f.isPut()
				},
				func(f forwarder) bool { return f.isPut() && f.silently() == http.StatusNoContent },
				func(f forwarder) bool {
					if f.isPut() {
						late = append(late, f)
					}
					return f.isPut()
				},
				func(f forwarder) bool {
					if f.isPut() {
						puts++
					}
					return puts == 5
				},
				func(f forwarder) bool {
					return f.listsFiles() && d.Count("SELECT count(*) FROM document_versions") >= len(expected)
				},
			} {
				if forgets {
					d.forget()
				}
				cmd := d.command("staff", "--yes")
				victim.Store(nil)
				step.Store(&kills)
				want.NoError(t, cmd.Start())
				victim.Store(cmd.Process)
				if err := cmd.Wait(); err == nil || !strings.Contains(err.Error(), "signal: killed") {
					t.Fatalf("run %d ended with %v", i, err)
				}
			}
			want.Contains(t, d.upload("staff", 0), "Result: 42 already there.")
			d.holds(expected...)
			want.True(t, "the server met a copy", d.Count("SELECT count(*) FROM audit_events WHERE changes LIKE '%alreadyThere%'") > 0)
			want.Equal(t, "pending documents", d.Count("SELECT count(*) FROM documents WHERE pending"), 0)
			Eventually(t, "no spare file is kept", func() bool { return len(FolderFiles(t, d.Config.Files.Store)) == len(expected) })
		})
	}
}

func TestTwoPeopleAtOnceMakeNoDuplicate(t *testing.T) {
	d := newDesk(t, inSmallBatches)
	expected := d.writeMany()
	var runs sync.WaitGroup
	for _, who := range []string{"staff", "manager"} {
		cmd := d.command(who, "--yes", "--report", who+".csv")
		runs.Go(func() {
			if said, err := cmd.CombinedOutput(); err != nil {
				t.Errorf("%v: %s", err, said)
			}
		})
	}
	runs.Wait()
	d.holds(expected...)
}

func TestItRetriesWhatFailsOnTheWay(t *testing.T) {
	d := newDesk(t, inSmallBatches)
	expected := d.writeMany()
	var puts, others int
	d.through(func(w http.ResponseWriter, r *http.Request, f forwarder) {
		if !f.isPut() {
			if others++; others%5 == 0 {
				f.silently()
				panic(http.ErrAbortHandler)
			}
			f.andAnswer()
			return
		}
		want.Equal(t, "the token sent to a signed URL", r.Header.Get("Authorization"), "")
		switch puts++; puts {
		case 1:
			f.silently()
			panic(http.ErrAbortHandler)
		case 2:
			f.silently()
			w.WriteHeader(http.StatusGatewayTimeout)
		case 3:
			w.WriteHeader(http.StatusRequestEntityTooLarge)
		case 4:
			f.silently()
			want.Equal(t, "a PUT that a proxy repeats", f.andAnswer(), http.StatusConflict)
		default:
			f.andAnswer()
		}
	})
	want.Contains(t, d.upload("staff", 0), "Result: 42 uploaded.")
	d.holds(expected...)
}

func TestWhatGoesWrongIsReportedAndNotCalledDone(t *testing.T) {
	d := newDesk(t)
	var meddle atomic.Pointer[func(http.ResponseWriter, forwarder) bool]
	d.through(func(w http.ResponseWriter, _ *http.Request, f forwarder) {
		if !(*meddle.Load())(w, f) {
			f.andAnswer()
		}
	})
	run := func(name string, how func(http.ResponseWriter, forwarder) bool) string {
		t.Helper()
		want.NoError(t, os.RemoveAll(d.path("")))
		d.write("Acme/Open/"+name, "Zenith/Other/"+name)
		meddle.Store(&how)
		return d.upload("staff", 1, "--patience", "300ms")
	}

	run("hash", func(_ http.ResponseWriter, f forwarder) bool {
		return f.andAlter(hashOf("Acme/Open/hash"), hashOf("")) != 0
	})
	d.reports("/Acme/Open/hash", "failed: the server took it, but now shows you no such file with this hash")
	d.reports("/Zenith/Other/hash", "uploaded")

	run("garbled", func(_ http.ResponseWriter, f forwarder) bool {
		if f.isPut() && f.body[0] == 'A' {
			f.body[0] = 'a'
		}
		return false
	})
	d.reports("/Acme/Open/garbled", "failed: BAD_USER_INPUT: the bytes do not have")

	run("edited", func(_ http.ResponseWriter, f forwarder) bool {
		if f.announces() {
			d.writeText("Acme/Open/edited", "since the plan")
		}
		return false
	})
	d.reports("/Acme/Open/edited", "failed: it has changed")

	run("swapped", func(_ http.ResponseWriter, f forwarder) bool {
		if path := d.path("Acme/Open/swapped"); f.listsFiles() {
			want.NoError(t, os.Remove(path))
			want.NoError(t, os.Symlink(d.path("Zenith/Other/swapped"), path))
		}
		return false
	})
	d.reports("/Acme/Open/swapped", "failed: it has changed")

	want.Contains(t, run("away", func(w http.ResponseWriter, f forwarder) bool {
		if f.isPut() {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		return f.isPut()
	}), "gave up after 300ms")
	d.reports("/Acme/Open/away", "to send")

	want.Contains(t, run("moved", func(w http.ResponseWriter, f forwarder) bool {
		if f.isPut() {
			http.Redirect(w, f.r, d.URL+f.r.URL.Path, http.StatusTemporaryRedirect)
		}
		return f.isPut()
	}), "answered 307")

	wall := sync.OnceFunc(func() { d.Does("owner", WallOff("staff", "open")) })
	run("walled", func(_ http.ResponseWriter, f forwarder) bool {
		if f.isPut() {
			wall()
		}
		return false
	})
	d.reports("/Acme/Open/walled", "failed: NOT_FOUND")
	d.holds("open/hash", "other/hash", "other/garbled", "other/edited", "other/swapped", "other/walled")
}
