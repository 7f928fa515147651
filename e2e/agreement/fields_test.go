package agreement

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

func TestFieldsAgreeWithTheReference(t *testing.T) {
	t.Parallel()
	cases := mustMeet(t, "read", "NOT_SHARED", "CLASSIFICATION_CAP", "SCOPE_MISMATCH", "the name alone", "a raised guard", "a guard that is passed", "simulated read", "simulated NOT_SHARED")
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		pool := OpenPool(t, tr.Database.ServerURL)
		for _, actor := range tr.people() {
			read := tr.compareValues(t, actor, cases)
			tr.compareGuarded(t, actor, cases)
			Within(t, tr.Server, pool, tr.ids[gid.Actor][actor.Ref], func(ctx context.Context, _ *access.Viewer) {
				tr.compareFencedValues(t, actor, RawColumn(ctx, t, "SELECT content || ' ' || record_id FROM field_values"), read)
			})
		}
		tr.compareSimulatedFields(t, cases)
	})
}

func kindWith(field firmfile.FieldDefinition) gid.Kind { return gid.Kind(strings.ToLower(field.On)) }

// compareValues asks for an actor's defined fields by list, by filter and by search. It returns the records read, by key.
func (tr trial) compareValues(t *testing.T, actor firmfile.Actor, cases *tally) map[string][]string {
	t.Helper()
	c, shown, read := tr.as(actor), map[string][]string{}, map[string][]string{}
	for _, on := range randomfirm.TypesWithFields {
		for _, record := range c.Must("{%ss(first:200){nodes{ref fields{value}}}}", on).Get("nodes").Array() {
			for _, value := range record.Get("fields.#.value").Array() {
				shown[value.Str] = append(shown[value.Str], record.Get("ref").Str)
			}
		}
	}
	for _, field := range tr.Fields {
		visible := tr.visible(actor.Ref, kindWith(field))
		for _, ref := range Sorted(tr.WithValue(field)) {
			switch denial := tr.FieldDenial(actor.Ref, field); {
			case tr.ReadsField(actor.Ref, field, ref):
				read[field.Key] = append(read[field.Key], ref)
				cases.meet("read", actor.Kind == "PORTAL")
			case denial == "":
				cases.meet("the name alone", slices.Contains(visible, ref))
			default:
				cases.meet(denial, slices.Contains(visible, ref))
			}
		}
		filter := fmt.Sprintf("field:{key:%q}", field.Key)
		if field.On == "DOCUMENT" {
			filter = "filter:{" + filter + "}"
		}
		want.Equal(t, actor.Ref+"'s values of "+field.Key, Sorted(shown[field.Key]), read[field.Key])
		filtered := c.Send("{all:%ss(first:200,%s){nodes{ref}}}", kindWith(field), filter)
		want.Equal(t, actor.Ref+"'s filter by "+field.Key, apptest.Sorted(filtered.Get("data.all.nodes.#.ref")), read[field.Key])
		if tr.FieldDenial(actor.Ref, field) != "" {
			want.Equal(t, actor.Ref+"'s errors for "+field.Key, filtered.Codes(), []string{string(fault.BadInput)})
		}
		hits := c.Must("{search(first:30,text:%q){nodes{node{...on Account{ref} ...on Engagement{ref} ...on Contact{ref} ...on Document{ref}}}}}", field.Key)
		want.Equal(t, actor.Ref+"'s hits for "+field.Key, apptest.Sorted(hits.Get("nodes.#.node.ref")), read[field.Key])
	}
	return read
}

// guardedFields gives, by action, a field that has a value wherever it is not refused.
var guardedFields = map[string]struct {
	kind         gid.Kind
	list, member string
}{
	"account.read_internal":    {gid.Account, "accounts", "internalNotes"},
	"account.read_sensitive":   {gid.Account, "accounts", "taxId"},
	"engagement.read_internal": {gid.Engagement, "engagements", "internalNotes"},
	"document.read_internal":   {gid.Document, "documents", "legalHold"},
	"work_item.read_internal":  {recordtype.WorkItems.Kind, "workItems", "needsApproval"},
}

