package postgraphile

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"log"
	"slices"

	"github.com/jackc/pgx/v5"

	"privity/bench/facts"
	"privity/bench/stage"
	"privity/internal/authz"
)

var (
	//go:embed tables.sql
	tablesSQL string
	//go:embed documents.sql
	documentsSQL string
	//go:embed policies.sql
	policiesSQL string
)

// ensureCopy builds the tables, unless this same SQL built them in an earlier run.
func ensureCopy(ctx context.Context, site *stage.Site) error {
	fingerprint := fmt.Sprintf("%x", sha256.Sum256([]byte(tablesSQL+documentsSQL+policiesSQL)))
	var current bool
	err := site.Admin.QueryRow(ctx, `SELECT obj_description(to_regnamespace('graphile_private'), 'pg_namespace') IS NOT DISTINCT FROM $1`, fingerprint).Scan(&current)
	if err != nil || current {
		return err
	}
	log.Print("copying the firm for PostGraphile")
	err = pgx.BeginFunc(ctx, site.Admin, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, fmt.Sprintf("SET LOCAL load.firm = %d; SET LOCAL work_mem = '512MB';\n%s", site.ID, tablesSQL)); err != nil {
			return err
		}
		if err := copyPlaces(ctx, tx, site); err != nil {
			return err
		}
		if err := copyReaches(ctx, tx, site.Facts); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, "ANALYZE graphile_private.places;\n"+documentsSQL+policiesSQL+"COMMENT ON SCHEMA graphile_private IS '"+fingerprint+"'")
		return err
	})
	if err != nil {
		return err
	}
	return site.Settle(ctx, "graphile.documents", "graphile_private.reaches")
}

func copyPlaces(ctx context.Context, tx pgx.Tx, site *stage.Site) error {
	var rows [][]any
	for _, e := range site.Facts.Engagements {
		at, breadth := authz.Anchor{Account: e.Account, Engagement: e.ID}, facts.Everywhere
		if site.Facts.Open(at) {
			breadth = facts.OpenPlaces
		}
		rows = append(rows, []any{e.ID, breadth, site.Facts.Scope(at)})
	}
	if _, err := tx.CopyFrom(ctx, pgx.Identifier{"graphile_private", "places"}, []string{"id", "breadth", "scope"}, pgx.CopyFromRows(rows)); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, "INSERT INTO graphile_private.places SELECT id, $2, ARRAY[id] FROM accounts WHERE firm_id = $1", site.ID, facts.OpenPlaces)
	return err
}

func copyReaches(ctx context.Context, tx pgx.Tx, firm *facts.Firm) error {
	coveredBy, openIn := map[authz.ID][]authz.ID{}, map[authz.ID][]authz.ID{}
	for _, e := range firm.Engagements {
		for _, bound := range firm.Covering(e.ID) {
			coveredBy[bound] = append(coveredBy[bound], e.ID)
		}
		if !firm.Tree.Shielded(authz.Anchor{Account: e.Account, Engagement: e.ID}) {
			openIn[e.Account] = append(openIn[e.Account], e.ID)
		}
	}
	var rows [][]any
	for _, a := range firm.Actors {
		if !a.Disabled {
			rows = append(rows, []any{
				a.ID, a.Clearance.String(), a.Read.Breadth, a.Triage.Breadth,
				set(a.Accounts, expand(a.WholeAccounts, openIn), expand(a.Read.Bound, coveredBy)), set(expand(a.Triage.Bound, coveredBy)),
				set(a.Walls), set(a.IntakeWalls), set(a.Allowed), set(a.Denied),
			})
		}
	}
	columns := []string{"actor_id", "clearance", "read_breadth", "triage_breadth", "read_places", "triage_places", "walls", "intake_walls", "allowed", "denied"}
	_, err := tx.CopyFrom(ctx, pgx.Identifier{"graphile_private", "reaches"}, columns, pgx.CopyFromRows(rows))
	return err
}

func expand(ids []authz.ID, into map[authz.ID][]authz.ID) (all []authz.ID) {
	for _, id := range ids {
		all = append(all, into[id]...)
	}
	return all
}

// set is never nil, which would be stored as null.
func set(lists ...[]authz.ID) []authz.ID {
	all := append([]authz.ID{}, slices.Concat(lists...)...)
	slices.Sort(all)
	return slices.Compact(all)
}
