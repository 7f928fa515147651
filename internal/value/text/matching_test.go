package text_test

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"privity/internal/testkit/want"
	"privity/internal/value/text"
)

func FuzzMatchKeys(f *testing.F) {
	for _, name := range []string{"", "J. P. O'Hara & Co., Ltd.", "Ltd", "青鷺商事株式会社", "a b c 1 2", strings.Repeat("ß", 300), "=x \xff"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		keys := strings.Fields(text.MatchKeys(name))
		// They are the primary key of an index, whose entries have a most.
		want.Equal(t, "the keys that repeat", len(keys), len(slices.Compact(slices.Sorted(slices.Values(keys)))))
		want.Equal(t, "the keys as the database splits them", strings.Join(keys, " "), text.MatchKeys(name))
		for _, key := range keys {
			want.True(t, "a key is short, and valid", len(key) <= 801 && utf8.ValidString(key) && !strings.ContainsRune(key, 0))
		}
	})
}
