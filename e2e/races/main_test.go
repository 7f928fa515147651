// Package races sends changes at once, and checks that each race is lost by the one that must lose it.
package races

import (
	"testing"

	"privity/internal/testkit/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }
