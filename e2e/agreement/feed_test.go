package agreement

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/recordtype"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
	"privity/internal/value/news"
)

// tellOfAll gives each place and record one activity, as if all had just been made with every client listening. It returns their kinds.
func (tr trial) tellOfAll() []gid.Kind {
	kinds := slices.DeleteFunc(slices.Clone(news.Subjects()), func(kind gid.Kind) bool { return kind == gid.Binding || kind == gid.Document })
	var subjects []string
	for _, kind := range kinds {
		columns, t := "r.account_id, r.engagement_id, r.id AS whole, r.scope FROM "+recordtype.TableOf(kind)+" r", recordtype.Of(kind)
		switch {
		case kind == gid.Account:
			columns = "r.id AS account_id, NULL::bigint AS engagement_id, r.id AS whole, ARRAY[r.id] AS scope FROM accounts r"
		case kind == gid.Engagement:
			columns = "r.account_id, r.id, r.id, r.scope FROM engagements r"
		case t.Unanchored:
			columns = fmt.Sprintf("w.account_id, w.engagement_id, w.id, w.scope FROM %s r JOIN %s w ON w.id = r.%s", t.Table, recordtype.TableOf(gid.Kind(t.DecidedAs())), t.Whole)
		}
		subjects = append(subjects, fmt.Sprintf("SELECT '%s' AS kind, r.firm_id, r.id, %s", kind, columns))
	}
	tr.Exec(`INSERT INTO activities (firm_id, created_at, id, part, kind, subject_kind, subject_id, place, account_id, engagement_id, audience, needs, scope)
		SELECT firm_id, now() - row_number() OVER () * interval '1 second', id, 0, kind || '.created', kind, id, coalesce(engagement_id, account_id, whole), account_id, engagement_id,
			CASE kind WHEN 'account' THEN 'STAFF' ELSE 'EVERYONE' END, '{}', scope FROM (` + strings.Join(subjects, " UNION ALL ") + ") every")
	return kinds
}

// told is the ids of the subjects that an actor should hear of.
func (tr trial) told(actor firmfile.Actor, kinds []gid.Kind) (ids []string) {
	for _, kind := range kinds {
		for _, ref := range tr.visible(actor.Ref, kind) {
			if kind != gid.Account || actor.Kind != "PORTAL" {
				ids = append(ids, tr.ids[kind][ref].String())
			}
		}
	}
	return Sorted(ids)
}

func TestTheFeedTellsOfJustThePlacesAndRecordsThatTheReferenceShows(t *testing.T) {
	t.Parallel()
	eachFirm(t, 1, func(t *testing.T, whole trial) {
		kinds, pool := whole.tellOfAll(), OpenPool(t, whole.Database.OwnerURL)
		for _, actor := range whole.people() {
			want.Equal(t, actor.Ref+"'s feed", Sorted(whole.as(actor).Walk("activity", "", "subjectId", 40, false)), whole.told(actor, kinds))
		}
		for i, actor := range whole.Actors {
			for _, key := range [][]string{nil, narrowKeys[i%len(narrowKeys)]} {
				Within(t, whole.Server, pool, whole.ids[gid.Actor][actor.Ref], func(ctx context.Context, v *access.Viewer) {
					if scopes, _ := authz.ParseActions(key); key != nil {
						v.Snapshot = v.WithKeyScopes(scopes)
					}
					rows, err := orm.Client.Activity.Query().Fetch(ctx)
					want.NoError(t, err)
					var heard []string
					for _, row := range rows {
						heard = append(heard, row.Kind.Subject().ID(row.SubjectID).String())
					}
					want.Equal(t, fmt.Sprintf("%s's feed by privacy alone, under the key %v", actor.Ref, key), Sorted(heard), whole.withKey(key).told(actor, kinds))
				})
			}
		}
	})
}
