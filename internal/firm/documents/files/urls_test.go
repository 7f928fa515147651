package files_test

import (
	"context"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"privity/internal/caller/signedurl"
	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// aged gives a URL as it would be had it been issued a lifetime ago.
func aged(o *Office, url string) string {
	o.T.Helper()
	var secret []byte
	want.NoError(o.T, o.Owner.QueryRow(o.T.Context(), "SELECT secret FROM url_keys").Scan(&secret))
	base, token, _ := strings.Cut(url, signedurl.Path)
	claims, err := signedurl.Unseal(token, [][]byte{secret})
	want.NoError(o.T, err)
	claims.Expires = claims.Expires.Add(-signedurl.Lifetime)
	token, err = signedurl.Seal(*claims, secret)
	want.NoError(o.T, err)
	return base + signedurl.Path + token
}

// slowPut is an upload that the test feeds by hand.
type slowPut struct {
	*io.PipeWriter
	// status gives zero if the request broke.
	status chan int
}

// startsSending returns once the server has admitted the upload and been sent its first bytes.
func startsSending(o *Office, url string, size int, first string) slowPut {
	o.T.Helper()
	body, feed := io.Pipe()
	context.AfterFunc(o.T.Context(), func() { feed.Close() })
	request, err := http.NewRequestWithContext(o.T.Context(), http.MethodPut, url, io.MultiReader(strings.NewReader(first), body))
	want.NoError(o.T, err)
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
	want.NoError(o.T, err)
	o.AwaitUploads("ARRIVING", 1)
	return put
}

func (p slowPut) ends(rest string) int {
	_, _ = io.WriteString(p, rest)
	p.Close()
	return <-p.status
}

func TestAURLServesOneOperationForFiveMinutes(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("deed", "staff", "open", "words")
	asked := time.Now()
	issued := o.Asks("staff", "mutation{"+DownloadOf("deed")+"{url expiresAt}}")
	expiry := issued.Get("expiresAt").Time()
	want.True(t, "it lasts five minutes", !expiry.Before(asked.Add(5*time.Minute-time.Second)) && !expiry.After(time.Now().Add(5*time.Minute)))
	down, up := issued.Get("url").String(), o.Begins("next", "staff", UploadTo("open", "next", 5))
	payload := func(url string) string { return url[:strings.LastIndexByte(url, '.')] }
	another := o.URLOf("manager", "deed")
	for what, reply := range map[string]apptest.Reply{
		"a lapsed download": o.Get(aged(o, down)), "a lapsed upload": o.Put(aged(o, up), "words"),
		"a PUT to a download": o.Put(down, "words"), "a GET of an upload": o.Get(up),
		"no signature": o.Get(payload(down)), "a cut signature": o.Get(down[:len(down)-1]), "a longer one": o.Put(up+"A", "words"),
		"another URL's signature": o.Get(payload(another) + strings.TrimPrefix(down, payload(down))), "nonsense": o.Get(signedurl.Path + "x"),
	} {
		want.Equal(t, what, reply.Status, http.StatusForbidden)
	}
	want.Equal(t, "DELETE", o.Anonymous().Do(http.MethodDelete, down, nil).Status, http.StatusMethodNotAllowed)
	want.Equal(t, "audited lapses", o.Count("SELECT count(*) FROM audit_events WHERE refusal = 'FORBIDDEN' AND operation IN ('download', 'upload')"), 2)
	o.Sends(up, "words")
	o.AddsVersion("deed", "staff", "b.txt", "newer")
	want.Equal(t, "the URL still gives the version that it was issued for", string(o.Get(down).Body), "words")
}

func TestAURLEndsWithItsActorsAccess(t *testing.T) {
	o := OpenOffice(t)
	refusals := map[string]bool{}
	// Each loss is undone, so that the next starts from the same access.
	for _, loss := range []struct{ change, undo string }{
		{WallOff("staff", "open"), `liftWall(id:$made,reason:"Cleared")`},
		{"disableActor(id:$staff)", "enableActor(id:$staff)"},
		{"setClearance(id:$staff,clearance:PUBLIC)", "setClearance(id:$staff,clearance:CONFIDENTIAL)"},
		{"setEngagementVisibility(id:$open,visibility:PRIVATE)", "setEngagementVisibility(id:$open,visibility:FIRM)"},
		{Unbind("staffRole"), Bind("staff", "staff", "")},
	} {
		used := o.Begins("deed", "staff", UploadTo("open", "deed", 5))
		o.Sends(used, "words")
		down, fresh, further := o.URLOf("staff", "deed"), o.Begins("fresh", "staff", UploadTo("open", "fresh", 5)), o.Begins("deed", "staff", VersionOf("deed", "b", 5))
		underWay := startsSending(o, o.Begins("half", "staff", UploadTo("open", "half", 5)), 5, "wo")
		o.Makes("made", "owner", loss.change)
		want.Equal(t, "an upload under way at "+loss.change, underWay.ends("rds"), http.StatusForbidden)
		for _, reply := range []apptest.Reply{o.Get(down), o.Put(fresh, "words"), o.Put(further, "words"), o.Put(used, "words")} {
			want.Equal(t, "after "+loss.change, reply.Status, http.StatusForbidden)
			refusals[string(reply.Body)] = true
		}
		o.Misses("owner", "half", "fresh")
		o.Does("owner", loss.undo)
		want.Equal(t, "after "+loss.undo, o.Get(down).Status, http.StatusOK)
	}
	want.Equal(t, "stored files", len(FolderFiles(t, o.Config.Files.Store)), 5)

	down, further := o.URLOf("staff", "deed"), o.Begins("deed", "staff", VersionOf("deed", "b", 5))
	for _, loss := range []string{"mutation{" + OverrideFor("deed", "staff", "DENY") + "{id}}", "mutation{deleteDocument(id:$deed){id}}", PurgeOf("deed")} {
		o.Asks("owner", loss)
		refusals[string(o.Get(down).Body)], refusals[string(o.Put(further, "words").Body)] = true, true
	}
	want.Equal(t, "different answers to a loss of access", len(refusals), 1)
}

func TestAURLEndsWithItsSignInOrItsKey(t *testing.T) {
	o := OpenOffice(t)
	o.Uploads("deed", "staff", "open", "words")
	key := IssueKey(o.Person("manager"), "scopes:[DOCUMENT_READ,DOCUMENT_DOWNLOAD]")
	o.Clients["script"], o.Names["key"] = o.Bearer(key.Secret), key.ID
	o.Cannot(fault.Forbidden, "script", UploadTo("open", "a", 1))
	byKey, byToken, up := o.URLOf("script", "deed"), o.URLOf("staff", "deed"), o.Begins("next", "staff", UploadTo("open", "next", 1))
	want.Equal(t, "before", []int{o.Get(byKey).Status, o.Get(byToken).Status}, []int{200, 200})
	o.Does("manager", "revokeApiKey(id:$key)")
	o.Asks("staff", "mutation{signOutEverywhere}")
	want.Equal(t, "after", []int{o.Get(byKey).Status, o.Get(byToken).Status, o.Put(up, "a").Status}, []int{403, 403, 403})
}

func TestReplicasShareKeysThatCanBeRotated(t *testing.T) {
	o := OpenOffice(t, func(c *app.Config) { c.PublicURL = "https://privity.example" })
	replica := o.Replica()
	there := func(url string) string {
		path, public := strings.CutPrefix(url, "https://privity.example")
		want.True(t, url+" starts with the public URL", public)
		if !public {
			t.FailNow()
		}
		return replica.URL + path
	}
	o.Sends(there(o.Begins("deed", "staff", UploadTo("open", "deed", 5))), "words")
	var urls []string
	rotate := func(revoke bool) {
		urls = append(urls, there(o.URLOf("staff", "deed")))
		want.NoError(t, signedurl.Rotate(t.Context(), o.Owner, revoke))
	}
	statuses := func() (found []int) {
		for _, url := range append(urls, there(o.URLOf("staff", "deed"))) {
			found = append(found, o.Get(url).Status)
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
	o := OpenOffice(t)
	o.Cannot(fault.LimitExceeded, "staff", UploadTo("open", "a", 2<<30+1), VersionOf("letter", "a", 2<<30+1))
	o.Cannot(fault.BadInput, "staff", UploadTo("open", "a", -1), UploadTo("open", " ", 1), UploadTo("open", "a\r\nb", 1),
		UploadTo("open", strings.Repeat("a", 501), 1), UploadTo("open", "a", 1, `title:""`), UploadTo("letter", "a", 1))
	url := o.Begins("largest", "staff", UploadTo("open", "a", 2<<30))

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
