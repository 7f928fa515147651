package main

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"

	"golang.org/x/tools/imports"
)

// plainField matches a scalar that is read straight from its row: no directive, no argument and no error.
var plainField = regexp.MustCompile(`(?m)^\treturn graphql\.ResolveField\(
\t\tctx,
\t\tec\.OperationContext,
\t\tfield,
.*
.*
\t\t},
\t\tfunc\(ctx context\.Context\) \(any, error\) {
\t\t\treturn (obj\.\w+(?:\(\))?), nil
\t\t},
\t\tnil,
\t\tfunc\(ctx context\.Context, selections ast\.SelectionSet, v [\w.]+\) graphql\.Marshaler {
\t\t\treturn (ec\.marshalN(?:String|Int|Boolean|Cursor|Time|ID|Classification)2[^(]+)\(ctx, selections, v\)
\t\t},
\t\ttrue,
\t\ttrue,
\t\)`)

// streamline makes two changes for which gqlgen has no setting. Lists are marshalled in order, as
// generated/slice.go explains. And a plain field gets no context of its own, which cost more than its value.
func streamline() error {
	files, err := filepath.Glob("graph/generated/*.generated.go")
	for _, file := range files {
		var code []byte
		if err == nil {
			code, err = os.ReadFile(file)
		}
		if err == nil {
			code = bytes.ReplaceAll(code, []byte("graphql.MarshalSliceConcurrently("), []byte("marshalSliceInOrder("))
			code, err = imports.Process(file, plainField.ReplaceAll(code, []byte("\treturn $2(ctx, field.Selections, $1)")), nil)
		}
		if err == nil {
			err = os.WriteFile(file, code, 0o644)
		}
	}
	return err
}
