package lists_test

import (
	"net/url"
	"testing"

	"privity/internal/testkit/want"
	"privity/internal/transfer/lists"
	"privity/internal/value/fault"
)

func FuzzOptions(f *testing.F) {
	for _, seed := range []string{"dryRun=true&skipRows=2,4-9&headerRow=3", "column.A.b=ref&value.state.In+review=ACTIVE&value.visibility.=", "existing=x", "skipRows=9-2", "dryrun=1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, query string) {
		given, _ := url.ParseQuery(query) // Whatever it has made of it will do.
		options, err := lists.ParseOptions(given)
		if err != nil {
			want.True(t, "an error for the caller", fault.CodeOf(err) != fault.Internal)
			return
		}
		want.True(t, "a dry run is never dropped", options.DryRun || given.Get("dryRun") != "true")
		for _, span := range options.SkipRows {
			want.True(t, "a span of rows", span.From >= 1 && span.From <= span.To)
		}
	})
}
