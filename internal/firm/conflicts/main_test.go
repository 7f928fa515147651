package conflicts_test

import (
	"testing"

	"privity/internal/testkit/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }
