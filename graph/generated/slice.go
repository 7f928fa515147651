package generated

import (
	"context"
	"io"

	"github.com/99designs/gqlgen/graphql"
)

// marshalSliceInOrder stands in for gqlgen's goroutine for each element. Rows load their relations
// together and share one connection, so those gain nothing, and their stacks cost a quarter of a page's time.
func marshalSliceInOrder(ctx context.Context, length int, _ int64, _ bool, marshal func(context.Context, int) graphql.Marshaler) graphql.Array {
	elements := make(graphql.Array, length)
	for i := range elements {
		elements[i] = marshal(graphql.WithFieldContext(ctx, &graphql.FieldContext{Index: &i}), i)
	}
	return elements
}

// object stands in for gqlgen's FieldSet once that is resolved. A field's name needs no escaping, nor a map to tell it from the rest.
type object struct {
	fields []graphql.CollectedField
	values []graphql.Marshaler
}

func (o *object) MarshalGQL(w io.Writer) {
	_, _ = io.WriteString(w, "{")
	opening := `"`
	for i := range o.fields {
		if name := o.fields[i].Alias; !o.namesBefore(i, name) {
			for _, text := range [...]string{opening, name, `":`} {
				_, _ = io.WriteString(w, text)
			}
			o.values[i].MarshalGQL(w)
			opening = `,"`
		}
	}
	_, _ = io.WriteString(w, "}")
}

// Fragments on an interface and on its type can collect one name twice.
func (o *object) namesBefore(end int, name string) bool {
	for i := range end {
		if o.fields[i].Alias == name {
			return true
		}
	}
	return false
}
