package simulate

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/page"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

const (
	// maxRegion is the most documents whose own facts one question may change.
	maxRegion   = 100_000
	maxExamples = 10
)

// Impact is what some changes would do to one actor's documents.
type Impact struct {
	Actor                        *Named
	Gained, Lost                 int
	GainedExamples, LostExamples []*Named

	actor        authz.ID
	gained, lost []authz.ID
}

// BlastRadius is what some changes would do to everyone's documents.
type BlastRadius struct {
	ActorsGaining, ActorsLosing int
	impacts                     []*Impact
}

// Blast works out who would gain or lose which documents. Documents whose own facts change, the
// region, are decided in memory for every actor; the rest are counted in SQL for the actors whose facts change.
func Blast(ctx context.Context, a authz.Action, changes []*Change) (*BlastRadius, error) {
	record(ctx, "blastRadius", gid.Firm.ID(access.From(ctx).FirmID), nil, audit.Changes{"action": a.String(), "hypotheticalChanges": len(changes)}, nil)
	if !a.AppliesTo(authz.TypeDocument) || len(changes) == 0 {
		return nil, fault.BadInput.Errorf("give an action on documents, and at least one change")
	}
	before, err := open(ctx, nil, nil)
	if err == nil {
		err = before.load(ctx, access.Wanted{}, changes)
	}
	if err != nil {
		return nil, err
	}
	after, err := before.with(ctx, changes)
	if err != nil {
		return nil, err
	}
	b := blast{action: a, before: before, after: after}
	if err := b.loadRegion(ctx); err != nil {
		return nil, err
	}
	radius := &BlastRadius{}
	for _, actor := range slices.Sorted(maps.Keys(before.facts)) {
		impact, err := b.on(ctx, actor)
		if err != nil {
			return nil, err
		}
		if impact.Gained+impact.Lost > 0 {
			radius.impacts = append(radius.impacts, impact)
			radius.ActorsGaining, radius.ActorsLosing = radius.ActorsGaining+min(impact.Gained, 1), radius.ActorsLosing+min(impact.Lost, 1)
		}
	}
	return radius, nil
}

type blast struct {
	action        authz.Action
	before, after *world
	region        []authz.ID
	// byAccount holds the region's documents under each account that they touch, before or after.
	byAccount map[authz.ID][]*revision
	revisions []*revision
}

type revision struct{ before, after *authz.Resource }

func (b *blast) loadRegion(ctx context.Context) (err error) {
	if len(b.after.changedDocuments)+len(b.after.changedPlaces) == 0 {
		return nil
	}
	err = door.Get(ctx, clause.New("SELECT ARRAY(SELECT id FROM documents WHERE ? AND (id = ANY (?) OR scope && ?) ORDER BY created_at DESC, id DESC LIMIT "+strconv.Itoa(maxRegion+1)+")",
		b.before.user.UnwalledDocuments(), b.after.changedDocuments, b.after.changedPlaces), &b.region)
	if len(b.region) > maxRegion {
		return fault.LimitExceeded.Errorf("the changes touch more than %d documents", maxRegion)
	}
	stored, loadErr := b.before.moment.Resources(ctx, gid.Document, b.region)
	b.byAccount = map[authz.ID][]*revision{}
	for _, id := range b.region {
		r := &revision{stored[id], cmp.Or(b.after.resources[gid.Document.ID(id)], stored[id])}
		b.revisions = append(b.revisions, r)
		for _, at := range slices.Concat(slices.Collect(r.before.Anchors), slices.Collect(r.after.Anchors)) {
			if listed := b.byAccount[at.Account]; len(listed) == 0 || listed[len(listed)-1] != r {
				b.byAccount[at.Account] = append(listed, r)
			}
		}
	}
	return cmp.Or(err, loadErr)
}

