package postgraphile

import (
	"context"
	"fmt"

	"privity/bench/facts"
	"privity/bench/stage"
)

const loginRole = "graphile_server"

// With a Plan's suffix, these are the roles that policies.sql names.
const (
	clientRole   = "graphile_client"
	assignedRole = "graphile_assigned"
	firmWideRole = "graphile_firm_wide"
)

func policyRole(a *facts.Actor) string {
	switch {
	case a.IsClient():
		return clientRole
	case a.Read.Breadth == facts.Nowhere:
		return assignedRole
	}
	return firmWideRole
}

// Plan steers PostgreSQL, which cannot see how much an actor reaches when it plans.
type Plan struct {
	Name       string
	roleSuffix string
	// forbidden is the planner setting to switch off.
	forbidden string
}

var (
	inOrder = Plan{"a scan in order", "_in_order", "enable_bitmapscan"}
	byPlace = Plan{"a GIN look-up by place", "_by_place", "enable_indexscan"}
	plansOf = map[string][]Plan{clientRole: {byPlace, inOrder}, assignedRole: {byPlace, inOrder}, firmWideRole: {inOrder}}
)

// Plans lists the ways in which an actor's policy can be run.
func Plans(a *facts.Actor) []Plan { return plansOf[policyRole(a)] }

func ensureRoles(ctx context.Context, s *stage.Stage, password string) error {
	ensure := func(role string) string {
		return fmt.Sprintf("DO $$ BEGIN CREATE ROLE %s; EXCEPTION WHEN duplicate_object THEN END $$", role)
	}
	statements := []string{ensure(loginRole), fmt.Sprintf("ALTER ROLE %s LOGIN NOINHERIT PASSWORD '%s'", loginRole, password)}
	for role, plans := range plansOf {
		for _, plan := range plans {
			statements = append(statements, ensure(role+plan.roleSuffix), "GRANT "+role+plan.roleSuffix+" TO "+loginRole)
		}
	}
	return s.Administer(ctx, statements...)
}
