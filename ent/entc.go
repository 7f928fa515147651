//go:build ignore

package main

import (
	"log"
	"os"

	"entgo.io/ent/entc"
	"entgo.io/ent/entc/gen"
)

func main() {
	config := &gen.Config{Features: []gen.Feature{gen.FeatureModifier}, Hooks: []gen.Hook{withoutAutoMigration}}
	if err := entc.Generate("./schema", config, entc.TemplateDir("./template")); err != nil {
		log.Fatal(err)
	}
}

// The SQL in migrations builds the tables, so ent's own migrator, which would
// link in Atlas and make tables without policies, is left out.
func withoutAutoMigration(next gen.Generator) gen.Generator {
	return gen.GenerateFunc(func(g *gen.Graph) error {
		g.Storage = &gen.Storage{
			Name: g.Storage.Name, IdentName: g.Storage.IdentName, Builder: g.Storage.Builder, Dialects: g.Storage.Dialects,
			Imports: g.Storage.Imports, SchemaMode: g.Storage.SchemaMode &^ gen.Migrate, Ops: g.Storage.Ops, OpCode: g.Storage.OpCode,
		}
		if err := next.Generate(g); err != nil {
			return err
		}
		for _, unused := range []string{"enttest", "hook"} {
			if err := os.RemoveAll(unused); err != nil {
				return err
			}
		}
		return nil
	})
}
