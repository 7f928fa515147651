package stage

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/jackc/pgx/v5"

	"privity/bench/facts"
	"privity/internal/authz"
	"privity/internal/value/gid"
)

// Question is whether an actor may read a document, with the answer that Decide gives.
type Question struct {
	Actor    *facts.Actor
	Document *authz.Resource
	Allowed  bool
}

type pair struct{ Actor, Document authz.ID }

// Questions rotates through the kinds and their members. Half are about a document of the
// member's own page and half about any, so that both answers are common.
func (s *Site) Questions(ctx context.Context, n int) ([]Question, error) {
	rows, _ := s.Admin.Query(ctx, "SELECT id FROM documents WHERE firm_id = $1 AND deleted_at IS NULL ORDER BY id LIMIT $2", s.ID, n)
	// Ids are random, so the lowest are a fair sample.
	sample, err := pgx.CollectRows(rows, pgx.RowTo[authz.ID])
	if err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(2, 2))
	pairs := make([]pair, n)
	for i := range pairs {
		members := s.Kinds[i%len(s.Kinds)].Members
		m := members[i/len(s.Kinds)%len(members)]
		pairs[i] = pair{m.ID, sample[i%len(sample)]}
		if random.IntN(2) == 0 {
			pairs[i].Document = gid.Parse(m.Page.Edges[random.IntN(PageSize)].Node.ID).Row
		}
	}
	return s.answer(ctx, pairs)
}

// The pairs that a random draw would seldom hit: overrides, walls, triage and inherited bindings.
const cornerPairs = `
	(SELECT actor_id, document_id FROM document_overrides WHERE firm_id = $1 ORDER BY id LIMIT $2)
	UNION ALL (
		SELECT w.actor_id, l.document_id FROM walls w JOIN document_links l USING (firm_id, account_id)
		WHERE firm_id = $1 ORDER BY l.id LIMIT $2)
	UNION ALL (SELECT uploaded_by, id FROM documents WHERE firm_id = $1 AND triage ORDER BY id LIMIT $2)
	UNION ALL (
		SELECT a.id, d.id FROM (SELECT id FROM documents WHERE firm_id = $1 AND triage ORDER BY id LIMIT $2) d, actors a
		WHERE a.firm_id = $1 AND a.kind = 'STAFF' ORDER BY hashint8(a.id # d.id) LIMIT $2)
	UNION ALL (
		SELECT b.actor_id, l.document_id
		FROM (SELECT * FROM engagements WHERE firm_id = $1 AND parent_id IS NOT NULL ORDER BY id LIMIT $2) e
		JOIN bindings b ON b.firm_id = $1 AND b.engagement_id = e.parent_id AND b.actor_id IS NOT NULL
		JOIN document_links l ON l.firm_id = $1 AND l.engagement_id = e.id ORDER BY l.id LIMIT $2)`

// CornerQuestions are for checking that a peer has the whole rule.
func (s *Site) CornerQuestions(ctx context.Context) ([]Question, error) {
	const ofEachCorner = 150
	rows, _ := s.Admin.Query(ctx, cornerPairs, s.ID, ofEachCorner)
	pairs, err := pgx.CollectRows(rows, pgx.RowToStructByPos[pair])
	if err != nil {
		return nil, err
	}
	return s.answer(ctx, pairs)
}

func (s *Site) answer(ctx context.Context, pairs []pair) ([]Question, error) {
	ids := make([]authz.ID, len(pairs))
	for i, p := range pairs {
		ids[i] = p.Document
	}
	slices.Sort(ids)
	documents, err := s.Facts.Documents(ctx, slices.Compact(ids))
	if err != nil {
		return nil, err
	}
	questions, allowed := make([]Question, len(pairs)), 0
	for i, p := range pairs {
		q := Question{Actor: s.Facts.Actors[p.Actor], Document: documents[p.Document]}
		if q.Allowed = q.Actor.Snapshot.Can(authz.DocumentRead, q.Document); q.Allowed {
			allowed++
		}
		questions[i] = q
	}
	if allowed == 0 || allowed == len(questions) {
		return nil, errors.New("every question has the same answer, so agreement would prove nothing")
	}
	return questions, nil
}

// Contradicted is the error for a peer that answers otherwise.
func (q Question) Contradicted(peer string) error {
	return fmt.Errorf("%s disagrees with Decide, which says allowed: %t, for actor %d and %+v", peer, q.Allowed, q.Actor.ID, *q.Document)
}
