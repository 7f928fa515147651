// Package clause composes SQL text with its arguments, for what ent's builder cannot say.
package clause

import (
	"strings"

	"entgo.io/ent/dialect/sql"
)

// SQL is text in which each ? stands for an argument. The zero SQL is empty.
type SQL struct {
	text string
	args []any
}

// The constant conditions.
var (
	True  = SQL{text: "true"}
	False = SQL{text: "false"}
)

// New fills each ? with the next argument: SQL is spliced in, and anything else
// travels as a parameter. The text must never come from a user.
func New(text string, args ...any) SQL {
	var out strings.Builder
	out.Grow(2 * len(text))
	flat := make([]any, 0, len(args))
	for _, arg := range args {
		before, after, found := strings.Cut(text, "?")
		if !found {
			panic("clause: more arguments than places")
		}
		out.WriteString(before)
		text = after
		if inner, ok := arg.(SQL); ok {
			out.WriteString(inner.text)
			flat = append(flat, inner.args...)
		} else {
			out.WriteByte('?')
			flat = append(flat, arg)
		}
	}
	if strings.Contains(text, "?") {
		panic("clause: more places than arguments")
	}
	out.WriteString(text)
	return SQL{out.String(), flat}
}

// If returns the part when the condition holds, and else nothing, which And, Or and Join leave out.
func If(condition bool, part SQL) SQL {
	if condition {
		return part
	}
	return SQL{}
}

// Given is the condition for an optional filter: nothing if the value is nil.
func Given[T any](test string, value *T) SQL {
	if value == nil {
		return SQL{}
	}
	return New(test, *value)
}

// IsEmpty reports whether there is no text.
func (s SQL) IsEmpty() bool { return s.text == "" }

// Is reports whether the SQL is just that text.
func (s SQL) Is(text string) bool { return s.text == text }

// IsFalse reports whether the condition is known to match nothing.
func (s SQL) IsFalse() bool { return s.text == False.text }

// IsTrue reports whether the condition is known to match everything.
func (s SQL) IsTrue() bool { return s.text == True.text }

// And is true of no parts.
func And(parts ...SQL) SQL { return combine(parts, " AND ", True, False) }

// Or is false of no parts.
func Or(parts ...SQL) SQL { return combine(parts, " OR ", False, True) }

func combine(parts []SQL, operator string, neutral, decisive SQL) SQL {
	kept := make([]SQL, 0, len(parts))
	for _, part := range parts {
		switch part.text {
		case decisive.text:
			return decisive
		case neutral.text, "":
		default:
			kept = append(kept, part)
		}
	}
	if len(kept) == 0 {
		return neutral
	}
	joined := Join(operator, kept...)
	joined.text = "(" + joined.text + ")"
	return joined
}

// Join puts a separator between the parts that are not empty.
func Join(separator string, parts ...SQL) SQL {
	texts := make([]string, 0, len(parts))
	var args []any
	for _, part := range parts {
		if !part.IsEmpty() {
			texts, args = append(texts, part.text), append(args, part.args...)
		}
	}
	return SQL{strings.Join(texts, separator), args}
}

// Write adds the SQL to one of ent's statements, which numbers the parameters.
func (s SQL) Write(b *sql.Builder) {
	text := s.text
	for _, arg := range s.args {
		before, after, _ := strings.Cut(text, "?")
		b.WriteString(before).Arg(arg)
		text = after
	}
	b.WriteString(text)
}

// Where adds the SQL as a condition. The method value is an ent predicate of any type.
func (s SQL) Where(selector *sql.Selector) { selector.Where(sql.P(s.Write)) }

// Expr is the SQL as an ent expression.
func (s SQL) Expr() sql.Querier { return sql.ExprFunc(s.Write) }

// Render returns a statement as PostgreSQL takes it.
func (s SQL) Render() (string, []any) {
	b := &sql.Builder{}
	b.SetDialect("postgres")
	s.Write(b)
	return b.Query()
}

// Numbered is a whole statement that numbers its own parameters, as PostgreSQL does.
type Numbered struct {
	text string
	args []any
}

// Raw makes a statement from text that must never come from a user.
func Raw(text string, args ...any) Numbered { return Numbered{text, args} }

// Render returns the statement as it was given.
func (n Numbered) Render() (string, []any) { return n.text, n.args }
