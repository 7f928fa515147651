package scene

import (
	"net/netip"
	"strings"
	"testing"

	"privity/internal/surface/app"
	"privity/internal/testkit/apptest"
)

func BehindProxy(c *app.Config) {
	c.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}
}

func FromAddress(c *apptest.Client, address string) *apptest.Client {
	return c.With("X-Forwarded-For", address)
}

// DocumentedPolicies returns the example operations of docs/policies.md, with an engagement's id filled in.
func DocumentedPolicies(t *testing.T, engagement string) []string {
	t.Helper()
	examples := CodeBlocks(t, InRepository("docs/policies.md"), "graphql")
	for i := range examples {
		examples[i] = strings.ReplaceAll(examples[i], "ENGAGEMENT_ID", engagement)
	}
	return examples
}
