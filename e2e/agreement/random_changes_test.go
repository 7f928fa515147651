package agreement

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/matrix"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

// In these, <table> stands for the id of a random row, and «a|b» for one of its choices.
var randomChanges = []string{
	`assignRole(input:{holderId:<actors>,role:"«owner|owner|admin|partner|manager|staff|billing|records-clerk»",«|<soon>»})`,
	`assignRole(input:{holderId:<actors>,engagementId:<engagements>,role:"«engagement_owner|engagement_viewer|co-counsel|engagement_client»",«|<soon>»})`,
	`assignRole(input:{holderId:«<self>|<teams>»,engagementId:<engagements>,role:"«engagement_owner|engagement_maintainer|co-counsel»"})`,
	`assignRole(input:{holderId:<self>,role:"«owner|admin|partner|records-clerk»"})`,
	`revokeRole(id:<bindings>)`,
	`«revokeRole(id:<ownerships>)|disableActor(id:<self>)»`,
	`«disableActor|enableActor|enableActor»(id:<actors>)`,
	`setClearance(id:«<actors>|<actors>|<self>»,clearance:«STANDARD|CONFIDENTIAL|RESTRICTED»)`,
	`setTeamMember(teamId:<teams>,actorId:«<actors>|<self>»,role:«LEAD|MEMBER|VIEWER»)`,
	`removeTeamMember(teamId:<teams>,actorId:<actors>)`,
	`grantPortalAccess(input:{actorId:<clients>,accountId:<accounts>})`,
	`revokePortalAccess(id:<portal_grants>)`,
	`raiseWall(input:{actorId:<actors>,targetId:«<accounts>|<engagements>»,reason:"R"})`,
	`liftWall(id:<walls>,reason:"R")`,
	`createEngagement(input:{<parent>,name:"N",visibility:«FIRM|PRIVATE»})`,
	`setEngagementVisibility(id:<engagements>,visibility:«FIRM|PRIVATE»)`,
	`transitionEngagement(id:<engagements>,state:«ACTIVE|PAUSED|CANCELLED»)`,
	`updateRole(id:<roles>,input:{actions:[ENGAGEMENT_READ DOCUMENT_READ «|ENGAGEMENT_ASSIGN» «|DOCUMENT_PURGE» «|WALL_MANAGE»]})`,
	`upgradeRoleBindings(roleId:<roles>,from:«1|2»,to:«2|3|4»,reason:"R")`,
	`«disableRole(mode:BLOCK_ALL_NOW|enableRole(reason:"R"»,id:<roles>)`,
	`updateFirm(input:{reach:«FIRM|ASSIGNED»,adminReach:«true|false»})`,
}

var (
	randomChoice = regexp.MustCompile(`«[^»]*»`)
	randomRow    = regexp.MustCompile(`<\w+>`)
)

// holding is the actions that one live binding or portal grant gives one enabled actor.
type holding struct {
	Actor, Place authz.ID
	// Above is the place and all that contain it.
	Above            []authz.ID
	Shielded, Viewer bool
	Role             string
	Listed, Scopes   []string
}

var youngerActions = slices.DeleteFunc(slices.Collect(authz.Actions()), func(a authz.Action) bool { return matrix.ComesWith(a.String()) == nil })

func (h holding) actions() authz.ActionSet {
	role, _ := authz.BuiltInRole(h.Role)
	actions, _ := authz.ParseActions(h.Listed)
	actions = actions.Union(role.Actions)
	for _, a := range youngerActions {
		if matrix.RoleHolds(h.Listed, a.String()) {
			actions = actions.Union(authz.SetOf(a))
		}
	}
	if h.Role == "" {
		var scopes []authz.PortalScope
		for _, scope := range h.Scopes {
			scopes = append(scopes, authz.PortalScope(scope))
		}
		return authz.PortalActions(scopes)
	}
	return authz.SetOf(slices.DeleteFunc(actions.List(), func(a authz.Action) bool { return h.Viewer && !a.Spec().Reads })...)
}

// holdings reads the tables itself, so that it does not share a mistake with the product's loader.
func (tr trial) holdings(t *testing.T) []holding {
	t.Helper()
	rows, _ := tr.Owner.Query(t.Context(), `
		SELECT a.id, coalesce(e.id, 0), e.scope, coalesce(e.exposure = 4, false), coalesce(m.role = 'VIEWER', false), b.role, v.actions, NULL::jsonb
		FROM bindings b
		LEFT JOIN team_members m ON m.team_id = b.team_id AND m.revoked_at IS NULL
		JOIN actors a ON a.id = coalesce(b.actor_id, m.actor_id) AND NOT a.disabled
		LEFT JOIN engagements e ON e.id = b.engagement_id
		LEFT JOIN role_versions v ON (v.role_id, v.version) = (b.role_id, b.role_version)
		WHERE b.firm_id = $1 AND b.revoked_at IS NULL AND coalesce(b.expires_at > now(), true) AND NOT EXISTS (
			SELECT FROM role_disablings d WHERE (d.firm_id, d.role) = (b.firm_id, b.role) AND d.revoked_at IS NULL AND d.stops_at <= now())
		UNION ALL
		SELECT a.id, g.account_id, ARRAY[g.account_id], false, false, '', NULL, g.scopes
		FROM portal_grants g JOIN actors a ON a.id = g.actor_id AND NOT a.disabled
		WHERE g.firm_id = $1 AND g.revoked_at IS NULL AND coalesce(g.expires_at > now(), true)`, tr.firm)
	held, err := pgx.CollectRows(rows, pgx.RowToStructByPos[holding])
	want.NoError(t, err)
	return held
}

// unearned lists what a new holding gives that neither its holder nor the grantor had at its place.
func unearned(gained holding, before []holding, grantor authz.ID, created bool) []string {
	left := gained.actions()
	for _, h := range before {
		actions := h.actions()
		pierces := actions.Has(authz.FirmReachAll) || actions.Has(authz.RoleAssign)
		switch {
		case h.Actor == gained.Actor && h.Place == gained.Place:
		case h.Actor != grantor:
			continue
		case created && h.Place == 0 && actions.Has(authz.EngagementCreate):
			// The one gift that the rules make: whoever creates through a firm role owns the result.
			return nil
		case h.Place == 0 && gained.Shielded && !pierces, h.Place != 0 && !slices.Contains(gained.Above, h.Place):
			continue
		}
		if left = left.Without(actions); actions.Has(authz.FirmReachAll) {
			left = left.Without(authz.SetOf(authz.FirmReachUnshielded))
		}
	}
	return left.Keys()
}

// drawChange fills in a template. Rows are drawn in an order that does not depend on their random ids.
func (tr trial) drawChange(t *testing.T, random *rand.Rand, self gid.ID) string {
	t.Helper()
	change := randomChoice.ReplaceAllStringFunc(randomChanges[random.IntN(len(randomChanges))], func(group string) string {
		choices := strings.Split(strings.Trim(group, "«»"), "|")
		return choices[random.IntN(len(choices))]
	})
	draw := func(kind gid.Kind, condition string) gid.ID {
		rows, _ := tr.Owner.Query(t.Context(), fmt.Sprintf("SELECT id FROM %ss WHERE firm_id = $1 AND %s ORDER BY created_at, ref, ctid", kind, condition), tr.firm)
		ids, err := pgx.CollectRows(rows, pgx.RowTo[authz.ID])
		want.NoError(t, err)
		return kind.ID(ids[random.IntN(len(ids))])
	}
	return randomRow.ReplaceAllStringFunc(change, func(name string) string {
		id := self
		switch name {
		case "<self>":
		case "<soon>":
			return ExpiringIn(time.Duration(1+random.IntN(9)) * time.Hour)
		case "<parent>":
			parent := tr.Engagements[random.IntN(len(tr.Engagements))]
			return fmt.Sprintf("accountId:%q,parentId:%q", tr.ids[gid.Account][parent.Account], tr.ids[gid.Engagement][parent.Ref])
		case "<clients>":
			id = draw(gid.Actor, "kind = 'PORTAL'")
		case "<ownerships>":
			id = draw(gid.Binding, "role = 'owner' AND revoked_at IS NULL")
		default:
			id = draw(gid.Kind(name[1:len(name)-2]), "true")
		}
		return fmt.Sprintf("%q", id)
	})
}

func TestRandomChangesKeepAnOwnerTheCeilingAndTheLog(t *testing.T) {
	t.Parallel()
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		const steps = 200
		random := rand.New(rand.NewPCG(uint64(tr.Ref[len(tr.Ref)-1]), 0))
		people, clients := tr.people(), map[string]*apptest.Client{}
		for _, actor := range people {
			clients[actor.Ref] = tr.as(actor)
			clients[actor.Ref].Must("{me{actor{id}}}")
		}
		rows, held, changed, refused := FirmRows(t, tr.Server), tr.holdings(t), 0, 0
		for step := range steps {
			// Most people may change nothing, so most steps go to those who hold one of these.
			needed := []authz.Action{0, authz.EngagementAssign, authz.EngagementAssign, authz.RoleAssign, authz.FirmUpdate}[random.IntN(5)]
			able := slices.DeleteFunc(slices.Clone(people), func(a firmfile.Actor) bool {
				return needed != 0 && !slices.ContainsFunc(held, func(h holding) bool { return h.Actor == tr.ids[gid.Actor][a.Ref].Row && h.actions().Has(needed) })
			})
			who := able[random.IntN(len(able))].Ref
			self, correlation := tr.ids[gid.Actor][who], fmt.Sprint("step-", step)
			change := tr.drawChange(t, random, self)
			clearance := tr.Count("SELECT clearance::int FROM actors WHERE id = $1", self.Row)
			const clearedHigher = "SELECT coalesce(sum(clearance), 0) FROM actors WHERE clearance > $1"
			higher := tr.Count(clearedHigher, clearance)

			reply := clients[who].With("X-Correlation-ID", correlation).Send("mutation{%s{__typename}}", change)
			code, what := reply.Get("errors.0.extensions.code").String(), fmt.Sprintf("step %d, %s: %s, answered %s", step, who, change, reply.Body)
			rowsAfter, heldAfter := FirmRows(t, tr.Server), tr.holdings(t)
			if code != "" {
				refused++
				want.Equal(t, "the rows after "+what, rowsAfter, rows)
				want.True(t, "a known refusal at "+what, slices.Contains([]string{"FORBIDDEN", "NOT_FOUND", "CONFLICT", "BAD_USER_INPUT"}, code))
			} else if !slices.Equal(rowsAfter, rows) {
				changed++
			}
			operation, _, _ := strings.Cut(change, "(")
			var events, matching int
			want.NoError(t, tr.Owner.QueryRow(t.Context(), `SELECT count(*), count(*) FILTER (WHERE actor_id = $2 AND operation = $3 AND refusal = $4)
				FROM audit_events WHERE correlation_id = $1`, correlation, self.Row, operation, code).Scan(&events, &matching))
			want.True(t, "its events for "+what, events > 0 && matching == events)
			want.True(t, "an owner after "+what, tr.Count(LastingOwners, tr.firm) > 0)
			want.Equal(t, "clearances above the caller's after "+what, tr.Count(clearedHigher, clearance), higher)
			for _, h := range heldAfter {
				want.Equal(t, "gained beyond the grantor at "+what, unearned(h, held, self.Row, operation == "createEngagement"), nil)
			}
			if t.Failed() {
				return
			}
			rows, held = rowsAfter, heldAfter
		}
		want.True(t, fmt.Sprintf("%d changes and %d refusals are each a fair share of %d", changed, refused, steps), changed > steps/5 && refused > steps/5)
	})
}
