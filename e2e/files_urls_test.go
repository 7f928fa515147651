package e2e

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"privity/internal/caller/signedurl"
	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// aged gives a URL as it would be had it been issued a lifetime ago.
func (o *office) aged(url string) string {
	o.t.Helper()
	var secret []byte
	want.NoError(o.t, o.Owner.QueryRow(o.t.Context(), "SELECT secret FROM url_keys").Scan(&secret))
	base, token, _ := strings.Cut(url, signedurl.Path)
	claims, err := signedurl.Unseal(token, [][]byte{secret})
	want.NoError(o.t, err)
	claims.Expires = claims.Expires.Add(-signedurl.Lifetime)
	token, err = signedurl.Seal(*claims, secret)
	want.NoError(o.t, err)
	return base + signedurl.Path + token
}

// slowPut is an upload that the test feeds by hand.
type slowPut struct {
	*io.PipeWriter
	// status gives zero if the request broke.
	status chan int
}

// startsSending returns once the server has admitted the upload and been sent its first bytes.
func (o *office) startsSending(url string, size int, first string) slowPut {
	o.t.Helper()
	body, feed := io.Pipe()
	context.AfterFunc(o.t.Context(), func() { feed.Close() })
	request, err := http.NewRequestWithContext(o.t.Context(), http.MethodPut, url, io.MultiReader(strings.NewReader(first), body))
	want.NoError(o.t, err)
	request.ContentLength = int64(size)
	put := slowPut{feed, make(chan int, 1)}
	go func() {
		defer close(put.status)
		if response, err := http.DefaultClient.Do(request); err == nil {
			response.Body.Close()
			put.status <- response.StatusCode
		}
	}()
	// It returns when the client, having sent the first bytes, asks for more.
	_, err = feed.Write(nil)
	want.NoError(o.t, err)
	o.awaitUploads("ARRIVING", 1)
	return put
}

func (p slowPut) ends(rest string) int {
	_, _ = io.WriteString(p, rest)
	p.Close()
	return <-p.status
}

func (o *office) awaitUploads(status string, n int) {
	o.t.Helper()
	eventually(o.t, fmt.Sprint(n, " uploads are ", status), func() bool {
		return o.Count("SELECT count(*) FROM document_versions WHERE status = $1", status) == n
	})
}

func TestAURLServesOneOperationForFiveMinutes(t *testing.T) {
	o := openOffice(t)
	o.uploads("deed", "staff", "open", "words")
	asked := time.Now()
	issued := o.asks("staff", "mutation{"+downloadOf("deed")+"{url expiresAt}}")
	expiry := issued.Get("expiresAt").Time()
	want.True(t, "it lasts five minutes", !expiry.Before(asked.Add(5*time.Minute-time.Second)) && !expiry.After(time.Now().Add(5*time.Minute)))
	down, up := issued.Get("url").String(), o.begins("next", "staff", uploadTo("open", "next", 5))
	payload := func(url string) string { return url[:strings.LastIndexByte(url, '.')] }
	another := o.urlOf("manager", "deed")
	for what, reply := range map[string]apptest.Reply{
		"a lapsed download": o.get(o.aged(down)), "a lapsed upload": o.put(o.aged(up), "words"),
		"a PUT to a download": o.put(down, "words"), "a GET of an upload": o.get(up),
		"no signature": o.get(payload(down)), "a cut signature": o.get(down[:len(down)-1]), "a longer one": o.put(up+"A", "words"),
		"another URL's signature": o.get(payload(another) + strings.TrimPrefix(down, payload(down))), "nonsense": o.get(signedurl.Path + "x"),
	} {
		want.Equal(t, what, reply.Status, http.StatusForbidden)
	}
	want.Equal(t, "DELETE", o.Anonymous().Do(http.MethodDelete, down, nil).Status, http.StatusMethodNotAllowed)
	want.Equal(t, "audited lapses", o.Count("SELECT count(*) FROM audit_events WHERE refusal = 'FORBIDDEN' AND operation IN ('download', 'upload')"), 2)
	o.sends(up, "words")
	o.addsVersion("deed", "staff", "b.txt", "newer")
	want.Equal(t, "the URL still gives the version that it was issued for", string(o.get(down).Body), "words")
}

