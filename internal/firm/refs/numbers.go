package refs

import (
	"cmp"
	"context"
	"errors"
	"regexp"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

var patternColumns = map[gid.Kind]string{gid.Account: "account_pattern", gid.Engagement: "engagement_pattern", recordtype.Invoices.Kind: "invoice_pattern"}

func patternOf(ctx context.Context, kind gid.Kind) (pattern text.Pattern, err error) {
	err = door.Get(ctx, clause.New("SELECT coalesce("+patternColumns[kind]+", '') FROM firms WHERE id = ?", access.From(ctx).FirmID), &pattern)
	return pattern, err
}

// OrNext is the ref that was given, or else Next.
func OrNext(ctx context.Context, ref *string, kind gid.Kind, account authz.ID) (*string, error) {
	if ref != nil {
		return ref, nil
	}
	return Next(ctx, kind, account)
}

// Next takes the next number of the firm's pattern for a kind of record; nil if it has none. Other changes
// wait for that series until this one ends, and a rollback gives the number back, so none is skipped.
func Next(ctx context.Context, kind gid.Kind, account authz.ID) (*string, error) {
	pattern, err := patternOf(ctx, kind)
	if err != nil || pattern == "" {
		return nil, err
	}
	v, table := access.From(ctx), recordtype.TableOf(kind)
	among, client := clause.New("firm_id = ?", v.FirmID), clientNumber("")
	if pattern.OfClient() {
		if err := door.Get(ctx, clause.New("SELECT coalesce(ref, '') FROM accounts WHERE ? AND id = ?", among, account), &client); err != nil || client == "" || gid.Account.IsStandIn(string(client)) {
			return nil, cmp.Or(err, fault.Conflict.Errorf("the firm's pattern holds the client's number, and this account has none; give it one with setRef"))
		}
		among = clause.New("? AND account_id = ?", among, account)
	}
	series := pattern.Series(v.Now.UTC().Year(), string(client))
	number, err := advance(ctx, kind, series, clause.New(table+" WHERE ?", among))
	// A number that was given by hand is passed over.
	for taken := true; err == nil; number, err = advance(ctx, kind, series, clause.SQL{}) {
		if err = door.Get(ctx, clause.New("SELECT EXISTS (SELECT FROM "+table+" WHERE firm_id = ? AND ref = ?)", v.FirmID, series.Ref(number)), &taken); err != nil || !taken {
			break
		}
	}
	return new(series.Ref(number)), cmp.Or(err, text.Ref.Check("the ref that the firm's pattern gives", series.Ref(number)))
}

// clientNumber passes the doors, since the firm has chosen to show it in the refs that it is part of.
type clientNumber string

// advance counts a series on. A new one begins after the highest number that some rows already have in it.
func advance(ctx context.Context, kind gid.Kind, series text.Series, rows clause.SQL) (number int, err error) {
	firm, name := access.From(ctx).FirmID, series.Before+"{1}"+series.After
	err = door.Get(ctx, clause.New("UPDATE number_series SET last = last + 1 WHERE firm_id = ? AND kind = ? AND series = ? RETURNING last", firm, string(kind), name), &number)
	if !errors.Is(err, pgx.ErrNoRows) {
		return number, err
	}
	digits := "^" + regexp.QuoteMeta(series.Before) + "([0-9]{1,9})" + regexp.QuoteMeta(series.After) + "$"
	err = door.Get(ctx, clause.New(`INSERT INTO number_series AS s SELECT ?, ?, ?, 1 + coalesce(max(substring(ref FROM ?::text)::integer), 0) FROM ?
		ON CONFLICT (firm_id, kind, series) DO UPDATE SET last = s.last + 1 RETURNING last`, firm, string(kind), name, digits, rows), &number)
	return number, err
}
