package authz_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "privity/internal/authz"
	"privity/internal/testkit/matrix"
	"privity/internal/testkit/want"
)

type matrixRow struct {
	matrix.Row
	action Action
}

func matrixRows(t *testing.T) (rows []matrixRow) {
	t.Helper()
	for _, row := range matrix.Rows() {
		action, known := ParseAction(row.Key)
		if !known {
			t.Fatalf("the matrix has %s, and the registry does not", row.Key)
		}
		rows = append(rows, matrixRow{row, action})
	}
	return rows
}

// resource is in an open engagement and shared with clients, so that only the actor's actions decide.
func (row matrixRow) resource(owner ID) *Resource {
	at := Anchor{Account: acme, Engagement: open}
	kind, _, _ := strings.Cut(row.action.String(), ".")
	switch row.On {
	case "firm":
		return FirmResource(firm)
	case "account":
		return PlaceResource(firm, Anchor{Account: acme})
	case "engagement", "place":
		return PlaceResource(firm, at)
	case "document":
		return &Resource{Type: TypeDocument, Firm: firm, ID: paper, Links: []Link{{Anchor: at, Shared: true}}}
	case "channel":
		return &Resource{Type: TypeConversation, Firm: firm, Members: []ID{me}}
	case "contact":
		at.Engagement = 0
	}
	return &Resource{Type: ResourceType(kind), Firm: firm, Anchor: at, Owners: []ID{owner}}
}

func (row matrixRow) expect(t *testing.T, holder string, s *Snapshot, own, anyones bool) {
	t.Helper()
	want.Equal(t, fmt.Sprintf("%s may %s on their own record", holder, row.action), s.Can(row.action, row.resource(me)), own)
	d := s.Decide(row.action, row.resource(paper))
	want.Equal(t, fmt.Sprintf("%s may %s on another's", holder, row.action), d.Allowed, anyones)
	want.Equal(t, fmt.Sprintf("%s is NOT_ASSIGNED to %s", holder, row.action), d.Reason == NotAssigned, own && !anyones)
}

func TestTheMatrixLeavesNothingOut(t *testing.T) {
	t.Parallel()
	var listed []Action
	for _, row := range matrixRows(t) {
		listed = append(listed, row.action)
		want.Equal(t, "the marks of "+row.action.String(), len(row.Marks), len(matrix.Roles))
	}
	want.Equal(t, "actions with no expectation", SetOf(slices.Collect(Actions())...).Without(SetOf(listed...)).Keys(), nil)
	var roles, scopes []string
	for _, role := range BuiltInRoles() {
		roles = append(roles, role.Name)
	}
	want.Equal(t, "the roles", roles, slices.Concat(matrix.FirmRoles, []string{"engagement_client"}, matrix.EngagementRoles))
	for _, scope := range PortalScopes {
		scopes = append(scopes, strings.TrimPrefix(string(scope), "portal:"))
	}
	want.Equal(t, "the scopes", slices.Sorted(slices.Values(scopes)), matrix.AllScopes())
}

func TestEveryBuiltInRoleAgainstEveryAction(t *testing.T) {
	t.Parallel()
	for column, name := range matrix.Roles {
		place := ID(0)
		if strings.HasPrefix(name, "engagement_") {
			place = open
		}
		s := snapshot(bound(name, place))
		for _, row := range matrixRows(t) {
			mark := row.Marks[column]
			row.expect(t, name, s, mark != '.', mark != '.' && mark != '?')
		}
	}
}

func TestEveryPortalScopeAgainstEveryAction(t *testing.T) {
	t.Parallel()
	all, rows := matrix.AllScopes(), matrixRows(t)
	grants := [][]string{nil, all}
	for i, scope := range all {
		grants = append(grants, slices.Delete(slices.Clone(all), i, i+1))
		for _, second := range all[i:] {
			grants = append(grants, []string{scope, second})
		}
	}
	for i, held := range grants {
		// engagement_client must add no action, though for half of them it is what reaches the engagement.
		s := snapshot(bound("engagement_client", open), func(w *world) {
			grant := PortalGrant{ID: 200, Account: acme, AllEngagements: i%2 == 0, AccountRecords: true}
			for _, scope := range held {
				grant.Scopes = append(grant.Scopes, PortalScope("portal:"+scope))
			}
			w.Actor.Kind, w.PortalGrants = Portal, []PortalGrant{grant}
		})
		for _, row := range rows {
			needed := row.Scopes()
			allowed := slices.Contains(row.Others, "any") ||
				len(needed) > 0 && !slices.ContainsFunc(needed, func(scope string) bool { return !slices.Contains(held, scope) })
			row.expect(t, fmt.Sprint("a client with ", held), s, allowed, allowed && !slices.Contains(row.Others, "?"))
		}
	}
}

func TestWhatNeedsNoGrantAgainstEveryAction(t *testing.T) {
	t.Parallel()
	for _, row := range matrixRows(t) {
		for _, kind := range []ActorKind{Staff, Portal, Service} {
			allowed := slices.Contains(row.Others, string(kind))
			row.expect(t, "a bare "+string(kind), snapshot(func(w *world) { w.Actor.Kind = kind }), allowed, allowed)
		}
		for _, role := range []PlatformRole{"platform_user", "platform_ops", "platform_superadmin"} {
			want.Equal(t, fmt.Sprintf("%s holds %s", role, row.action), role.Holds(row.action), slices.Contains(row.Others, string(role)))
		}
		allowed := slices.Contains(row.Others, "OVERRIDE") || slices.Contains(row.Others, "STAFF")
		row.expect(t, "a superadmin with no role", snapshot().AsSuperadmin(), allowed, allowed)
	}
}

func TestAnActionComesWithItsOlderOnesInRolesAndPolicies(t *testing.T) {
	t.Parallel()
	rows := matrixRows(t)
	lists := [][]string{nil}
	for _, row := range rows {
		lists = append(lists, []string{row.Key}, matrix.ComesWith(row.Key))
	}
	for _, listed := range lists {
		set, err := ParseActions(listed)
		want.NoError(t, err)
		var held, denied []Action
		for _, row := range rows {
			if matrix.RoleHolds(listed, row.Key) {
				held = append(held, row.action)
			}
			if matrix.PolicyDenies(listed, row.Key) {
				denied = append(denied, row.action)
			}
		}
		want.Equal(t, fmt.Sprint("a role that lists ", listed), set.Granting().Keys(), SetOf(held...).Keys())
		want.Equal(t, fmt.Sprint("a policy that lists ", listed), set.Denying().Keys(), SetOf(denied...).Keys())
	}
}

// Otherwise a custom copy of a built-in role would hold more than that role, or too little to assign it.
func TestABuiltInRoleHoldsAnActionJustWhenItHoldsWhatThatComesWith(t *testing.T) {
	t.Parallel()
	for _, role := range BuiltInRoles() {
		older := slices.DeleteFunc(role.Actions.List(), func(a Action) bool { return a.Spec().ComesWith != nil })
		want.Equal(t, role.Name, SetOf(older...).Granting().Keys(), role.Actions.Keys())
	}
}
