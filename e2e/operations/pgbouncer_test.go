package operations

import (
	"testing"

	. "privity/internal/testkit/scene"
)

func TestFilesJobsAndSubscriptionsWorkThroughPgBouncer(t *testing.T) {
	o := OpenOffice(t, ThroughPgBouncer(t), CleaningUpOften)
	o.Uploads("deed", "staff", "open", "first")
	o.Downloads("staff", "deed", "first")

	o.Begins("abandoned", "staff", UploadTo("open", "abandoned", 1))
	o.Exec("UPDATE document_versions SET created_at = created_at - interval '6 minutes' WHERE file_name = 'abandoned'")
	o.AwaitUploads("AWAITED", 0)

	events := OverEvents(t, o.URL, o.Person("staff").Header, "subscription{documentChanged{kind document{title}}}").AwaitLive(func(word string) {
		// An event shows its document as it is by then, so the last change must be of another than the probes.
		o.Does("owner", Retitle(map[bool]string{true: "letter", false: "deed"}[word == "Ready"], word))
	})
	o.Does("owner", Retitle("letter", "Pooled"))
	events.Yields(`{"kind":"UPDATED","document":{"title":"Pooled"}}`)
}
