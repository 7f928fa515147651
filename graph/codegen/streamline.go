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

// objectEnd matches the end of an object's marshaller, which sees to fields under @defer.
var objectEnd = regexp.MustCompile(`\tif n := len\(deferred\.Defers\); n > 0 {\n.*\n.*\n\t}\n\n\treturn out\n`)

// streamline makes changes for which gqlgen has no setting. Lists and objects are marshalled as generated/slice.go
// explains. A plain field gets no context of its own, which cost more than its value. And nothing is made ready for @defer, which the server refuses.
func streamline() error {
	files, err := filepath.Glob("graph/generated/*.generated.go")
	for _, file := range files {
		var code []byte
		if err == nil {
			code, err = os.ReadFile(file)
		}
		if err == nil {
			code = bytes.ReplaceAll(code, []byte("graphql.MarshalSliceConcurrently("), []byte("marshalSliceInOrder("))
			code = bytes.ReplaceAll(code, []byte("\tdeferred := graphql.NewDeferredGroup(ctx)\n"), nil)
			code = bytes.ReplaceAll(code, []byte("ec.OperationContext, &deferred, "), []byte("ec.OperationContext, nil, "))
			code = objectEnd.ReplaceAll(code, []byte("\treturn &object{fields, out.Values}\n"))
			code, err = imports.Process(file, plainField.ReplaceAll(code, []byte("\treturn $2(ctx, field.Selections, $1)")), nil)
		}
		if err == nil {
			err = os.WriteFile(file, code, 0o644)
		}
	}
	return err
}
