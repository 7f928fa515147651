//go:debug x509usefallbackroots=1
package webhooks_test

import (
	"testing"

	"privity/internal/testkit/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }
