package mcp

import (
	"slices"
	"strings"

	"github.com/vektah/gqlparser/v2/ast"
)

// The fields that tell a reader which neighbour a record has.
var labels = []string{"id", "name", "title", "subject", "body", "number", "fileName", "contentType", "size"}

// selection asks for a type's own values and the labels of its neighbours, the newest 20 of each list.
func selection(schema *ast.Schema, t *ast.Definition) string {
	var fields []string
	for _, field := range t.Fields {
		of := schema.Types[field.Type.Name()]
		switch nodes := of.Fields.ForName("nodes"); {
		case slices.ContainsFunc(field.Arguments, func(a *ast.ArgumentDefinition) bool { return a.Type.NonNull && a.DefaultValue == nil }):
		case field.Name == "readers": // It is an audited question about colleagues, and no part of the record.
		case of.IsLeafType():
			fields = append(fields, field.Name)
		case nodes != nil:
			fields = append(fields, field.Name+"(first: 20) { totalCount nodes "+label(schema, schema.Types[nodes.Type.Name()], true)+" }")
		default:
			fields = append(fields, field.Name+" "+label(schema, of, true))
		}
	}
	return "{ " + strings.Join(fields, " ") + " }"
}

// label names a neighbour. One with nothing but an id to its name, such as a link, is told by its own neighbours.
func label(schema *ast.Schema, t *ast.Definition, withNeighbours bool) string {
	fields, further := []string{"__typename"}, []string{}
	for _, field := range t.Fields {
		switch of := schema.Types[field.Type.Name()]; {
		case len(field.Arguments) > 0:
		case of.IsLeafType() && slices.Contains(labels, field.Name):
			fields = append(fields, field.Name)
		case of.IsLeafType() && field.Name != "allowedActions":
			further = append(further, field.Name)
		case withNeighbours && of.Fields.ForName("id") != nil:
			further = append(further, field.Name+" "+label(schema, of, false))
		}
	}
	if withNeighbours && len(fields) <= 2 {
		fields = append(fields, further...)
	}
	return "{ " + strings.Join(fields, " ") + " }"
}
