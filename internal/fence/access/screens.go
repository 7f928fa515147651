package access

import (
	"context"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
)

// Screen is a live screen, with the actors from whom a wall of its has been lifted.
type Screen struct {
	authz.Screen
	LetOff []authz.ID
}

// Screens loads the live screens that meet a condition, oldest first.
func (m Moment) Screens(ctx context.Context, where clause.SQL) (all []Screen, err error) {
	var s Screen
	var batch door.Batch
	lifted := clause.And(clause.New("revoked_at IS NOT NULL"), clause.If(!m.Past.IsZero(), clause.New("revoked_at <= ?", m.Past)))
	batch.Each(clause.New(`SELECT id, source_team_id, source_account_id, source_engagement_id, account_id, engagement_id,
			ARRAY(SELECT actor_id FROM walls WHERE firm_id = s.firm_id AND screen_id = s.id AND ?)
		FROM ? s WHERE ? ORDER BY created_at, id`, lifted, m.unrevoked("screens"), where),
		[]any{&s.ID, orNone(&s.Team), orNone(&s.Source.Account), orNone(&s.Source.Engagement), &s.Target.Account, orNone(&s.Target.Engagement), &s.LetOff},
		func() { all, s.LetOff = append(all, s), nil })
	err = batch.Send(ctx)
	return all, err
}

// TreeOf loads the places of some accounts alone. Unlike a viewer's tree, it has what the open transaction has changed.
func (m Moment) TreeOf(ctx context.Context, accounts []authz.ID) (*authz.Tree, error) {
	var batch door.Batch
	places := m.queuePlaces(&batch, clause.New("account_id = ANY (?)", accounts), clause.New("id = ANY (?)", accounts))
	err := batch.Send(ctx)
	return authz.NewTree(nil).With(places.engagements, places.privacy), err
}

// SecondPerson loads what the firm needs a second person for.
func (m Moment) SecondPerson(ctx context.Context) (forWalls, forOwners bool, err error) {
	err = door.Get(ctx, clause.New("SELECT ?, ? FROM firms f WHERE id = ?",
		m.then("f", "second_person_for_walls", "boolean"), m.then("f", "second_person_for_owners", "boolean"), m.Firm), &forWalls, &forOwners)
	return forWalls, forOwners, err
}
