package words

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/maypok86/otter/v2"

	"privity/internal/fence/access"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
)

// Found is what the indexes say of a query. Its counts take in hidden rows.
type Found struct {
	// Candidates yields (created_at, id).
	Candidates clause.SQL
	None       bool
	// Few are quicker to follow than an actor's places, and Sparse ones than the firm's rows in order.
	Few, Sparse bool
}

// The bounds of those two. A text is far dearer to test than a name, so its candidates pay for longer.
const few, sparseTexts = 1000, 25_000

func (l Lookup) enough() int {
	if slices.ContainsFunc(l, func(q question) bool { return q.source == NewestTexts || q.source == allTexts }) {
		return sparseTexts
	}
	return few
}

// common remembers the counts that are dearest to take, and most often asked for. A stale one can cost time, but never a hit.
var common = otter.Must(&otter.Options[string, int]{MaximumSize: 20_000, ExpiryCalculator: otter.ExpiryWriting[string, int](10 * time.Minute)})

// Probe finds the best of each set of lookups, in at most one statement. Of an empty set it says nothing.
func Probe(ctx context.Context, sets ...[]Lookup) ([]Found, error) {
	counts, err := count(ctx, slices.Concat(sets...))
	if err != nil {
		return nil, err
	}
	found := make([]Found, len(sets))
	for i, set := range sets {
		if len(set) == 0 {
			continue
		}
		least := slices.Min(counts[:len(set)])
		best := set[slices.Index(counts, least)]
		if found[i] = (Found{best.rows(nil), least == 0, least < few, least < best.enough()}); !found[i].Few {
			found[i].Candidates = all(set)
		}
		counts = counts[len(set):]
	}
	return found, nil
}

func count(ctx context.Context, lookups []Lookup) ([]int, error) {
	counts, names := make([]int, len(lookups)), make([]string, len(lookups))
	var unknown []int
	var counting []clause.SQL
	for i, lookup := range lookups {
		names[i] = fmt.Sprint(access.From(ctx).FirmID, lookup)
		if counts[i], _ = common.GetIfPresent(names[i]); counts[i] == 0 {
			unknown, counting = append(unknown, i), append(counting, clause.New("(SELECT count(*) FROM (?) found)", lookup.rows(new(lookup.enough()))))
		}
	}
	if len(unknown) == 0 {
		return counts, nil
	}
	var taken []int
	err := page.Fenced(ctx, clause.New("SELECT ARRAY[?]::integer[]", clause.Join(", ", counting...)), &taken)
	for n, total := range taken {
		if counts[unknown[n]] = total; total >= few {
			common.Set(names[unknown[n]], total)
		}
	}
	return counts, err
}

// all yields the candidates that every one of some lookups gives.
func all(set []Lookup) clause.SQL {
	var each []clause.SQL
	for _, lookup := range set {
		each = append(each, clause.New("(?)", lookup.rows(nil)))
	}
	return clause.Join(" INTERSECT ", each...)
}
