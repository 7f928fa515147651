package scene

import (
	"os"
	"slices"
	"testing"
	"time"
)

type Object = map[string]any

func Eventually(t *testing.T, claim string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never true: %s", claim)
		}
	}
}

func Sorted(refs []string) []string { return slices.Sorted(slices.Values(refs)) }

// Rounds is how often a test repeats itself: the first, or the second under `make thorough`.
func Rounds[N int | int64](usually, thoroughly N) N {
	if os.Getenv("PRIVITY_TEST_THOROUGH") != "" {
		return thoroughly
	}
	return usually
}
