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
  - privity/internal/billing
  - privity/internal/documents
  - privity/internal/files
  - privity/internal/governance
  - privity/internal/platform
  - privity/internal/practice
  - privity/internal/simulate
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
  Document: { fields: { inTriage: { fieldName: Triage }, uploadedBy: { resolver: true } } }
  DocumentVersion: { fields: { sha256: { resolver: true }, uploadedBy: { resolver: true } } }
  FileStatus: { model: privity/internal/state.File }
  OverrideEffect: { model: privity/internal/authz.Effect }
  SignedUrl: { model: privity/internal/signedurl.URL }

  FirmReach: { model: privity/internal/authz.FirmReach }
  RoleScope: { model: privity/internal/authz.RoleScope }
  TeamRole: { model: privity/internal/authz.Seat }
  PlatformRole: { model: privity/graph/model.PlatformRole }
  RoleDisabling: { model: privity/internal/governance.Disabling }
  Severity: { model: github.com/99designs/gqlgen/graphql.String }

  Actor: { fields: { claimed: { resolver: true }, clearance: { resolver: true } } }
  Decision: { model: privity/internal/access.Verdict, fields: { reason: { resolver: true }, appliedScope: { resolver: true }, policySource: { resolver: true } } }
  Recipient: { model: privity/internal/documents.Recipient }
  ApiKey: { model: privity/ent.APIKey, fields: { scopes: { resolver: true } } }
  IssuedApiKey: { model: privity/internal/governance.IssuedAPIKey }
  CreateApiKeyInput: { model: privity/internal/governance.CreateAPIKeyInput }
  RoleBinding:
    model: privity/ent.Binding
    fields: { reason: { resolver: true }, revokeReason: { resolver: true }, participation: { resolver: true } }
  Role: { fields: { scope: { fieldName: RoleScope }, createdBy: { resolver: true }, deletedBy: { resolver: true } } }
  RoleVersion: { model: privity/ent.RoleVersion, fields: { actions: { resolver: true }, createdBy: { resolver: true } } }
  PortalGrant: { fields: { scopes: { resolver: true } } }
  AuditEvent:
    fields:
      action: { resolver: true }
      changes: { resolver: true }
      platformRole: { resolver: true }
      reason: { resolver: true }
      reasonCode: { resolver: true }
      refusal: { resolver: true }
  AuditEventFilter: { model: privity/internal/audit.Filter }
  Tenant: { model: privity/ent.Firm, fields: { id: { fieldName: GlobalID } } }
  PlatformBinding: { model: privity/ent.PlatformBinding, fields: { id: { fieldName: GlobalID } } }
  PlatformStatus: { model: privity/internal/platform.Status }

  HypotheticalChange: { model: privity/internal/simulate.Change }
  HypotheticalRole: { model: privity/internal/simulate.RoleChange }
  HypotheticalSeat: { model: privity/internal/simulate.SeatChange }
  HypotheticalPortalGrant: { model: privity/internal/simulate.PortalChange }
  HypotheticalLink: { model: privity/internal/simulate.LinkChange }
  HypotheticalWall: { model: privity/internal/simulate.WallChange }
  HypotheticalOverride: { model: privity/internal/simulate.OverrideChange }
  HypotheticalClearance: { model: privity/internal/simulate.ClearanceChange }
  HypotheticalClassification: { model: privity/internal/simulate.ClassificationChange }
  HypotheticalVisibility: { model: privity/internal/simulate.VisibilityChange }
  HypotheticalAccountVisibility: { model: privity/internal/simulate.AccountVisibilityChange }
  HypotheticalClientVisible: { model: privity/internal/simulate.ClientVisibleChange }
  HypotheticalPublication: { model: privity/internal/simulate.PublicationChange }
  Capability: { model: privity/internal/simulate.Capability }
  Impact: { model: privity/internal/simulate.Impact }
  PortalScopes: { model: privity/internal/simulate.PortalScopes }
  Check: { model: github.com/99designs/gqlgen/graphql.String }
  Fit: { model: github.com/99designs/gqlgen/graphql.String }
  Outcome: { model: privity/internal/authz.Outcome }
  GrantSource: { model: privity/internal/authz.Source }
  ResourceType: { model: privity/graph/model.ResourceType }

  Money: { model: privity/graph/model.Money }
  RecordFilter: { model: privity/internal/access.RecordFilter }
  LineState: { model: privity/internal/state.Line }
  WorkState: { model: privity/internal/state.Work }
  InvoiceState: { model: privity/internal/state.Invoice }
  ReportState: { model: privity/internal/state.Report }
  LedgerAccount: { model: privity/internal/money.Account }
  Posting: { model: privity/internal/money.Posting }
  DocumentEvent: { model: privity/internal/live.DocumentEvent }
  DocumentEventKind: { model: github.com/99designs/gqlgen/graphql.String }

  Policy: { model: privity/ent.AccessPolicy, fields: { actions: { resolver: true } } }
  PolicyScope: { model: github.com/99designs/gqlgen/graphql.String }
