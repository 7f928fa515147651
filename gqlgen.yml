# graph/codegen adds the bindings that follow a pattern: nodes, connections and edges.
schema:
  - schema/*.graphql
exec:
  package: generated
  layout: follow-schema
  dir: graph/generated
autobind:
  - privity/graph/model
  - privity/graph/internal/pages
omit_complexity: true
omit_root_models: true
omit_typed_input_unmarshalers: true
omit_gqlgen_version_in_file_notice: true
skip_mod_tidy: true
skip_validation: true

models:
  ID: { model: privity/graph/model.ID }
  Int: { model: github.com/99designs/gqlgen/graphql.Int }
  Time: { model: privity/graph/model.Time }
  Cursor: { model: privity/graph/model.Cursor }
  Action: { model: privity/graph/model.Action }
  Classification: { model: privity/graph/model.Classification }
  PageInfo: { model: privity/internal/page.Info }

  ActorKind: { model: privity/internal/authz.ActorKind }
  LinkRole: { model: privity/internal/authz.LinkRole }
  Reason: { model: privity/internal/authz.Reason }
  Visibility: { model: privity/internal/authz.Visibility }
  EngagementState: { model: privity/internal/state.Engagement }

  DocumentFilter: { model: privity/internal/documents.Filter }
  Document: { fields: { inTriage: { fieldName: Triage } } }
