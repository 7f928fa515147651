package agreement

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// changeKind is one way to change access. In its texts <kind> stands for a column of a row drawn
// from rows or else for any row of that kind, and «a|b» for the same choice wherever it recurs.
type changeKind struct {
	rows         string
	mutations    string
	hypothetical string
}

const (
	staffRows   = `SELECT id actor FROM actors WHERE firm_id = $1 AND kind = 'STAFF' AND ref <> 'owner' ORDER BY ref`
	clientRows  = `SELECT id actor FROM actors WHERE firm_id = $1 AND kind = 'PORTAL' ORDER BY ref`
	liveInFirm  = ` f.firm_id = $1 AND f.revoked_at IS NULL AND coalesce(f.expires_at > now(), true) `
	grantRows   = `SELECT id portal_grant, actor_id actor, account_id account FROM portal_grants f WHERE` + liveInFirm + `ORDER BY ref, created_at`
	bindingRows = `SELECT f.id binding, actor_id actor, engagement_id engagement, role_id "role" FROM bindings f WHERE` + liveInFirm + `AND role <> 'owner' AND %s ORDER BY ref, created_at`
	linkRows    = `SELECT l.id document_link, document_id document FROM document_links l JOIN documents d ON d.id = document_id
		WHERE l.firm_id = $1 AND l.revoked_at IS NULL AND d.deleted_at IS NULL AND %s ORDER BY d.ref, l.created_at, l.ctid`
	seatRows = `SELECT team_id team, m.actor_id actor, engagement_id engagement, f.id binding FROM team_members m JOIN bindings f USING (team_id)
		JOIN actors a ON a.id = m.actor_id WHERE` + liveInFirm + `AND m.revoked_at IS NULL AND %s ORDER BY f.ref, f.created_at, a.ref`
	// These give a row of each client who may be concerned.
	grantedRows = `SELECT r.id %s, f.actor_id actor, r.account_id account FROM %[1]ss r JOIN portal_grants f USING (account_id)
		WHERE` + liveInFirm + `AND %s ORDER BY r.ref, f.ref, f.created_at`
	versionedRows = `SELECT l.id document_link, d.id document, f.actor_id actor FROM document_links l JOIN documents d ON d.id = document_id
		JOIN portal_grants f USING (account_id) JOIN document_versions v ON v.document_id = d.id AND v.number = 2
		WHERE` + liveInFirm + `AND l.revoked_at IS NULL AND d.deleted_at IS NULL AND %s ORDER BY d.ref, l.created_at, l.ctid, f.ref, f.created_at`
)

var liveSeatRows = fmt.Sprintf(seatRows, "coalesce(m.expires_at > now(), true)")

// Several mutations are separated by a semicolon.
var supposableChanges = map[string]changeKind{
	"a firm role": {
		staffRows, `assignRole(input:{holderId:<actor>,role:"«admin|partner|read_only|records-clerk»"})`,
		`{addRole:{holderId:<actor>,role:"«admin|partner|read_only|records-clerk»"}}`,
	},
	"an engagement role": {
		"", `assignRole(input:{holderId:<actor>,engagementId:<engagement>,role:"«engagement_viewer|co-counsel|indexer|engagement_client»"})`,
		`{addRole:{holderId:<actor>,engagementId:<engagement>,role:"«engagement_viewer|co-counsel|indexer|engagement_client»"}}`,
	},
	"a team's role": {
		`SELECT team_id team, actor_id actor FROM team_members m JOIN teams t ON t.id = team_id JOIN actors a ON a.id = actor_id
			WHERE m.firm_id = $1 AND revoked_at IS NULL ORDER BY t.ref, a.ref`,
		`assignRole(input:{holderId:<team>,engagementId:<engagement>,role:"engagement_maintainer"})`,
		`{addRole:{holderId:<team>,engagementId:<engagement>,role:"engagement_maintainer"}}`,
	},
	"a revocation":        {fmt.Sprintf(bindingRows, "actor_id IS NOT NULL"), `revokeRole(id:<binding>)`, `{removeRole:<binding>}`},
	"a team's revocation": {liveSeatRows, `revokeRole(id:<binding>)`, `{removeRole:<binding>}`},
	"a revocation with dependants": {
		`SELECT derived_from binding, actor_id actor, engagement_id engagement FROM bindings f WHERE` + liveInFirm + `AND derived_from IS NOT NULL ORDER BY created_at`,
		`revokeRole(id:<binding>)`, `{removeRole:<binding>}`,
	},
	"a new seat": {
		`SELECT team_id team, engagement_id engagement FROM bindings f WHERE` + liveInFirm + `AND team_id IS NOT NULL ORDER BY ref, created_at`,
		`setTeamMember(teamId:<team>,actorId:<actor>,role:«MEMBER|VIEWER»)`, `{setSeat:{teamId:<team>,actorId:<actor>,role:«MEMBER|VIEWER»}}`,
	},
	"another seat":  reseating("m.expires_at IS NULL"),
	"a timed seat":  reseating("m.expires_at > now()"),
	"a lapsed seat": reseating("m.expires_at < now()"),
	"no seat":       {liveSeatRows, `removeTeamMember(teamId:<team>,actorId:<actor>)`, `{setSeat:{teamId:<team>,actorId:<actor>}}`},
	"a portal grant": {
		clientRows, `grantPortalAccess(input:{actorId:<actor>,accountId:<account>,scopes:["portal:document:list"],allEngagements:«true|false»})`,
		`{setPortalScopes:{actorId:<actor>,accountId:<account>,scopes:["portal:document:list"],allEngagements:«true|false»}}`,
	},
	"other scopes": {
		grantRows, `revokePortalAccess(id:<portal_grant>);grantPortalAccess(input:{actorId:<actor>,accountId:<account>,scopes:[«|"portal:engagement:read"»]})`,
		`{setPortalScopes:{actorId:<actor>,accountId:<account>,scopes:[«|"portal:engagement:read"»]}}`,
	},
	"no portal grant": {grantRows, `revokePortalAccess(id:<portal_grant>)`, `{setPortalScopes:{actorId:<actor>,accountId:<account>}}`},
	"a link": {
		"", `linkDocument(input:{documentId:<document>,targetId:«<account>|<engagement>»,role:«WORKING|DELIVERABLE»,portalVisible:«true|false»,reason:"R"})`,
		`{addLink:{documentId:<document>,targetId:«<account>|<engagement>»,role:«WORKING|DELIVERABLE»,portalVisible:«true|false»}}`,
	},
	"a first link": {
		`SELECT id document FROM documents WHERE firm_id = $1 AND triage AND deleted_at IS NULL ORDER BY ref`,
		`fileDocument(input:{documentId:<document>,targetId:<engagement>,role:DELIVERABLE,reason:"R"})`,
		`{addLink:{documentId:<document>,targetId:<engagement>,role:DELIVERABLE}}`,
	},
	"sharing":     {fmt.Sprintf(linkRows, "NOT l.shared"), `updateDocumentLink(input:{linkId:<document_link>,portalVisible:true})`, `{shareLink:<document_link>}`},
	"a link less": {fmt.Sprintf(linkRows, "true"), `unlinkDocument(linkId:<document_link>)`, `{removeLink:<document_link>}`},
	"a wall": {
		"", `raiseWall(input:{actorId:<actor>,targetId:«<account>|<engagement>»,reason:"R"})`, `{addWall:{actorId:<actor>,targetId:«<account>|<engagement>»}}`,
	},
	"a wall less": {
		`SELECT id wall, actor_id actor, account_id account, engagement_id engagement FROM walls f WHERE` + liveInFirm + `ORDER BY ref, created_at`,
		`liftWall(id:<wall>,reason:"R")`, `{removeWall:<wall>}`,
	},
	"an override": {
		"", `overrideDocumentAccess(input:{documentId:<document>,actorId:<actor>,effect:«ALLOW|DENY»,reason:"R"})`,
		`{addOverride:{documentId:<document>,actorId:<actor>,effect:«ALLOW|DENY»}}`,
	},
	"an override less": {
		`SELECT id document_override, actor_id actor, document_id document FROM document_overrides f WHERE` + liveInFirm + `ORDER BY ref, created_at`,
		`revokeDocumentOverride(id:<document_override>)`, `{removeOverride:<document_override>}`,
	},
	"a clearance": {"", `setClearance(id:<actor>,clearance:«PUBLIC|STANDARD|RESTRICTED»)`, `{setClearance:{actorId:<actor>,clearance:«PUBLIC|STANDARD|RESTRICTED»}}`},
	"a classification": {
		"", `classifyDocument(id:<document>,classification:«PUBLIC|RESTRICTED»)`, `{setClassification:{documentId:<document>,classification:«PUBLIC|RESTRICTED»}}`,
	},
	"privacy": {"", `setEngagementVisibility(id:<engagement>,visibility:PRIVATE)`, `{setVisibility:{engagementId:<engagement>,visibility:PRIVATE}}`},
	"publicity": {
		`SELECT id engagement FROM engagements WHERE firm_id = $1 AND visibility = 'PRIVATE' ORDER BY ref`,
		`setEngagementVisibility(id:<engagement>,visibility:FIRM)`, `{setVisibility:{engagementId:<engagement>,visibility:FIRM}}`,
	},
	"enabling": {`SELECT id actor FROM actors WHERE firm_id = $1 AND disabled ORDER BY ref`, `enableActor(id:<actor>)`, `{enableActor:<actor>}`},
	"a private account": {
		`SELECT id account FROM accounts WHERE firm_id = $1 AND visibility = 'FIRM' ORDER BY ref`,
		`setAccountVisibility(id:<account>,visibility:PRIVATE)`, `{setAccountVisibility:{accountId:<account>,visibility:PRIVATE}}`,
	},
	"an opened account": {
		`SELECT id account FROM accounts WHERE firm_id = $1 AND visibility = 'PRIVATE' ORDER BY ref`,
		`setAccountVisibility(id:<account>,visibility:FIRM)`, `{setAccountVisibility:{accountId:<account>,visibility:FIRM}}`,
	},
	"a guest": {
		grantRows, `revokePortalAccess(id:<portal_grant>);grantPortalAccess(input:{actorId:<actor>,accountId:<account>,scopes:["portal:document:list"],accountRecords:false})`,
		`{setPortalScopes:{actorId:<actor>,accountId:<account>,scopes:["portal:document:list"],accountRecords:false}}`,
	},
	"a hidden engagement": showing("engagement", "updateEngagement", false),
	"a shown engagement":  showing("engagement", "updateEngagement", true),
	"hidden work":         showing("work_item", "updateWorkItem", false),
	"shown work":          showing("work_item", "updateWorkItem", true),
	"publishing": {
		fmt.Sprintf(versionedRows, "l.shared AND NOT l.published @> '2'"),
		`publishVersion(linkId:<document_link>,version:2)`, `{publishVersion:{linkId:<document_link>,version:2}}`,
	},
	"withdrawing": {
		fmt.Sprintf(versionedRows, "l.published @> '2'"),
		`withdrawVersion(linkId:<document_link>,version:2)`, `{withdrawVersion:{linkId:<document_link>,version:2}}`,
	},
	"sharing versions": {
		fmt.Sprintf(versionedRows, "NOT l.shared"), `updateDocumentLink(input:{linkId:<document_link>,portalVisible:true})`, `{shareLink:<document_link>}`,
	},
	"a link to versions": {
		fmt.Sprintf(versionedRows, "true"), `linkDocument(input:{documentId:<document>,targetId:<account>,role:DELIVERABLE,reason:"R"})`,
		`{addLink:{documentId:<document>,targetId:<account>,role:DELIVERABLE}}`,
	},
}

