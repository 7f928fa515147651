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
	// Also says whether the question's other query has a row.
	Also bool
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

// Question is a set of lookups, any of which will do, and perhaps another query to try in the same statement.
type Question struct {
	Lookups []Lookup
	Also    clause.SQL
}

// Probe finds the best of some lookups.
func Probe(ctx context.Context, lookups []Lookup) (Found, error) {
	found, err := ProbeAll(ctx, []Question{{Lookups: lookups}})
	if err != nil {
		return Found{}, err
	}
	return found[0], nil
}

// ProbeAll answers in at most one statement. Of an empty set of lookups it says nothing.
func ProbeAll(ctx context.Context, questions []Question) ([]Found, error) {
	var lookups []Lookup
	var others []clause.SQL
	for _, q := range questions {
		if lookups = append(lookups, q.Lookups...); !q.Also.IsEmpty() {
			others = append(others, clause.New("EXISTS (?)", q.Also))
		}
	}
	counts, also, err := count(ctx, lookups, others)
	if err != nil {
		return nil, err
	}
	found := make([]Found, len(questions))
	for i, q := range questions {
		if set := q.Lookups; len(set) > 0 {
			least := slices.Min(counts[:len(set)])
			best := set[slices.Index(counts, least)]
			if found[i] = (Found{Candidates: best.rows(nil), None: least == 0, Few: least < few, Sparse: least < best.enough()}); !found[i].Few {
				found[i].Candidates = all(set)
			}
			counts = counts[len(set):]
		}
		if !q.Also.IsEmpty() {
			found[i].Also, also = also[0], also[1:]
		}
	}
	return found, nil
}

func count(ctx context.Context, lookups []Lookup, others []clause.SQL) (counts []int, also []bool, err error) {
	counts, names := make([]int, len(lookups)), make([]string, len(lookups))
	var unknown []int
	var counting []clause.SQL
	for i, lookup := range lookups {
		names[i] = fmt.Sprint(access.From(ctx).FirmID, lookup)
		if counts[i], _ = common.GetIfPresent(names[i]); counts[i] == 0 {
			unknown, counting = append(unknown, i), append(counting, clause.New("(SELECT count(*) FROM (?) found)", lookup.rows(new(lookup.enough()))))
		}
	}
	if len(unknown)+len(others) == 0 {
		return counts, nil, nil
	}
	var taken []int
	err = page.Fenced(ctx, clause.New("SELECT ARRAY[?]::integer[], ARRAY[?]::boolean[]", clause.Join(", ", counting...), clause.Join(", ", others...)), &taken, &also)
	for n, total := range taken {
		if counts[unknown[n]] = total; total >= few {
			common.Set(names[unknown[n]], total)
		}
	}
	return counts, also, err
}

// all yields the candidates that every one of some lookups gives.
func all(set []Lookup) clause.SQL {
	var each []clause.SQL
	for _, lookup := range set {
		each = append(each, clause.New("(?)", lookup.rows(nil)))
	}
	return clause.Join(" INTERSECT ", each...)
}
