// Package agreement compares every way of asking, on random firms, with the reference reading of the rules.
package agreement

import (
	"testing"

	"privity/internal/testkit/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }
