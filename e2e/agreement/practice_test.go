package agreement

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"entgo.io/ent/dialect/sql"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/recordtype"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// Between them, these keys have and lack each declared type, and two each of those that documents link to.
var narrowKeys = func() [][]string {
	keys := [][]string{{"document.read", "work_item.read", "invoice.read"}, {"document.read", "quote.read", "conversation.read"}}
	for i, t := range recordtype.All() {
		if !slices.Contains(slices.Concat(keys...), t.Read.String()) {
			keys[i%2] = append(keys[i%2], t.Read.String())
		}
	}
	return keys
}()

func (tr trial) withKey(actions []string) trial {
	tr.Firm = tr.WithKey(actions...)
	return tr
}

// refsByPrivacy lists what ent shows of each type of record, and of documents.
func refsByPrivacy(ctx context.Context, t *testing.T) map[gid.Kind][]string {
	t.Helper()
	all := map[gid.Kind][]string{}
	for _, kind := range append(slices.Clip(PracticeKinds), gid.Document) {
		var refs []string
		want.NoError(t, orm.Client.QueryOf(kind).Aggregated(ctx, &refs, func(s *sql.Selector) { s.Select("ref") }))
		all[kind] = refs
	}
	return all
}

func TestPrivacyAloneAndDecideAgreeWithTheReferenceOnEveryRecordUnderAnyKey(t *testing.T) {
	t.Parallel()
	eachFirm(t, 2, func(t *testing.T, whole trial) {
		pool := OpenPool(t, whole.Database.OwnerURL)
		for i, actor := range whole.Actors {
			for _, key := range [][]string{nil, narrowKeys[i%len(narrowKeys)]} {
				tr := whole.withKey(key)
				Within(t, tr.Server, pool, tr.ids[gid.Actor][actor.Ref], func(ctx context.Context, v *access.Viewer) {
					if scopes, _ := authz.ParseActions(key); key != nil {
						v.Snapshot = v.WithKeyScopes(scopes)
					}
					for kind, refs := range refsByPrivacy(ctx, t) {
						what, expected := fmt.Sprintf("%s's %ss under the key %v", actor.Ref, kind, key), tr.visible(actor.Ref, kind)
						want.Equal(t, what, Sorted(refs), expected)
						if !access.IsPart(kind) {
							want.Equal(t, what+", decided", tr.decidedVisible(ctx, t, kind), expected)
						}
					}
				})
			}
		}
	})
}

func TestTheTrashAgreesWithTheReference(t *testing.T) {
	t.Parallel()
	kinds := []gid.Kind{gid.Document, recordtype.Contacts.Kind, recordtype.WorkItems.Kind, recordtype.Quotes.Kind, recordtype.QuoteVersions.Kind, recordtype.Invoices.Kind, recordtype.Parties.Kind}
	cases := mustMeet(t, strings.Fields(strings.Trim(fmt.Sprint(kinds), "[]"))...)
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		pool := OpenPool(t, tr.Database.ServerURL)
		for _, actor := range tr.Actors {
			Within(t, tr.Server, pool, tr.ids[gid.Actor][actor.Ref], func(ctx context.Context, _ *access.Viewer) {
				for _, kind := range kinds {
					var refs []string
					want.NoError(t, orm.Client.QueryOf(kind).Aggregated(access.InTrash(ctx), &refs, func(s *sql.Selector) { s.Select("ref") }))
					want.Equal(t, fmt.Sprintf("the %ss in %s's trash", kind, actor.Ref), Sorted(refs), Sorted(tr.InTrash(actor.Ref, string(kind))))
					cases.meet(string(kind), len(refs) > 0)
				}
			})
		}
	})
}

func (tr trial) decidedVisible(ctx context.Context, t *testing.T, kind gid.Kind) []string {
	t.Helper()
	v, ids := access.From(ctx), tr.ids[kind]
	var rows []authz.ID
	for _, id := range ids {
		rows = append(rows, id.Row)
	}
	found, err := v.Present().Resources(ctx, kind, rows)
	want.NoError(t, err)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(ids)), func(ref string) bool { return !v.Sees(found[ids[ref].Row]) })
}

