package firmfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
)

// Screen walls whoever is in its source, a team or an engagement, from a place.
type Screen struct {
	Ref              string `json:"ref" is:"ref"`
	SourceTeam       string `json:"sourceTeam,omitzero" names:"team"`
	SourceEngagement string `json:"sourceEngagement,omitzero" names:"engagement"`
	recordtype.Place
	Reason     string    `json:"reason" is:"reason"`
	Notice     string    `json:"notice,omitzero" is:"reason"`
	RaisedBy   string    `json:"raisedBy,omitzero" names:"actor"`
	CreatedAt  time.Time `json:"createdAt,omitzero"`
	LiftedAt   time.Time `json:"liftedAt,omitzero" column:"revoked_at"`
	LiftedBy   string    `json:"liftedBy,omitzero" names:"actor"`
	LiftReason string    `json:"liftReason,omitzero" is:"reason"`
}

var screens = declare(declaration{name: "screen", table: "screens"}, func(im *importer, screen *Screen, r row) error {
	s := authz.Screen{ID: r.id("id"), Team: r.id("source_team_id"), Target: r.anchor()}
	if (screen.SourceTeam == "") == (screen.SourceEngagement == "") {
		return errors.New("give either sourceTeam or sourceEngagement")
	}
	if source := r.id("source_engagement_id"); source != 0 {
		s.Source = authz.Anchor{Account: im.places[source].account(), Engagement: source}
		r["source_account_id"] = s.Source.Account
		if slices.Contains(im.places[source].scope, r.place()) || slices.Contains(im.places[r.place()].scope, source) {
			return errors.New("one of its source and its target lies within the other")
		}
	}
	if im.joined.targets[s.ID] = s.Target; screen.LiftedAt.IsZero() {
		im.atEnd("screen", screen.Ref, func() error { return im.checkScreened(s) })
	}
	return nil
})

// joined is who is in which team and on which engagement, and whom each screen has walled.
type joined struct {
	engagements []authz.Engagement
	tree        *authz.Tree
	facts       map[authz.ID]*authz.Facts
	targets     map[authz.ID]authz.Anchor
	screened    map[[2]authz.ID]bool
}

// of returns what an actor or a team holds.
func (j *joined) of(holder authz.ID) *authz.Facts {
	if j.facts[holder] == nil {
		j.facts[holder] = &authz.Facts{Seats: map[authz.ID]authz.Seating{}}
	}
	return j.facts[holder]
}

// note takes in a row that bears on screens.
func (j *joined) note(table string, r row) {
	expires, _ := r["expires_at"].(time.Time)
	switch _, revoked := r["revoked_at"]; {
	case table == "engagements":
		j.engagements = append(j.engagements, authz.Engagement{ID: r.id("id"), Account: r.id("account_id"), Parent: r.id("parent_id"), Private: r["visibility"] == "PRIVATE"})
	case revoked:
	case table == "walls":
		f := j.of(r.id("actor_id"))
		f.Walls = append(f.Walls, authz.Wall{Target: r.anchor(), Expires: expires})
	case table == "team_members":
		j.of(r.id("actor_id")).Seats[r.id("team_id")] = authz.Seating{Expires: expires}
	case table == "bindings" && r.id("engagement_id") != 0:
		f := j.of(cmp.Or(r.id("actor_id"), r.id("team_id")))
		f.Bindings = append(f.Bindings, authz.Binding{Engagement: r.id("engagement_id"), Expires: expires})
	}
}

// checkScreened refuses a screen with a hole in it. An import adds no record, so the file must have each wall.
func (im *importer) checkScreened(s authz.Screen) error {
	j := &im.joined
	if j.tree == nil {
		j.tree = authz.NewTree(j.engagements)
		for _, f := range j.facts {
			for team, seat := range f.Seats {
				for _, b := range cmp.Or(j.facts[team], &authz.Facts{}).Bindings {
					f.Bindings = append(f.Bindings, seat.Holding(b))
				}
			}
		}
	}
	var unscreened []string
	for ref, actor := range im.refs["actor"] {
		if f := j.facts[actor.id]; f != nil && !j.screened[[2]authz.ID{s.ID, actor.id}] && len(s.Ties(f, j.tree, im.started)) > 0 {
			unscreened = append(unscreened, ref)
		}
	}
	if len(unscreened) > 0 {
		return fmt.Errorf("actor %q is in its source, and no wall of theirs names it; add one, or leave the screen out and raise it afterwards", slices.Min(unscreened))
	}
	return nil
}

var walls = declare(declaration{name: "wall", table: "walls", children: []string{"wall_notices"}, selects: map[string]string{
	"notice":         "SELECT text FROM wall_notices WHERE firm_id = t.firm_id AND wall_id = t.id",
	"acknowledgedAt": "SELECT acknowledged_at FROM wall_notices WHERE firm_id = t.firm_id AND wall_id = t.id",
}}, func(im *importer, wall *Wall, r row) error {
	if screen := r.id("screen_id"); screen != 0 {
		if im.joined.targets[screen] != r.anchor() || !wall.ExpiresAt.IsZero() {
			return fmt.Errorf("a wall of screen %q stands at that screen's target, and does not expire", wall.Screen)
		}
		im.joined.screened[[2]authz.ID{screen, r.id("actor_id")}] = true
	}
	if wall.Notice == "" {
		if !wall.AcknowledgedAt.IsZero() {
			return errors.New("acknowledgedAt needs a notice")
		}
		return nil
	}
	notice := im.newRow()
	notice["wall_id"], notice["actor_id"], notice["text"], notice["created_at"] = r.id("id"), r.id("actor_id"), wall.Notice, r.createdAt()
	setOptional(notice, "acknowledged_at", wall.AcknowledgedAt)
	im.batches.add("wall_notices", notice)
	return nil
})