func (b *blast) on(ctx context.Context, actor authz.ID) (*Impact, error) {
	impact := &Impact{actor: actor}
	changed := b.after.changedActors[actor]
	revisions := b.concerning(b.after.facts[actor], changed)
	if len(revisions) == 0 && !changed {
		return impact, nil
	}
	was, is := b.before.snapshot(actor), b.after.snapshot(actor)
	for _, r := range revisions {
		switch could, can := was.Can(b.action, r.before), is.Can(b.action, r.after); {
		case can && !could:
			impact.Gained, impact.gained = impact.Gained+1, example(impact.gained, r.before.ID)
		case could && !can:
			impact.Lost, impact.lost = impact.Lost+1, example(impact.lost, r.before.ID)
		}
	}
	if !changed {
		return impact, nil
	}
	return impact, b.outsideRegion(ctx, impact, was, is)
}

// concerning spares most clients, who are most actors, the documents of accounts that are not theirs.
func (b *blast) concerning(facts *authz.Facts, changed bool) []*revision {
	switch {
	case facts.Actor.Kind != authz.Portal || changed || len(facts.PortalGrants) > 1:
		return b.revisions
	case len(facts.PortalGrants) == 1:
		return b.byAccount[facts.PortalGrants[0].Account]
	}
	return nil
}

func example(examples []authz.ID, id authz.ID) []authz.ID {
	if len(examples) == maxExamples {
		return examples
	}
	return append(examples, id)
}

func (b *blast) outsideRegion(ctx context.Context, impact *Impact, was, is *authz.Snapshot) error {
	could, can := access.LiveDocumentsIn(was.Reach(b.action)), access.LiveDocumentsIn(is.Reach(b.action))
	// A null uploader makes a condition null, which is neither a gain nor a loss until it is settled.
	query := clause.New(`
		SELECT count(*) FILTER (WHERE can), count(*) FILTER (WHERE could),
			(array_agg(id ORDER BY created_at DESC, id) FILTER (WHERE can))[:`+strconv.Itoa(maxExamples)+`],
			(array_agg(id ORDER BY created_at DESC, id) FILTER (WHERE could))[:`+strconv.Itoa(maxExamples)+`]
		FROM (SELECT id, created_at, ? IS TRUE AS could, ? IS TRUE AS can FROM documents
			WHERE ? AND id NOT IN (SELECT unnest(?::bigint[]))) decided WHERE could <> can`,
		could, can, b.before.user.UnwalledDocuments(), b.region)
	var gained, lost int
	var gainedExamples, lostExamples []authz.ID
	err := door.Get(ctx, query, &gained, &lost, &gainedExamples, &lostExamples)
	impact.Gained, impact.Lost = impact.Gained+gained, impact.Lost+lost
	for _, id := range gainedExamples {
		impact.gained = example(impact.gained, id)
	}
	for _, id := range lostExamples {
		impact.lost = example(impact.lost, id)
	}
	return err
}

// Impacts pages through the actors who would gain or lose something.
func (r *BlastRadius) Impacts(_ context.Context, first *int, after *page.Cursor) (*page.Connection[*Impact], error) {
	return page.OfSorted(page.Args{First: first, After: after}, r.impacts, func(i *Impact) authz.ID { return i.actor }, nameImpacts)
}

func nameImpacts(ctx context.Context, impacts []*Impact) ([]*Impact, error) {
	var ids []gid.ID
	for _, impact := range impacts {
		ids = append(ids, gid.Actor.ID(impact.actor))
		for _, document := range slices.Concat(impact.gained, impact.lost) {
			ids = append(ids, gid.Document.ID(document))
		}
	}
	n, err := loadNames(ctx, ids)
	documents := func(rows []authz.ID) []*Named {
		named := []*Named{}
		for _, row := range rows {
			named = append(named, n.named(gid.Document.ID(row)))
		}
		return named
	}
	named := make([]*Impact, len(impacts))
	for i, impact := range impacts {
		shown := *impact
		shown.Actor, shown.GainedExamples, shown.LostExamples = n.named(gid.Actor.ID(impact.actor)), documents(impact.gained), documents(impact.lost)
		named[i] = &shown
	}
	return named, err
}
