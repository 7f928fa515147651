package twins

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/tidwall/gjson"
)

// coverage is what the observers, all together, have to reach.
type coverage struct {
	mu sync.Mutex
	// expected holds what to tell the developer if a thing is never reached.
	expected map[string]string
	reached  map[string]bool
}

// What must happen besides a value for each field.
const (
	revised  = "a call with the present revision"
	replayed = "a replay"
	posted   = "a post to an observer's webhook"
	digestTo = "a digest to an observer of the kind "
)

func newCoverage() *coverage {
	c := &coverage{expected: map[string]string{}, reached: map[string]bool{}}
	for _, what := range []string{revised, replayed, posted, digestTo + "PORTAL", digestTo + "STAFF"} {
		c.expect(what, "never succeeds")
	}
	for _, e := range exceptions {
		for _, name := range slices.Concat(e.where, e.only) {
			c.expect(e.key(name), "is never needed: take it out of exceptions")
		}
	}
	return c
}

func (c *coverage) expect(what, advice string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.expected[what] = advice
}

func (c *coverage) reach(things ...string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, what := range things {
		c.reached[what] = true
	}
}

// lacks reports something that the tables do not provide for, once however many observers meet it.
func (c *coverage) lacks(format string, args ...any) { c.expect(fmt.Sprintf(format, args...), "") }

func (c *coverage) expectFields(s *schema) {
	for name, t := range s.types {
		for _, f := range t.Fields {
			if t.Kind == "OBJECT" {
				c.expect(name+"."+f.Name, "never has a value: give it one in testdata, on a row that some observer sees")
			}
		}
	}
	for _, t := range s.nodes {
		// The observer's own firm is the only one.
		if t.Name != "Firm" {
			c.expect("a hidden "+t.Name, "is in no observer's twins: add one to testdata, under a secret")
		}
	}
}

// note records an operation's outcome, and the fields that had a value in its answer.
func (c *coverage) note(asked call, a answer) {
	if !a.succeeded() {
		c.mu.Lock()
		defer c.mu.Unlock()
		// Of all its failures, a refusal says least about what is missing.
		if !strings.HasPrefix(c.expected[asked.name], "never succeeds") || !a.forbidden() && strings.Contains(c.expected[asked.name], "FORBIDDEN") {
			c.expected[asked.name] = fmt.Sprintf("never succeeds: add a row in the state that it needs to testdata, its arguments to values, or an observer who may use it.\n"+
				"  %s\n  %.300s", encode(asked.arguments()), a.body().Raw)
		}
		return
	}
	fields := map[string]bool{}
	if !asked.nested {
		fields[asked.name] = true
	}
	fieldsIn(a.body(), fields)
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.Copy(c.reached, fields)
}

// fieldsIn relies on __typename coming first in each selection.
func fieldsIn(value gjson.Result, found map[string]bool) {
	var owner string
	value.ForEach(func(key, member gjson.Result) bool {
		if key.Str == "__typename" {
			owner = member.Str
		} else if owner != "" && member.Type != gjson.Null && member.Raw != "[]" {
			found[owner+"."+key.Str] = true
		}
		if member.Type == gjson.JSON && key.Str != "errors" {
			fieldsIn(member, found)
		}
		return true
	})
}

func (c *coverage) check(t *testing.T) {
	t.Helper()
	for _, what := range slices.Sorted(maps.Keys(c.expected)) {
		if !c.reached[what] {
			t.Error(what, c.expected[what])
		}
	}
}
