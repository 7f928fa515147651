package access

import (
	"cmp"
	"context"
	"slices"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
)

// Adviser is all that a client is told of someone who acts for them.
type Adviser struct {
	Name     string
	JobTitle *string
}

type naming struct {
	binding, actor authz.ID
	said           *bool
	Adviser
}

// Advisers gives, for each of some engagements that the viewer may read, those who are named to its clients, by name.
func (v *Viewer) Advisers(ctx context.Context, engagements []authz.Anchor) (map[authz.ID][]*Adviser, error) {
	about, above := &authz.Resource{}, []authz.ID{}
	for _, at := range engagements {
		about.Links, above = append(about.Links, authz.Link{Anchor: at}), append(above, v.Firm().Tree.Lineage(at.Engagement)...)
	}
	var batch door.Batch
	var one naming
	var namings []naming
	var shareByDefault bool
	actors := []authz.ID{}
	batch.Each(clause.New(`SELECT b.id, a.id, b.named_to_clients, a.name, a.job_title, (SELECT share_by_default FROM firms WHERE id = b.firm_id)
		FROM bindings b LEFT JOIN team_members s ON s.firm_id = b.firm_id AND s.team_id = b.team_id AND s.revoked_at IS NULL,
			LATERAL (SELECT * FROM actors WHERE firm_id = b.firm_id AND id = coalesce(b.actor_id, s.actor_id) OFFSET 0) a
		WHERE b.firm_id = ? AND b.engagement_id = ANY (?) AND b.revoked_at IS NULL AND a.kind = 'STAFF' AND coalesce(b.named_to_clients, b.team_id IS NULL)
		ORDER BY a.sort_name, a.id`, v.FirmID, above),
		[]any{&one.binding, &one.actor, &one.said, door.Text(&one.Name), door.Text(&one.JobTitle), &shareByDefault}, func() {
			namings, actors, one = append(namings, one), append(actors, one.actor), naming{}
		})
	if err := batch.Send(ctx); err != nil || len(namings) == 0 {
		return nil, err
	}
	facts, _, err := v.Present().FactsOf(ctx, Wanted{Actors: slices.Compact(actors), About: about})
	if err != nil {
		return nil, err
	}
	advisers := map[authz.ID][]*Adviser{}
	for len(namings) > 0 {
		theirs := namings[:cmp.Or(max(0, slices.IndexFunc(namings, func(n naming) bool { return n.actor != namings[0].actor })), len(namings))]
		actor := authz.NewSnapshot(v.Firm(), *facts[theirs[0].actor], v.Now)
		for _, at := range engagements {
			if slices.ContainsFunc(theirs, func(n naming) bool { return actor.IsNamedToClients(at, n.binding, n.said, shareByDefault) }) {
				advisers[at.Engagement] = append(advisers[at.Engagement], &theirs[0].Adviser)
			}
		}
		namings = namings[len(theirs):]
	}
	return advisers, nil
}