func reseating(which string) changeKind {
	return changeKind{
		fmt.Sprintf(seatRows, which),
		`setTeamMember(teamId:<team>,actorId:<actor>,role:«LEAD|VIEWER»)`, `{setSeat:{teamId:<team>,actorId:<actor>,role:«LEAD|VIEWER»}}`,
	}
}

func showing(kind, mutation string, shown bool) changeKind {
	return changeKind{
		fmt.Sprintf(grantedRows, kind, fmt.Sprint("r.client_visible <> ", shown)),
		fmt.Sprintf("%s(id:<%s>,input:{clientVisible:%t})", mutation, kind, shown), fmt.Sprintf("{setClientVisible:{id:<%s>,clientVisible:%t}}", kind, shown),
	}
}

// drawnChange is a change with its ids filled in, beside an actor and resources that it probably concerns.
type drawnChange struct {
	mutation, hypothetical string
	ids                    map[gid.Kind]string
	// versions are those of its document.
	versions []string
}

// laboratory is a random firm whose owner asks and changes.
type laboratory struct {
	trial
	t      *testing.T
	random *rand.Rand
	owner  *apptest.Client

	drawnVersions []drawnVersion
}

// eachLaboratory adds what an import cannot hold: bindings that people gave themselves.
func eachLaboratory(t *testing.T, firms int64, test func(*laboratory)) {
	t.Helper()
	eachFirm(t, firms, func(t *testing.T, tr trial) {
		l := &laboratory{tr, t, rand.New(rand.NewPCG(uint64(tr.Ref[len(tr.Ref)-1]), 1)), tr.as(tr.Actors[0]), tr.versions(t)}
		for _, actor := range tr.people()[1:] {
			for range 3 {
				tr.as(actor).Send(`mutation{assignRole(input:{holderId:%q,engagementId:%q,role:"engagement_viewer"}){id}}`,
					tr.ids[gid.Actor][actor.Ref], l.any(gid.Engagement))
			}
		}
		// Where adminReach is off, this lets the owner change what is private.
		for _, e := range tr.Engagements {
			if !*tr.AdminReach && (e.Visibility == "PRIVATE" || e.Parent == "" && tr.Account(e.Account).Visibility == "PRIVATE") {
				l.owner.Send(`mutation{assignRole(input:{holderId:%q,engagementId:%q,role:"engagement_owner"}){id}}`, tr.ids[gid.Actor]["owner"], tr.ids[gid.Engagement][e.Ref])
			}
		}
		test(l)
	})
}

