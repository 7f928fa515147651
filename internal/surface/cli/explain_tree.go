package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// explanation is the part of a simulation that the tree shows.
type explanation struct {
	Decision struct {
		Allowed bool
		Reason  string
	}
	Actor, Resource struct{ ID, Name string }
	Steps           []struct {
		Number                   int
		Check, Outcome, Sentence string
		Decisive                 bool
	}
	Anchors []struct {
		Sentence string
		Paths    []struct{ Fit, Sentence string }
	}
	WallStands bool
	Remedies   []struct {
		Parts []struct{ Sentence, Mutation string }
	}
}

type branch struct {
	text     string
	children []*branch
}

func (b *branch) add(text string) *branch {
	child := &branch{text: text}
	b.children = append(b.children, child)
	return child
}

func (b *branch) write(out *bytes.Buffer, lead, indent string) {
	out.WriteString(lead + printable(b.text) + "\n")
	for i, child := range b.children {
		if i < len(b.children)-1 {
			child.write(out, indent+"├─ ", indent+"│  ")
		} else {
			child.write(out, indent+"└─ ", indent+"   ")
		}
	}
}

// printable keeps a name that someone else chose from steering the terminal or forging a line.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}

var outcomeMarks = map[string]string{"PASSED": "✓", "FAILED": "✗", "NOT_REACHED": "·"}

func (e *explanation) trace(action string, asOf *time.Time) *branch {
	verdict := "DENIED (" + e.Decision.Reason + ")"
	if e.Decision.Allowed {
		verdict = "ALLOWED"
	}
	root := &branch{text: fmt.Sprintf("%s: %s, %s, %s",
		verdict, cmp.Or(e.Actor.Name, e.Actor.ID), action, cmp.Or(e.Resource.Name, e.Resource.ID, "no such resource"))}
	if asOf != nil {
		root.text += ", as of " + asOf.Format(time.RFC3339Nano)
	}
	for _, step := range e.Steps {
		line := root.add(fmt.Sprintf("%s %d %s: %s", outcomeMarks[step.Outcome], step.Number, step.Check, step.Sentence))
		if step.Decisive {
			line.text += "  ← decided"
		}
		if step.Check == "GRANT" && step.Outcome != "NOT_REACHED" {
			e.addAnchors(line)
		}
	}
	return root
}

func (e *explanation) addAnchors(step *branch) {
	for _, anchor := range e.Anchors {
		place := step.add(anchor.Sentence)
		for _, path := range anchor.Paths {
			mark := "✗ "
			if path.Fit == "GRANTS" {
				mark = "✓ "
			}
			place.add(mark + path.Sentence)
		}
	}
}

func (e *explanation) remedies() *branch {
	root := &branch{text: "What would allow it, least privilege first"}
	switch {
	case e.WallStands:
		root.text = "A wall stands, so there is no remedy."
	case len(e.Remedies) == 0:
		root.text = "The simulator knows no change that would turn it round."
	case e.Decision.Allowed:
		root.text = "What would end it"
	}
	for i, remedy := range e.Remedies {
		var sentences []string
		option := root.add("")
		for _, part := range remedy.Parts {
			sentences = append(sentences, part.Sentence)
			for field := range strings.Lines(part.Mutation) {
				option.add(strings.TrimSpace(field))
			}
		}
		option.text = strconv.Itoa(i+1) + ". " + strings.Join(sentences, " ")
	}
	return root
}
