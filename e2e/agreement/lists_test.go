package agreement

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/recordtype"
	"privity/internal/testkit/apptest"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

var grantReasons = []authz.Reason{authz.MembershipMissing, authz.PermissionDenied, authz.RoleDisabled, authz.NotShared}

func TestDecideAgreesWithTheReference(t *testing.T) {
	t.Parallel()
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		pool, seen := OpenPool(t, tr.Database.ServerURL), map[authz.Reason]int{}
		for _, actor := range tr.Actors {
			Within(t, tr.Server, pool, tr.ids[gid.Actor][actor.Ref], func(ctx context.Context, v *access.Viewer) {
				for _, kind := range slices.Concat(ClientKinds, RecordKinds) {
					for ref, id := range tr.ids[kind] {
						resource, err := v.Present().Resource(ctx, id)
						want.NoError(t, err)
						for _, key := range randomfirm.Actions(string(kind)) {
							action, _ := authz.ParseAction(key)
							got, expected := v.Decide(action, resource), tr.Denial(actor.Ref, key, string(kind), ref)
							seen[got.Reason]++
							if string(got.Reason) != expected && (expected != "NOT_GRANTED" || !slices.Contains(grantReasons, got.Reason)) {
								t.Fatalf("%s, %s on %s: got %q, want %q", actor.Ref, key, ref, got.Reason, expected)
							}
							if traced := v.Explain(action, resource).Decision; traced != got {
								t.Fatalf("%s, %s on %s: traced %+v, decided %+v", actor.Ref, key, ref, traced, got)
							}
						}
					}
				}
			})
		}
		for _, reason := range []authz.Reason{"", authz.MembershipMissing, authz.PermissionDenied, authz.NotAssigned, authz.Walled, authz.ClassificationCap} {
			want.True(t, fmt.Sprintf("some decision ended in %q", reason), seen[reason] > 0)
		}
	})
}

// The owner role passes row-level security, so this is ent privacy standing alone.
func TestPrivacyAloneAgreesWithTheReferenceForEveryDocumentAction(t *testing.T) {
	t.Parallel()
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		pool := OpenPool(t, tr.Database.OwnerURL)
		for _, actor := range tr.Actors {
			Within(t, tr.Server, pool, tr.ids[gid.Actor][actor.Ref], func(ctx context.Context, v *access.Viewer) {
				accounts := orm.Client.Account.Query().Select("ref").StringsX(ctx)
				want.Equal(t, actor.Ref+"'s accounts", Sorted(accounts), tr.visible(actor.Ref, gid.Account))
				engagements := orm.Client.Engagement.Query().Select("ref").StringsX(ctx)
				want.Equal(t, actor.Ref+"'s engagements", Sorted(engagements), tr.visible(actor.Ref, gid.Engagement))
				for _, key := range randomfirm.Actions("document") {
					action, _ := authz.ParseAction(key)
					got := orm.Client.Document.Query().Where(access.DocumentsWith(action)(ctx, v).Where).Select("ref").StringsX(ctx)
					expected := slices.DeleteFunc(tr.visible(actor.Ref, gid.Document), func(ref string) bool {
						return tr.Denial(actor.Ref, key, "document", ref) != ""
					})
					want.Equal(t, actor.Ref+" "+key, Sorted(got), expected)
				}
			})
		}
	})
}

func TestListsAndCountsAgreeWithTheReference(t *testing.T) {
	t.Parallel()
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		partial := 0
		for _, actor := range tr.people() {
			c, documents := tr.as(actor), tr.visible(actor.Ref, gid.Document)
			for _, kind := range ClientKinds {
				want.Equal(t, fmt.Sprintf("%s's %ss", actor.Ref, kind), c.Refs(string(kind)+"s", ""), tr.visible(actor.Ref, kind))
			}
			if len(documents) > 0 && len(documents) < len(tr.Documents)*3/4 {
				partial++
			}
			newest := slices.SortedFunc(slices.Values(documents), func(a, b string) int {
				if order := tr.created(b).Compare(tr.created(a)); order != 0 {
					return order
				}
				return strings.Compare(tr.ids[gid.Document][b].String(), tr.ids[gid.Document][a].String())
			})
			want.Equal(t, actor.Ref+" forward", c.Walk("documents", "", "ref", 6, false), newest)
			want.Equal(t, actor.Ref+" backward", c.Walk("documents", "", "ref", 9, true), newest)
			titles := c.Walk("documents", "orderBy:{field:TITLE}", "title", 17, false)
			want.Equal(t, actor.Ref+"'s number of titles", len(titles), len(documents))
			want.True(t, "titles are in order", slices.IsSortedFunc(titles, func(a, b string) int { return strings.Compare(text.Fold(a), text.Fold(b)) }))
		}
		want.True(t, "many actors see some documents but not most", partial >= 5)
	})
}

// created follows the import, which dates undated documents in file order.
func (tr trial) created(ref string) time.Time {
	if at := tr.Document(ref).CreatedAt; !at.IsZero() {
		return at
	}
	return time.Now().Add(time.Duration(slices.Index(tr.Refs("document"), ref)) * time.Minute)
}

// linkedAt lists the documents that an actor sees through a link that matches.
func (tr trial) linkedAt(actor string, matches func(firmfile.Link) bool) []string {
	return slices.DeleteFunc(tr.visible(actor, gid.Document), func(ref string) bool {
		return !slices.ContainsFunc(tr.VisibleLinks(actor, ref), matches)
	})
}

func (tr trial) accountOf(p recordtype.Place) string {
	if p.Engagement != "" {
		return tr.Engagement(p.Engagement).Account
	}
	return p.Account
}

func TestNestedPagesAndFiltersAgreeWithTheReference(t *testing.T) {
	t.Parallel()
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		matched := 0
		for _, actor := range tr.people() {
			c := tr.as(actor)
			for kind, at := range map[gid.Kind]func(firmfile.Link) string{
				gid.Account:    func(l firmfile.Link) string { return tr.accountOf(l.Place) },
				gid.Engagement: func(l firmfile.Link) string { return l.Engagement },
			} {
				for _, place := range c.Must("{%ss{nodes{id ref documents(first:200){totalCount nodes{ref}}}}}", kind).Get("nodes").Array() {
					ref := place.Get("ref").String()
					expected := tr.linkedAt(actor.Ref, func(l firmfile.Link) bool { return at(l) == ref })
					matched += len(expected)
					want.Equal(t, actor.Ref+" under "+ref, apptest.Sorted(place.Get("documents.nodes.#.ref")), expected)
					want.Equal(t, actor.Ref+" counts under "+ref, int(place.Get("documents.totalCount").Int()), len(expected))
					want.Equal(t, actor.Ref+" filters by "+ref, c.Refs("documents", fmt.Sprintf("filter:{%sId:%s}", kind, place.Get("id").Raw)), expected)
				}
			}
			for _, d := range c.Must("{documents(first:200){nodes{ref links{id}}}}").Get("nodes").Array() {
				ref := d.Get("ref").String()
				want.Equal(t, actor.Ref+"'s links of "+ref, len(d.Get("links").Array()), len(tr.VisibleLinks(actor.Ref, ref)))
			}
		}
		want.True(t, "the filters matched documents", matched > 100)
	})
}
