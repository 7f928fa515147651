package authz_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	. "privity/internal/authz"
	"privity/internal/testkit/want"
)

type matrixRow struct {
	action Action
	on     string
	// marks has one for each column.
	marks  string
	others []string
}

func matrixRows(t *testing.T) (rows []matrixRow) {
	t.Helper()
	for line := range strings.Lines(matrix) {
		if words := strings.Fields(line); len(words) > 0 {
			action, known := ParseAction(words[0])
			if !known {
				t.Fatalf("the matrix has %s, and the registry does not", words[0])
			}
			rows = append(rows, matrixRow{action, words[1], words[2] + words[3], words[4:]})
		}
	}
	return rows
}

// resource is in an open engagement and shared with clients, so that only the actor's actions decide.
func (row matrixRow) resource(owner ID) *Resource {
	at := Anchor{Account: acme, Engagement: open}
	kind, _, _ := strings.Cut(row.action.String(), ".")
	switch row.on {
	case "firm":
		return FirmResource(firm)
	case "account":
		return PlaceResource(firm, Anchor{Account: acme})
	case "engagement":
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
		want.Equal(t, "the marks of "+row.action.String(), len(row.marks), len(strings.Fields(firmColumns+" "+engagementColumns)))
	}
	want.Equal(t, "actions with no expectation", SetOf(slices.Collect(Actions())...).Without(SetOf(listed...)).Keys(), nil)
	var roles, scopes []string
	for _, role := range BuiltInRoles() {
		roles = append(roles, role.Name)
	}
	want.Equal(t, "the roles", roles, strings.Fields(firmColumns+" engagement_client "+engagementColumns))
	for _, scope := range PortalScopes {
		scopes = append(scopes, strings.TrimPrefix(string(scope), "portal:"))
	}
	want.Equal(t, "the scopes", scopes, strings.Fields(allScopes))
}

func TestEveryBuiltInRoleAgainstEveryAction(t *testing.T) {
	t.Parallel()
	for column, name := range strings.Fields(firmColumns + " " + engagementColumns) {
		place := ID(0)
		if strings.HasPrefix(name, "engagement_") {
			place = open
		}
		s := snapshot(bound(name, place))
		for _, row := range matrixRows(t) {
			mark := row.marks[column]
			row.expect(t, name, s, mark != '.', mark != '.' && mark != '?')
		}
	}
}

func TestEveryPortalScopeAgainstEveryAction(t *testing.T) {
	t.Parallel()
	all, rows := strings.Fields(allScopes), matrixRows(t)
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
			needed := slices.DeleteFunc(slices.Clone(row.others), func(word string) bool { return !strings.Contains(word, ":") })
			allowed := slices.Contains(row.others, "any") ||
				len(needed) > 0 && !slices.ContainsFunc(needed, func(scope string) bool { return !slices.Contains(held, scope) })
			row.expect(t, fmt.Sprint("a client with ", held), s, allowed, allowed && !slices.Contains(row.others, "?"))
		}
	}
}

func TestWhatNeedsNoGrantAgainstEveryAction(t *testing.T) {
	t.Parallel()
	for _, row := range matrixRows(t) {
		for _, kind := range []ActorKind{Staff, Portal, Service} {
			allowed := slices.Contains(row.others, string(kind))
			row.expect(t, "a bare "+string(kind), snapshot(func(w *world) { w.Actor.Kind = kind }), allowed, allowed)
		}
		for _, role := range []PlatformRole{"platform_user", "platform_ops", "platform_superadmin"} {
			want.Equal(t, fmt.Sprintf("%s holds %s", role, row.action), role.Holds(row.action), slices.Contains(row.others, string(role)))
		}
		allowed := slices.Contains(row.others, "OVERRIDE") || slices.Contains(row.others, "STAFF")
		row.expect(t, "a superadmin with no role", snapshot().AsSuperadmin(), allowed, allowed)
	}
}