func pickOne[T any](l *laboratory, choices ...T) T { return choices[l.random.IntN(len(choices))] }

// any never draws the owner, who could lose the simulator.
func (l *laboratory) any(kind gid.Kind) string {
	if kind == gid.Actor {
		return l.ids[kind][pickOne(l, l.Actors[1:]...).Ref].String()
	}
	return l.ids[kind][pickOne(l, l.Firm.Refs(string(kind))...)].String()
}

// draw reports false if the firm has no row for the change.
func (l *laboratory) draw(kind changeKind) (drawnChange, bool) {
	ids := map[gid.Kind]string{}
	for _, k := range append([]gid.Kind{gid.Actor}, ClientKinds...) {
		ids[k] = l.any(k)
	}
	if kind.rows != "" {
		rows, _ := l.Owner.Query(l.t.Context(), kind.rows, l.firm)
		found, err := pgx.CollectRows(rows, pgx.RowToMap)
		want.NoError(l.t, err)
		if len(found) == 0 {
			return drawnChange{}, false
		}
		for column, value := range pickOne(l, found...) {
			if row, ok := value.(int64); ok {
				ids[gid.Kind(column)] = gid.Kind(column).ID(authz.ID(row)).String()
			}
		}
	}
	var versions []string
	for _, v := range l.drawnVersions {
		if l.id(gid.Document, v.document) == ids[gid.Document] {
			versions = append(versions, v.id)
		}
	}
	chosen := map[string]string{}
	fill := func(template string) string {
		template = randomChoice.ReplaceAllStringFunc(template, func(group string) string {
			if _, ok := chosen[group]; !ok {
				chosen[group] = pickOne(l, strings.Split(strings.Trim(group, "«»"), "|")...)
			}
			return chosen[group]
		})
		return randomRow.ReplaceAllStringFunc(template, func(name string) string { return fmt.Sprintf("%q", ids[gid.Kind(strings.Trim(name, "<>"))]) })
	}
	return drawnChange{"mutation{" + aliased(strings.Split(fill(kind.mutations), ";"), "{__typename}") + "}", fill(kind.hypothetical), ids, versions}, true
}

// make reports whether the owner could really make a change.
func (l *laboratory) make(change drawnChange) bool {
	reply := l.owner.Send("%s", change.mutation)
	for _, code := range reply.Codes() {
		want.True(l.t, fmt.Sprintf("%s is refused for a known cause: %s", change.mutation, reply.Body),
			slices.Contains([]string{"FORBIDDEN", "NOT_FOUND", "CONFLICT", "BAD_USER_INPUT"}, code) && reply.Get("data").Exists())
	}
	return len(reply.Codes()) == 0
}

// aliased numbers fields q0, q1 and so on, and gives each a selection.
func aliased(fields []string, selection string) string {
	var all strings.Builder
	for i, field := range fields {
		fmt.Fprintf(&all, "q%d:%s%s ", i, field, selection)
	}
	return all.String()
}
