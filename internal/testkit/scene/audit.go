package scene

import (
	"fmt"
	"slices"

	"privity/internal/testkit/apptest"
)

// Logged lists, oldest first, one field of the events that a filter finds.
func Logged(c *apptest.Client, field, filter string, args ...any) []string {
	values := c.Walk("auditEvents", "filter:{"+fmt.Sprintf(filter, args...)+"}", field, 3, false)
	slices.Reverse(values)
	return values
}
