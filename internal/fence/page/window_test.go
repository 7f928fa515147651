package page_test

import (
	"testing"
	"time"

	"privity/internal/fence/page"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func FuzzParseCursor(f *testing.F) {
	for _, seed := range []page.Cursor{{Key: time.Unix(1e9, 5000), ID: 7}, {Key: "société", ID: 8}, {Key: "\x00"}, {}} {
		f.Add(seed.String())
	}
	f.Fuzz(func(t *testing.T, text string) {
		cursor, err := page.ParseCursor(text)
		if err != nil {
			want.Equal(t, "code", fault.CodeOf(err), fault.BadInput)
			return
		}
		again, err := page.ParseCursor(cursor.String())
		want.NoError(t, err)
		want.Equal(t, "the cursor spelled and read again", again, cursor)
	})
}
