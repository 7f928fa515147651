schema: [schema.graphql]
exec:
  filename: graph/exec.go
  package: graph
model:
  filename: graph/models.go
  package: graph
omit_complexity: true
skip_mod_tidy: true
skip_validation: true
models:
  Cursor:
    model: github.com/99designs/gqlgen/graphql.String