func TestRecordListsCountsAndBalancesAgreeWithTheReference(t *testing.T) {
	t.Parallel()
	eachFirm(t, 2, func(t *testing.T, tr trial) {
		linked := 0
		for i, actor := range tr.people() {
			c := tr.as(actor)
			linked += tr.compareRecords(t, actor.Ref, c)
			if key := narrowKeys[i%len(narrowKeys)]; actor.Kind == "STAFF" {
				scopes := strings.ToUpper(strings.ReplaceAll(strings.Join(key, " "), ".", "_"))
				tr.withKey(key).compareRecords(t, actor.Ref, tr.Bearer(IssueKey(c, "scopes:[%s]", scopes).Secret))
			}
		}
		want.True(t, "records had documents", linked > 10)
	})
}

// compareRecords checks every list of one caller, and returns how many documents they found under records.
func (tr trial) compareRecords(t *testing.T, actor string, c *apptest.Client) (linked int) {
	t.Helper()
	for _, listed := range listedTypes() {
		kind, list := listed.Kind, listed.List()
		want.Equal(t, actor+"'s "+list, Sorted(c.Walk(list, "", "ref", 10, false)), tr.visible(actor, kind))
	}
	documents := tr.visible(actor, gid.Document)
	want.Equal(t, actor+"'s documents", c.Refs("documents", ""), documents)
	under := map[string][]string{}
	for _, document := range documents {
		for _, link := range tr.VisibleLinks(actor, document) {
			_, record := randomfirm.LinkedRecord(link)
			under[record] = append(under[record], document)
		}
	}
	const its = "ref documents{totalCount nodes{ref}}"
	all := c.Send(`{workItems{nodes{%[1]s}} quotes{nodes{%[1]s versions{ref}}} conversations{nodes{%[1]s messages{nodes{ref}}}} invoices{nodes{%[1]s}}
		documentRequests{nodes{items{ref}}} ledgerBalances{account currency balance}}`, its).Result
	want.Equal(t, actor+"'s errors", all.Get("errors").Raw, "")
	for _, list := range []string{"workItems", "quotes", "conversations", "invoices"} {
		for _, record := range all.Get("data." + list + ".nodes").Array() {
			ref := record.Get("ref").String()
			want.Equal(t, actor+" under "+ref, apptest.Sorted(record.Get("documents.nodes.#.ref")), under[ref])
			want.Equal(t, actor+" counts under "+ref, int(record.Get("documents.totalCount").Int()), len(under[ref]))
			linked += len(under[ref])
		}
	}
	want.Equal(t, actor+"'s versions", apptest.Sorted(all.Get("data.quotes.nodes.#.versions.#.ref|@flatten")), tr.visible(actor, recordtype.QuoteVersions.Kind))
	want.Equal(t, actor+"'s messages", apptest.Sorted(all.Get("data.conversations.nodes.#.messages.nodes.#.ref|@flatten")), tr.visible(actor, recordtype.Messages.Kind))
	want.Equal(t, actor+"'s items", apptest.Sorted(all.Get("data.documentRequests.nodes.#.items.#.ref|@flatten")), tr.visible(actor, recordtype.DocumentRequestItems.Kind))
	balances := map[string]int64{}
	for _, b := range all.Get("data.ledgerBalances").Array() {
		balances[b.Get("account").String()+" "+b.Get("currency").String()] = b.Get("balance").Int()
	}
	want.Equal(t, actor+"'s balances", balances, balancesOf(tr.Ledger, tr.visible(actor, recordtype.LedgerEntries.Kind)))
	return linked
}

func balancesOf(ledger []recordtype.LedgerEntry, refs []string) map[string]int64 {
	sides := map[string][2]string{
		"INVOICE_ISSUED": {"RECEIVABLE", "REVENUE"}, "INVOICE_VOIDED": {"REVENUE", "RECEIVABLE"}, "PAYMENT": {"CASH", "RECEIVABLE"},
		"RETAINER_RECEIVED": {"CASH", "RETAINER"}, "RETAINER_APPLIED": {"RETAINER", "RECEIVABLE"},
		"PAYMENT_REVERSED": {"RECEIVABLE", "CASH"}, "RETAINER_REVERSED": {"RETAINER", "CASH"}, "RETAINER_RESTORED": {"RECEIVABLE", "RETAINER"},
	}
	balances := map[string]int64{}
	for _, entry := range ledger {
		if slices.Contains(refs, entry.Ref) {
			balances[sides[entry.Kind][0]+" "+entry.Currency] += int64(entry.Amount)
			balances[sides[entry.Kind][1]+" "+entry.Currency] -= int64(entry.Amount)
		}
	}
	return balances
}
