package scene

import (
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
