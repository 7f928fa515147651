// Package hidden tests, case by case, that a hidden row answers as one that does not exist.
package hidden

import (
	"testing"

	"privity/internal/testkit/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }
