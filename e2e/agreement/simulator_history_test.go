package agreement

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

var customBindingRows = fmt.Sprintf(bindingRows, "role_id IS NOT NULL AND actor_id IS NOT NULL")

// These have no hypothetical, but they do have a history.
var otherChanges = map[string]changeKind{
	"an upgrade": {
		rows:      fmt.Sprintf(bindingRows, "role_version = 1 AND actor_id IS NOT NULL"),
		mutations: `updateRole(id:<role>,input:{actions:[ENGAGEMENT_READ DOCUMENT_READ «ENGAGEMENT_UPDATE|DOCUMENT_DOWNLOAD»]});upgradeRoleBindings(roleId:<role>,from:1,to:2,reason:"R")`,
	},
	"a disabled role": {rows: customBindingRows, mutations: `disableRole(id:<role>,mode:BLOCK_ALL_NOW)`},
	"a role's grace":  {rows: customBindingRows, mutations: `updateFirm(input:{roleGraceHours:«1|2|3»});disableRole(id:<role>,mode:BLOCK_NEW_ONLY)`},
	"an enabled role": {rows: customBindingRows, mutations: `enableRole(id:<role>,reason:"R")`},
	"disabling":       {mutations: `disableActor(id:<actor>)`},
	"reach":           {mutations: `updateFirm(input:{reach:«FIRM|ASSIGNED»})`},
	"admin reach": {
		rows:      `SELECT id engagement FROM engagements WHERE firm_id = $1 AND exposure = 4 ORDER BY ref`,
		mutations: `updateFirm(input:{adminReach:«true|false»})`,
	},
	"unsharing": {rows: fmt.Sprintf(linkRows, "l.shared"), mutations: `updateDocumentLink(input:{linkId:<document_link>,role:WORKING,portalVisible:false})`},
	"a policy":  {mutations: `setPolicy(input:{name:"frozen",engagementId:<engagement>,actions:[ENGAGEMENT_UPDATE],denyWhen:"true"})`},
	"the trash": {mutations: `deleteDocument(id:<document>)`},
	"restoring": {rows: `SELECT id document FROM documents WHERE firm_id = $1 AND deleted_at IS NOT NULL ORDER BY ref`, mutations: `restoreDocument(id:<document>)`},
}

// sighting is what was answered live at one moment.
type sighting struct {
	what   string
	at     time.Time
	probes []Probe
	lines  []string
}

func (l *laboratory) sight(what string, probes []Probe) sighting {
	s := sighting{what: what, probes: probes}
	want.NoError(l.t, l.Owner.QueryRow(l.t.Context(), "SELECT clock_timestamp()").Scan(&s.at))
	lines, answered := l.observe(probes, "", true)
	want.True(l.t, fmt.Sprint("the questions are answered ", what, lines), answered)
	s.lines = lines
	return s
}

func TestAsOfGivesWhatWasAnsweredLive(t *testing.T) {
	t.Parallel()
	eachLaboratory(t, 1, func(l *laboratory) {
		kinds := maps.Clone(supposableChanges)
		maps.Copy(kinds, otherChanges)
		names := slices.Sorted(maps.Keys(kinds))
		l.random.Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
		l.owner.Create("disableActor(id:%q)", l.ids[gid.Actor][l.people()[2].Ref])
		var history []sighting
		var unfelt []string
		for _, name := range names {
			// Otherwise the owner could make few of the changes, and privacy would seldom matter.
			l.owner.Must("mutation{updateFirm(input:{adminReach:true,reach:FIRM}){id}}")
			felt := false
			for tries := 0; !felt && tries < 40; tries++ {
				change, possible := l.draw(kinds[name])
				if !possible {
					break
				}
				before := l.sight("before "+change.mutation, change.probes())
				if l.make(change) {
					after := l.sight("after "+change.mutation, change.probes())
					if felt = !slices.Equal(before.lines, after.lines); felt {
						history = append(history, before, after)
					}
				}
			}
			if !felt {
				unfelt = append(unfelt, name)
			}
		}
		want.Equal(l.t, "kinds of change that altered no answer", unfelt, nil)
		for _, then := range history {
			lines, _ := l.observe(then.probes, fmt.Sprintf("asOf:%q", then.at.Format(time.RFC3339Nano)), true)
			want.Equal(l.t, then.what, lines, then.lines)
		}
	})
}
