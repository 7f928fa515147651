package alone

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// What the sequences must get as far as, for their passing to mean anything.
const (
	sequences     = "sequences"
	ownBinding    = "she bound herself"
	ownSeat       = "she seated herself"
	ownUpgrade    = "she upgraded a binding that she was given"
	serviceRead   = "a service's key read a document"
	serviceBarred = "a service's key read a document while another was barred to her"
	serviceCapped = "a service's key worked while she was cleared below the service"
	keyChanged    = "a key changed something"
	keyAsked      = "a key asked about the owner"
	screened      = "she walked into a screen"
	hookTold      = "her receiver was told of something"
)

var milestones = []string{
	ownBinding, ownSeat, ownUpgrade, serviceRead, serviceBarred, serviceCapped, keyChanged, keyAsked, hookTold,
	"the owner: raiseWall", "the owner: overrideDocumentAccess", "the owner: setClearance",
	"createServiceAccount", "createApiKey", "rotateApiKey", "createTeam", "createRole", "updateRole", "createEngagement", "requestDownload",
	"raiseScreen", "liftScreen", "requestAccess", "proposeChange", "placeHold", "offboard", screened,
}

type tally struct {
	sync.Mutex
	counts map[string]int
}

func (c *tally) add(what string) {
	c.Lock()
	defer c.Unlock()
	c.counts[what]++
}

// requireVariety has nothing to go by if the run failed, or was cut down by flags.
func (c *tally) requireVariety(t *testing.T) {
	for _, what := range slices.Sorted(maps.Keys(c.counts)) {
		t.Logf("%5d %s", c.counts[what], what)
	}
	if t.Failed() || c.counts[sequences] < sequencesEach*len(positions) {
		return
	}
	for _, what := range milestones {
		if c.counts[what] < 2 {
			t.Errorf("too rare, at %d in %d sequences: %s", c.counts[what], c.counts[sequences], what)
		}
	}
}

// noteStep counts an accepted step.
func (f *firm) noteStep(s step) {
	switch {
	case s.ends:
		return
	case s.by == theOwner:
		f.tally.add(theOwner + ": " + s.mutation)
		return
	case isKey(s.by):
		f.tally.add(keyChanged)
	}
	f.tally.add(s.mutation)
	if f.server.Count("SELECT count(*) FROM walls WHERE firm_id = $1 AND actor_id = $2 AND screen_id IS NOT NULL", f.id, f.row(herself)) > f.screened {
		f.screened++
		f.tally.add(screened)
	}
	switch onHerself := slices.Contains(s.named(), herself); {
	case s.mutation == "assignRole" && onHerself:
		f.tally.add(ownBinding)
	case s.mutation == "setTeamMember" && onHerself:
		f.tally.add(ownSeat)
	case s.mutation == "upgradeRoleBindings" &&
		f.server.Count("SELECT count(*) FROM bindings WHERE firm_id = $1 AND ref IN ('mallory_reader', 'mallory_clerk') AND role_version > 1", f.id) > 0:
		f.tally.add(ownUpgrade)
	}
}

// noteKey counts what a key was found to reach.
func (f *firm) noteKey(key credential, found []finding) {
	holder := func(condition string) bool {
		return f.server.Count(`SELECT count(*) FROM api_keys k JOIN actors a ON a.id = k.actor_id, actors her
			WHERE k.id = $1 AND her.id = $2 AND `+condition, f.row(strings.TrimPrefix(key.name, "$")), f.row(herself)) > 0
	}
	if len(found) == 0 || !holder("a.kind = 'SERVICE'") {
		return
	}
	if holder("a.clearance > her.clearance") {
		f.tally.add(serviceCapped)
	}
	if !slices.ContainsFunc(found, func(one finding) bool { return one.action == downloading }) {
		return
	}
	f.tally.add(serviceRead)
	if len(ofKind(f.barredIDs(), gid.Document)) > 1 {
		f.tally.add(serviceBarred)
	}
}

// A mutation whose arguments never make sense would be drawn, refused and so never tested.
func TestEveryMutationCanBeGivenArguments(t *testing.T) {
	t.Parallel()
	s := newStage(t, position{name: "an owner", clearance: "RESTRICTED", keeps: []grant{{role: "owner"}}}, nil)
	d := dice{rand.New(rand.NewPCG(1, 0))}
	f := s.openWithDelivery()
	for number, m := range s.schema.mutations {
		refusal := f.exercise(d, m, number)
		if refusal != nil && len(f.log) > 1 {
			// An earlier mutation may have used up what this one needs.
			f = s.openWithDelivery()
			refusal = f.exercise(d, m, number)
		}
		if refusal != nil && refusal.Code != fault.Forbidden && refusal.Code != fault.Conflict {
			t.Errorf("no arguments suit %s; add what it needs to the writer or to testdata/firm.jsonl: %v", m.Name, refusal)
		} else if refusal != nil {
			t.Logf("%s is only ever refused: %v", m.Name, refusal)
		}
	}
}

// openWithDelivery makes a firm in which the owner's webhook has something to replay.
func (s *stage) openWithDelivery() *firm {
	f := s.open(settings{adminReach: true})
	s.server.SendNews()
	f.learn(thing{name: "delivery", kind: gid.WebhookDelivery}, f.owner.Must("{webhooks{nodes{deliveries{nodes{id}}}}}").Get("@dig:id|0").String())
	return f
}

// exercise returns nil once a mutation is accepted. Otherwise it prefers a refusal by a rule to one of the arguments.
func (f *firm) exercise(d dice, m field, number int) (best *fault.Error) {
	for patience := 60; patience > 0; patience-- {
		_, refusal := f.send(f.write(d, m, number, herself, nil))
		switch {
		case refusal == nil:
			return nil
		case refusal.Code == fault.Forbidden || refusal.Code == fault.Conflict:
			best, patience = refusal, patience-10
		case best == nil:
			best = refusal
		}
	}
	return best
}
