package agreement

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/tidwall/gjson"

	"privity/internal/authz"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

// wideScopes has every action that these tests put to a service, so that its key narrows nothing.
const wideScopes = `[ACCOUNT_READ ACCOUNT_SET_VISIBILITY ENGAGEMENT_READ DOCUMENT_READ DOCUMENT_DOWNLOAD DOCUMENT_UPDATE
	WORK_ITEM_READ QUOTE_READ CONVERSATION_READ CONVERSATION_SEND INVOICE_READ]`

func (tr trial) id(kind gid.Kind, ref string) string { return tr.ids[kind][ref].String() }

// eachCaller visits every enabled actor, a service by a key from the owner, whom nothing bars.
func (tr trial) eachCaller(visit func(firmfile.Actor, *apptest.Client)) {
	for _, actor := range tr.Actors {
		switch {
		case actor.Disabled:
		case actor.Kind == "SERVICE":
			visit(actor, tr.Bearer(IssueKey(tr.as(tr.Actors[0]), "actorId:%q,scopes:%s", tr.id(gid.Actor, actor.Ref), wideScopes).Secret))
		default:
			visit(actor, tr.as(actor))
		}
	}
}

func enumOf(action string) string { return strings.ToUpper(strings.ReplaceAll(action, ".", "_")) }

// askAll answers many root fields, in as few requests as the limit on aliases allows.
func askAll(c *apptest.Client, fields []string) (answers []gjson.Result) {
	for batch := range slices.Chunk(fields, 90) {
		data := c.Send("{%s}", aliased(batch, "")).Get("data").Map()
		for i := range batch {
			answers = append(answers, data[fmt.Sprint("q", i)])
		}
	}
	return answers
}

// sameReason compares a decision with the reference's reason, which may leave the kind of missing grant open.
func sameReason(t *testing.T, what string, decision gjson.Result, expected string) {
	t.Helper()
	got := decision.Get("reason").String()
	open := expected == randomfirm.NotGranted && slices.Contains(grantReasons, authz.Reason(got))
	if !decision.IsObject() || got != expected && !open {
		t.Errorf("%s: got %s, want %q", what, decision.Raw, expected)
	}
}

// drawnVersion is a version, which has no ref of its own.
type drawnVersion struct {
	id, document string
	number       int
}

func (v drawnVersion) String() string { return fmt.Sprint(v.document, " v", v.number) }

func (tr trial) versions(t *testing.T) []drawnVersion {
	t.Helper()
	rows, _ := tr.Owner.Query(t.Context(), `SELECT v.id, d.ref, v.number FROM document_versions v JOIN documents d ON d.id = v.document_id
		WHERE v.firm_id = $1 ORDER BY d.ref, v.number`, tr.firm)
	versions, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (v drawnVersion, err error) {
		var id authz.ID
		err = row.Scan(&id, &v.document, &v.number)
		v.id = gid.DocumentVersion.ID(id).String()
		return v, err
	})
	want.NoError(t, err)
	return versions
}

// linkIDs finds a link, which has no ref either, by its document and its target.
func (tr trial) linkIDs(t *testing.T) func(document string, link firmfile.Link) string {
	t.Helper()
	rows, _ := tr.Owner.Query(t.Context(), "SELECT document_id, coalesce(record_id, place), id FROM document_links WHERE firm_id = $1", tr.firm)
	ids := map[[2]authz.ID]authz.ID{}
	var ends [2]authz.ID
	var id authz.ID
	_, err := pgx.ForEachRow(rows, []any{&ends[0], &ends[1], &id}, func() error {
		ids[ends] = id
		return nil
	})
	want.NoError(t, err)
	return func(document string, link firmfile.Link) string {
		kind, record := randomfirm.LinkedRecord(link)
		target := cmp.Or(tr.ids[gid.Kind(kind)][record].Row, tr.ids[gid.Engagement][link.Engagement].Row, tr.ids[gid.Account][link.Account].Row)
		return gid.DocumentLink.ID(ids[[2]authz.ID{tr.ids[gid.Document][document].Row, target}]).String()
	}
}

// tally counts the sorts of case that a test met, over all its firms, and fails it at the end for any that it did not.
type tally struct {
	sync.Mutex
	met map[string]int
}

func mustMeet(t *testing.T, sorts ...string) *tally {
	t.Helper()
	cases := &tally{met: map[string]int{}}
	t.Cleanup(func() {
		for _, sort := range sorts {
			want.True(t, fmt.Sprintf("the case %q is among those drawn: %v", sort, cases.met), cases.met[sort] > 0)
		}
	})
	return cases
}

func (c *tally) meet(sort string, holds bool) {
	c.Lock()
	defer c.Unlock()
	if holds {
		c.met[sort]++
	}
}
