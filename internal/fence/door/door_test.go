package door_test

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/storage/clause"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/money"
)

// asWalledFromBramble runs work as Wally, who is walled from that account.
func asWalledFromBramble(t *testing.T, work func(context.Context, Cast)) {
	t.Helper()
	t.Parallel()
	c := DemoFirm(t)
	Within(t, c.Server, OpenPool(t, c.Database.ServerURL), gid.Parse(c.Actor("wally")), func(ctx context.Context, _ *access.Viewer) { work(ctx, c) })
}

func TestRowsGivesAHiddenRowsFactsAndNoneOfItsContent(t *testing.T) {
	asWalledFromBramble(t, func(ctx context.Context, c Cast) {
		id := gid.Parse(c.Account("bramble")).Row
		_, err := orm.One(ctx, orm.Client.Account.Query(), id)
		want.Equal(t, "through the fences", fault.CodeOf(err), fault.NotFound)
		account, err := door.Row(ctx, orm.Client.Account.Query(), id)
		want.NoError(t, err)
		want.Equal(t, "its facts", []any{account.ID, account.Visibility}, []any{id, authz.VisibilityFirm})
		want.True(t, "no text", account.Name == "" && account.Ref == nil && account.TaxID == nil && account.InternalNotes == nil)

		invoices, err := door.Rows(ctx, orm.Client.Invoice.Query())
		want.NoError(t, err)
		want.Equal(t, "the invoices", len(invoices), c.Count("SELECT count(*) FROM invoices"))
		versions, err := door.Rows(ctx, orm.Client.DocumentVersion.Query())
		want.NoError(t, err)
		want.True(t, "no money", !slices.ContainsFunc(invoices, func(i *ent.Invoice) bool { return i.Amount != 0 || i.Description != "" }))
		want.True(t, "no name or digest", len(versions) > 0 && !slices.ContainsFunc(versions, func(v *ent.DocumentVersion) bool { return v.FileName != "" || v.Sha256 != nil }))
	})
}

func TestGetRefusesATargetThatCouldHoldContent(t *testing.T) {
	asWalledFromBramble(t, func(ctx context.Context, c Cast) {
		var count int
		want.NoError(t, door.Get(ctx, clause.Raw("SELECT count(*) FROM accounts"), &count))
		want.Equal(t, "the accounts", count, c.Count("SELECT count(*) FROM accounts"))
		for _, target := range []any{new(string), new(*string), new([]string), new([]byte), new(any), new(map[string]any), new(struct{ Name string }), new(money.Amount)} {
			want.Error(t, door.Get(ctx, clause.Raw("SELECT name FROM accounts"), target), "could hold content")
			want.True(t, fmt.Sprintf("the %T is empty", target), reflect.ValueOf(target).Elem().IsZero())
		}
	})
}

func TestThePlatformsDoorOpensOnNoClientContent(t *testing.T) {
	asWalledFromBramble(t, func(ctx context.Context, c Cast) {
		fenced := RawColumn(ctx, t, "SELECT name FROM accounts")
		ctx = door.Platform(ctx, access.From(ctx).FirmID)
		actors, err := orm.Client.Actor.Query().Count(ctx)
		want.NoError(t, err)
		want.Equal(t, "the actors", actors, c.Count("SELECT count(*) FROM actors"))
		for _, kind := range slices.Concat(ClientKinds, PracticeKinds, []gid.Kind{gid.DocumentVersion, gid.DocumentLink}) {
			_, err := orm.Client.QueryOf(kind).FetchAny(ctx)
			want.Error(t, err, "does not reach")
		}
		want.Error(t, orm.Client.Account.UpdateOneID(gid.Parse(c.Account("acorn")).Row).SetName("Taken").Exec(ctx), "does not reach")
		want.Equal(t, "raw SQL", RawColumn(ctx, t, "SELECT name FROM accounts"), fenced)
	})
}
