package files_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"privity/internal/storage/blob"
	"privity/internal/surface/app"
	"privity/internal/telemetry"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

// guardedS3 is a bucket on loopback behind a policy. It also plays the services that give out roles.
func guardedS3(t *testing.T, denies func(*http.Request) bool) (url string, objects func() int) {
	t.Helper()
	backend := s3mem.New()
	want.NoError(t, backend.CreateBucket("files"))
	bucket := gofakes3.New(backend).Server()
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path == "/sts":
			fmt.Fprint(w, `<AssumeRoleWithWebIdentityResponse xmlns="https://sts.amazonaws.com/doc/2011-06-15/"><AssumeRoleWithWebIdentityResult><Credentials>`+
				`<AccessKeyId>ROLE</AccessKeyId><SecretAccessKey>s</SecretAccessKey><SessionToken>t</SessionToken><Expiration>2099-01-01T00:00:00Z</Expiration>`+
				`</Credentials></AssumeRoleWithWebIdentityResult></AssumeRoleWithWebIdentityResponse>`)
		case r.URL.Path == "/latest/api/token", r.URL.Path == "/latest/meta-data/iam/security-credentials/":
			fmt.Fprint(w, "role")
		case strings.HasSuffix(r.URL.Path, "/role"):
			fmt.Fprint(w, `{"Code":"Success","AccessKeyId":"ROLE","SecretAccessKey":"s","Token":"t","Expiration":"2099-01-01T00:00:00Z"}`)
		case denies(r):
			http.Error(w, "<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>", http.StatusForbidden)
		default:
			bucket.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(web.Close)
	return web.URL, func() int {
		list, err := backend.ListBucket("files", nil, gofakes3.ListBucketPage{})
		want.NoError(t, err)
		return len(list.Contents)
	}
}

func TestAPurgedFileGoesUnderAnOrdinaryPolicyAndAFailingSweepIsSeen(t *testing.T) {
	var keeps atomic.Bool
	keeps.Store(true)
	url, objects := guardedS3(t, func(r *http.Request) bool {
		return (r.Method == http.MethodGet && r.URL.Query().Has("uploads")) || (r.Method == http.MethodDelete && keeps.Load())
	})
	location := "s3://key:secret@files?region=here&endpoint=" + url
	store, err := blob.At(t.Context(), location)
	want.NoError(t, err)
	metrics := telemetry.NewMetrics()
	o := OpenOffice(t, CleaningUpOften, func(c *app.Config) { c.Files.Store, c.Metrics = store, metrics })
	o.Uploads("scan", "owner", "open", "A scan")
	o.Does("owner", "deleteDocument(id:$scan)")
	o.Asks("owner", PurgeOf("scan"))
	scraper := httptest.NewServer(metrics.Handler())
	defer scraper.Close()
	Eventually(t, "the failure is counted", func() bool {
		return strings.Contains(string(o.Get(scraper.URL).Body), `privity_job_failures_total{kind="sweep_files"}`)
	})
	var said string
	Eventually(t, "doctor names the job", func() bool {
		said, _ = BuildProgram(t).Tries("", "doctor", "--files", location, "--database-url", o.Database.ServerURL)
		return strings.Contains(said, "warn  jobs: sweep_files failed")
	})
	want.Contains(t, said, "allow s3:DeleteObject")
	probes := objects() - 1
	keeps.Store(false)
	Eventually(t, "the file is deleted", func() bool { return objects() == probes })
}

func TestACloudRoleIsUsedOnlyWhenAskedFor(t *testing.T) {
	t.Parallel()
	url, _ := guardedS3(t, func(r *http.Request) bool {
		return !strings.Contains(r.Header.Get("Authorization"), "Credential=ROLE/")
	})
	p := BuildProgram(t)
	for _, variables := range [][]string{
		nil, {"AWS_CONTAINER_CREDENTIALS_FULL_URI=" + url + "/task/role"}, {"AWS_WEB_IDENTITY_TOKEN_FILE=" + p.File("token", "jwt"), "AWS_ROLE_ARN=arn:aws:iam::1:role/privity"},
	} {
		// Whichever source is taken, it is this mock.
		p.Env = append([]string{
			"AWS_EC2_METADATA_SERVICE_ENDPOINT=" + url, "AWS_ENDPOINT_URL_STS=" + url + "/sts", "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI=", "AWS_CONTAINER_CREDENTIALS_FULL_URI=",
			"AWS_WEB_IDENTITY_TOKEN_FILE=", "AWS_ACCESS_KEY_ID=", "AWS_SHARED_CREDENTIALS_FILE=" + p.File("none", ""),
		}, variables...)
		for asked, outcome := range map[string]string{"&credentials=role": "ok    file store", "": "FAIL  file store"} {
			said, _ := p.Tries("", "doctor", "--files", "s3://files?region=here&endpoint="+url+asked)
			want.Contains(t, said, outcome)
		}
	}
}

func TestASecretWithASlashIsExplainedAndNotRepeated(t *testing.T) {
	t.Parallel()
	url, _ := guardedS3(t, func(*http.Request) bool { return false })
	for _, secret := range []string{"wJal/rXUt", "4417/rXUt"} {
		_, err := blob.At(t.Context(), "s3://key:"+secret+"@files?region=here&endpoint="+url)
		want.Error(t, err, "write / as %2F")
		want.True(t, "the secret is left out", !strings.Contains(err.Error(), secret[:4]))
	}
	_, err := blob.At(t.Context(), "s3://key:wJal%2FrXUt@files?region=here&endpoint="+url)
	want.NoError(t, err)
}
