// Package operations does what the manual tells an operator or a developer to do.
package operations

import (
	"testing"

	"privity/internal/testkit/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }
