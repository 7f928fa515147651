// Package operations does what the manual tells an operator or a developer to do.
package operations

import (
	"testing"

	"privity/internal/testkit/pgtest"
	"privity/internal/testkit/scene"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

var revocations = scene.Rounds(200, 1000)