func (tr trial) compareGuarded(t *testing.T, actor firmfile.Actor, cases *tally) {
	t.Helper()
	plain := tr.Without(randomfirm.RaisedClearances)
	for action, guarded := range guardedFields {
		for _, record := range tr.as(actor).Send("{all:%s(first:40){nodes{ref value:%s}}}", guarded.list, guarded.member).Get("data.all.nodes").Array() {
			ref := record.Get("ref").Str
			denial := tr.Denial(actor.Ref, action, string(guarded.kind), ref)
			want.Equal(t, fmt.Sprintf("%s reads %s of %s, given %q", actor.Ref, guarded.member, ref, denial), record.Get("value").Raw != "null", denial == "")
			cases.meet("a guard that is passed", denial == "")
			cases.meet("a raised guard", denial != "" && plain.Denial(actor.Ref, action, string(guarded.kind), ref) == "")
		}
	}
}

// compareFencedValues holds row-level security, alone, to each field's own settings and to the walls and the cap of its record.
func (tr trial) compareFencedValues(t *testing.T, actor firmfile.Actor, shown []string, read map[string][]string) {
	t.Helper()
	for _, field := range tr.Fields {
		for _, ref := range tr.WithValue(field) {
			isShown := slices.Contains(shown, fmt.Sprintf("%s %d", field.Key, tr.ids[kindWith(field)][ref].Row))
			switch what := fmt.Sprintf("%s is shown %s of %s", actor.Ref, field.Key, ref); {
			case slices.Contains(read[field.Key], ref):
				want.True(t, what, isShown)
			case tr.FieldDenial(actor.Ref, field) != "", slices.Contains([]string{"WALLED", "CLASSIFICATION_CAP"}, readReason(tr.Firm, actor.Ref, kindWith(field), ref)):
				want.Equal(t, what, isShown, false)
			}
		}
	}
}

// compareSimulatedFields asks, for each field and actor, about one record that the actor sees, and about each raised guard there.
func (tr trial) compareSimulatedFields(t *testing.T, cases *tally) {
	t.Helper()
	var questions, asked, expected []string
	ask := func(actor, action string, kind gid.Kind, ref, more, reason string) {
		questions = append(questions, fmt.Sprintf("simulate(input:{actorId:%q,action:%s,resourceId:%q,%s}){decision{reason}}", tr.id(gid.Actor, actor), enumOf(action), tr.id(kind, ref), more))
		asked, expected = append(asked, fmt.Sprint(actor, " ", action, " ", ref, " ", more)), append(expected, reason)
	}
	fields := tr.IDs(tr.firm, gid.FieldDefinition)
	for turn, actor := range tr.people() {
		for i, field := range tr.Fields {
			kind, action := kindWith(field), randomfirm.FieldAction(string(kindWith(field)))
			refs := slices.DeleteFunc(tr.visible(actor.Ref, kind), func(ref string) bool { return tr.Denial(actor.Ref, action, string(kind), ref) != "" })
			if len(refs) > 0 && !field.Retired && (actor.Kind == "PORTAL" || (i+turn)%3 == 0) {
				denial := tr.FieldDenial(actor.Ref, field)
				ask(actor.Ref, action, kind, refs[i%len(refs)], fmt.Sprintf("fieldId:%q", fields[field.Ref]), denial)
				cases.meet("simulated read", denial == "")
				cases.meet("simulated "+denial, true)
			}
		}
		for action, guarded := range guardedFields {
			if refs := tr.visible(actor.Ref, guarded.kind); len(refs) > 0 {
				ask(actor.Ref, action, guarded.kind, refs[0], "", tr.Denial(actor.Ref, action, string(guarded.kind), refs[0]))
			}
		}
	}
	for i, answer := range askAll(tr.as(tr.Actors[0]), questions) {
		sameReason(t, asked[i], answer.Get("decision"), expected[i])
	}
}