func TestAURLEndsWithItsActorsAccess(t *testing.T) {
	o := openOffice(t)
	refusals := map[string]bool{}
	// Each loss is undone, so that the next starts from the same access.
	for _, loss := range []struct{ change, undo string }{
		{wallOff("staff", "open"), `liftWall(id:$made,reason:"Cleared")`},
		{"disableActor(id:$staff)", "enableActor(id:$staff)"},
		{"setClearance(id:$staff,clearance:PUBLIC)", "setClearance(id:$staff,clearance:CONFIDENTIAL)"},
		{"setEngagementVisibility(id:$open,visibility:PRIVATE)", "setEngagementVisibility(id:$open,visibility:FIRM)"},
		{unbind("staffRole"), bind("staff", "staff", "")},
	} {
		used := o.begins("deed", "staff", uploadTo("open", "deed", 5))
		o.sends(used, "words")
		down, fresh, further := o.urlOf("staff", "deed"), o.begins("fresh", "staff", uploadTo("open", "fresh", 5)), o.begins("deed", "staff", versionOf("deed", "b", 5))
		underWay := o.startsSending(o.begins("half", "staff", uploadTo("open", "half", 5)), 5, "wo")
		o.makes("made", "owner", loss.change)
		want.Equal(t, "an upload under way at "+loss.change, underWay.ends("rds"), http.StatusForbidden)
		for _, reply := range []apptest.Reply{o.get(down), o.put(fresh, "words"), o.put(further, "words"), o.put(used, "words")} {
			want.Equal(t, "after "+loss.change, reply.Status, http.StatusForbidden)
			refusals[string(reply.Body)] = true
		}
		o.misses("owner", "half", "fresh")
		o.does("owner", loss.undo)
		want.Equal(t, "after "+loss.undo, o.get(down).Status, http.StatusOK)
	}
	want.Equal(t, "stored files", len(folderFiles(t, o.Config.Files.Store)), 5)

	down, further := o.urlOf("staff", "deed"), o.begins("deed", "staff", versionOf("deed", "b", 5))
	for _, loss := range []string{"mutation{" + overrideFor("deed", "staff", "DENY") + "{id}}", "mutation{deleteDocument(id:$deed){id}}", purgeOf("deed")} {
		o.asks("owner", loss)
		refusals[string(o.get(down).Body)], refusals[string(o.put(further, "words").Body)] = true, true
	}
	want.Equal(t, "different answers to a loss of access", len(refusals), 1)
}

func TestAURLEndsWithItsSignInOrItsKey(t *testing.T) {
	o := openOffice(t)
	o.uploads("deed", "staff", "open", "words")
	key := issueKey(o.as("manager"), "scopes:[DOCUMENT_READ,DOCUMENT_DOWNLOAD]")
	o.clients["script"], o.ids["key"] = o.Bearer(key.secret), key.id
	o.cannot(fault.Forbidden, "script", uploadTo("open", "a", 1))
	byKey, byToken, up := o.urlOf("script", "deed"), o.urlOf("staff", "deed"), o.begins("next", "staff", uploadTo("open", "next", 1))
	want.Equal(t, "before", []int{o.get(byKey).Status, o.get(byToken).Status}, []int{200, 200})
	o.does("manager", "revokeApiKey(id:$key)")
	o.asks("staff", "mutation{signOutEverywhere}")
	want.Equal(t, "after", []int{o.get(byKey).Status, o.get(byToken).Status, o.put(up, "a").Status}, []int{403, 403, 403})
}

func TestReplicasShareKeysThatCanBeRotated(t *testing.T) {
	o := openOffice(t, func(c *app.Config) { c.PublicURL = "https://privity.example" })
	replica := o.Replica()
	there := func(url string) string {
		path, public := strings.CutPrefix(url, "https://privity.example")
		want.True(t, url+" starts with the public URL", public)
		if !public {
			t.FailNow()
		}
		return replica.URL + path
	}
	o.sends(there(o.begins("deed", "staff", uploadTo("open", "deed", 5))), "words")
	var urls []string
	rotate := func(revoke bool) {
		urls = append(urls, there(o.urlOf("staff", "deed")))
		want.NoError(t, signedurl.Rotate(t.Context(), o.Owner, revoke))
	}
	statuses := func() (found []int) {
		for _, url := range append(urls, there(o.urlOf("staff", "deed"))) {
			found = append(found, o.get(url).Status)
		}
		return found
	}
	rotate(false)
	want.Equal(t, "after a rotation", statuses(), []int{200, 200})
	o.Exec("UPDATE url_keys SET retired_at = retired_at - interval '5 minutes'")
	rotate(false)
	want.Equal(t, "once the first key has lived out its time", statuses(), []int{403, 200, 200})
	rotate(true)
	want.Equal(t, "after a revocation", statuses(), []int{403, 403, 403, 200})
}

func TestAnUploadOverTheLimitIsRefusedBeforeItsBytes(t *testing.T) {
	o := openOffice(t)
	o.cannot(fault.LimitExceeded, "staff", uploadTo("open", "a", 2<<30+1), versionOf("letter", "a", 2<<30+1))
	o.cannot(fault.BadInput, "staff", uploadTo("open", "a", -1), uploadTo("open", " ", 1), uploadTo("open", "a\r\nb", 1),
		uploadTo("open", strings.Repeat("a", 501), 1), uploadTo("open", "a", 1, `title:""`), uploadTo("letter", "a", 1))
	url := o.begins("largest", "staff", uploadTo("open", "a", 2<<30))

	unsent := strings.NewReader("words")
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPut, url, unsent)
	want.NoError(t, err)
	request.Header.Set("Expect", "100-continue")
	patient := &http.Transport{ExpectContinueTimeout: time.Minute, DisableKeepAlives: true}
	response, err := patient.RoundTrip(request)
	want.NoError(t, err)
	defer response.Body.Close()
	want.Equal(t, "the status, and the bytes not sent", []int{response.StatusCode, unsent.Len()}, []int{http.StatusBadRequest, 5})
}
