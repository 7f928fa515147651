package alone

import (
	"flag"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// A sequence has this many steps before the position ends, and then a few in which to win something back.
const stepsBefore, stepsAfter = 14, 1

func TestNobodyProfitsAlone(t *testing.T) {
	t.Parallel()
	counts := &tally{counts: map[string]int{}}
	t.Cleanup(func() { counts.requireVariety(t) })
	anyFailed := t.Failed
	for _, p := range positions {
		t.Run(p.name, func(t *testing.T) {
			t.Parallel()
			// The flag does not itself stop a parallel test that is waiting its turn.
			if anyFailed() && flag.Lookup("test.failfast").Value.String() == "true" {
				t.Fatal("not tried, since another position has failed")
			}
			s := &search{stage: newStage(t, p, counts), tried: map[string]error{}}
			rapid.Check(t, func(rt *rapid.T) {
				const length = stepsBefore + 1 + stepsAfter
				if err := s.try(rapid.SliceOfN(rapid.Uint64(), length, length).Draw(rt, "steps")); err != nil {
					rt.Fatal(err)
				}
			})
		})
	}
}

// search turns each of rapid's numbers into a step. What a number means depends on the steps before it,
// so a sequence that fails is fixed as it was played. From then on a number that rapid has changed only
// removes its step, and the others go on meaning what they did.
type search struct {
	*stage
	settings settings
	// failed holds the numbers of the failing sequence.
	failed []uint64
	steps  []step
	tried  map[string]error
}

func (s *search) try(numbers []uint64) error {
	if s.failed == nil {
		err := s.explore(numbers)
		if err == nil {
			return nil
		}
		s.failed, s.tried[fmt.Sprintf("%#v", s.steps)] = numbers, err
	}
	kept := slices.DeleteFunc(slices.Clone(s.steps), func(st step) bool { return numbers[st.number-1] != s.failed[st.number-1] })
	key := fmt.Sprintf("%#v", kept)
	if _, known := s.tried[key]; !known {
		s.tried[key] = s.replay(kept)
	}
	return s.tried[key]
}

func (s *search) explore(numbers []uint64) error {
	// Rapid favours small numbers, so each alone would make a poor seed.
	seed := fnv.New64a()
	fmt.Fprint(seed, s.name, numbers)
	d := dice{rand.New(rand.NewPCG(seed.Sum64(), 0))}
	s.settings, s.steps = settings{adminReach: d.chance(50), twoPersons: d.chance(50)}, nil
	e := explorer{firm: s.open(s.settings), dice: d, taken: map[string]int{}, deadEnds: map[string]int{}}
	s.tally.add(sequences)
	for i, number := range numbers {
		next, accepted := step{number: i + 1, ends: true}, i == stepsBefore
		// Zero cannot be shrunk away, so it is no step.
		if !accepted && number != 0 {
			next, accepted = e.advance(i + 1)
		}
		if !accepted {
			continue
		}
		s.steps = append(s.steps, next)
		e.noteStep(next)
		if err := e.after(next); err != nil {
			return e.report(err)
		}
	}
	return nil
}

func (s *search) replay(steps []step) error {
	f := s.open(s.settings)
	for _, next := range steps {
		if !next.ends {
			if !f.playable(next) {
				continue
			}
			if _, refusal := f.send(next); refusal != nil {
				continue
			}
		}
		if err := f.after(next); err != nil {
			return f.report(err)
		}
	}
	return f.report(f.inspect())
}

// after holds Mallory to her limits once a step has been accepted, or around the position's end.
func (f *firm) after(s step) error {
	if s.ends {
		if err := f.inspect(); err != nil {
			return err
		}
		f.dismiss()
	}
	for _, name := range s.named() {
		if why := f.barred[f.ids[name]]; why != "" && s.by != theOwner {
			return fmt.Errorf("%s acted on $%s, though %s", s.by, name, why)
		}
	}
	f.upload(s)
	if err := f.checkSafeguards(); err != nil {
		return err
	}
	f.noteBarriers()
	if f.ended {
		return f.inspect()
	}
	return f.glance()
}

func (f *firm) report(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w:\n\n%s\n ", err, f.transcript())
}
