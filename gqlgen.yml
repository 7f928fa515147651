# graph/codegen adds the bindings that follow a pattern: nodes, orders, connections and edges.
schema:
  - schema/*.graphql
exec:
  package: generated
  layout: follow-schema
  dir: graph/generated
autobind:
  - privity/graph/model
  - privity/graph/internal/pages
  - privity/internal/firm/billing
  - privity/internal/firm/conflicts
  - privity/internal/firm/documents
  - privity/internal/firm/documents/files
  - privity/internal/firm/documents/requests
  - privity/internal/firm/fields
  - privity/internal/firm/governance
  - privity/internal/firm/offboarding
  - privity/internal/firm/platform
  - privity/internal/firm/practice
  - privity/internal/firm/reviews
  - privity/internal/firm/simulate
  - privity/internal/firm/webhooks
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
  PageInfo: { model: privity/internal/fence/page.Info }

  ActorKind: { model: privity/internal/authz.ActorKind }
  LinkRole: { model: privity/internal/authz.LinkRole }
  Reason: { model: privity/internal/authz.Reason }
  Visibility: { model: privity/internal/authz.Visibility }
  EngagementState: { model: privity/internal/value/lifecycle.Engagement }

  DocumentFilter: { model: privity/internal/firm/documents.Filter }
  Document: { fields: { inTriage: { fieldName: Triage }, tags: { resolver: true }, legalHold: { resolver: true }, uploadedBy: { resolver: true }, checkedOutBy: { resolver: true } } }
  DocumentVersion: { fields: { sha256: { resolver: true }, uploadedBy: { resolver: true } } }
  FileStatus: { model: privity/internal/value/lifecycle.File }
  OverrideEffect: { model: privity/internal/authz.Effect }
  SignedUrl: { model: privity/internal/caller/signedurl.URL }

  FirmReach: { model: privity/internal/authz.FirmReach }
  RoleScope: { model: privity/internal/authz.RoleScope }
  TeamRole: { model: privity/internal/authz.Seat }
  PlatformRole: { model: privity/graph/model.PlatformRole }
  RoleDisabling: { model: privity/internal/firm/governance.Disabling }
  Severity: { model: github.com/99designs/gqlgen/graphql.String }

  Actor: { fields: { claimed: { resolver: true }, clearance: { resolver: true } } }
  Decision: { model: privity/internal/fence/access.Verdict, fields: { reason: { resolver: true }, appliedScope: { resolver: true }, policySource: { resolver: true } } }
  Recipient: { model: privity/internal/firm/documents.Recipient }
  ApiKey: { model: privity/ent.APIKey, fields: { scopes: { resolver: true } } }
  IssuedApiKey: { model: privity/internal/firm/governance.IssuedAPIKey }
  CreateApiKeyInput: { model: privity/internal/firm/governance.CreateAPIKeyInput }
  RoleBinding:
    model: privity/ent.Binding
    fields: { reason: { resolver: true }, revokeReason: { resolver: true }, participation: { resolver: true }, namedToClients: { resolver: true } }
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
  PlatformStatus: { model: privity/internal/firm/platform.Status }

  HypotheticalChange: { model: privity/internal/firm/simulate.Change }
  HypotheticalRole: { model: privity/internal/firm/simulate.RoleChange }
  HypotheticalSeat: { model: privity/internal/firm/simulate.SeatChange }
  HypotheticalPortalGrant: { model: privity/internal/firm/simulate.PortalChange }
  HypotheticalLink: { model: privity/internal/firm/simulate.LinkChange }
  HypotheticalWall: { model: privity/internal/firm/simulate.WallChange }
  HypotheticalOverride: { model: privity/internal/firm/simulate.OverrideChange }
  HypotheticalClearance: { model: privity/internal/firm/simulate.ClearanceChange }
  HypotheticalClassification: { model: privity/internal/firm/simulate.ClassificationChange }
  HypotheticalVisibility: { model: privity/internal/firm/simulate.VisibilityChange }
  HypotheticalAccountVisibility: { model: privity/internal/firm/simulate.AccountVisibilityChange }
  HypotheticalClientVisible: { model: privity/internal/firm/simulate.ClientVisibleChange }
  HypotheticalPublication: { model: privity/internal/firm/simulate.PublicationChange }
  Capability: { model: privity/internal/firm/simulate.Capability }
  Impact: { model: privity/internal/firm/simulate.Impact }
  PortalScopes: { model: privity/internal/firm/simulate.PortalScopes }
  Check: { model: github.com/99designs/gqlgen/graphql.String }
  Fit: { model: github.com/99designs/gqlgen/graphql.String }
  Outcome: { model: privity/internal/authz.Outcome }
  GrantSource: { model: privity/internal/authz.Source }
  ResourceType: { model: privity/graph/model.ResourceType }

  Money: { model: privity/graph/model.Money }
  RecordFilter: { model: privity/internal/fence/access.RecordFilter }
  LineState: { model: privity/internal/value/lifecycle.Line }
  WorkState: { model: privity/internal/value/lifecycle.Work }
  InvoiceState: { model: privity/internal/value/lifecycle.Invoice }
  ReportState: { model: privity/internal/value/lifecycle.Report }
  LedgerAccount: { model: privity/internal/value/money.Account }
  Posting: { model: privity/internal/value/money.Posting }
  DocumentEvent: { model: privity/internal/firm/feed.DocumentEvent }
  DocumentEventKind: { model: github.com/99designs/gqlgen/graphql.String }

  Policy: { model: privity/ent.AccessPolicy, fields: { actions: { resolver: true } } }
  PolicyScope: { model: github.com/99designs/gqlgen/graphql.String }

  SearchHit: { model: privity/internal/firm/search.Hit, fields: { node: { resolver: true } } }
  SearchField: { model: privity/internal/firm/search.Field }
  SearchMatch: { model: privity/internal/value/text.Match }
  TextStatus: { model: privity/internal/value/lifecycle.Text }

  Activity: { model: privity/ent.Activity, fields: { id: { fieldName: GlobalID }, kind: { resolver: true }, subjectId: { resolver: true }, actorName: { resolver: true } } }
  Adviser: { model: privity/internal/fence/access.Adviser }
  Message: { fields: { retractedBy: { resolver: true } } }
  DocumentRequest: { fields: { requestedBy: { resolver: true } } }
  UploadReceipt: { fields: { documentId: { resolver: true } } }
  RequestState: { model: privity/internal/value/lifecycle.Request }
  RequestItemState: { model: privity/internal/value/lifecycle.Item }
  DeliveryState: { model: privity/internal/value/lifecycle.Delivery }

  Firm: { fields: { fieldClearances: { resolver: true } } }
  FieldKind: { model: privity/internal/recordtype.FieldKind }
  FieldDefinition: { fields: { on: { fieldName: RecordType }, label: { fieldName: Name } } }
  FieldValue: { model: privity/internal/firm/fields.Value }
  FieldClearance: { model: privity/internal/firm/fields.Clearance }
  FieldFilter: { model: privity/internal/firm/fields.Filter }
  PartySide: { model: github.com/99designs/gqlgen/graphql.String }
  ConflictMatch: { model: privity/internal/firm/conflicts.Match, fields: { node: { resolver: true } } }
  Screen: { fields: { liftedAt: { fieldName: RevokedAt } } }
  PriorDownload: { model: privity/internal/firm/documents.PriorDownload }
  AccessRequest: { fields: { answeredAt: { resolver: true }, answerReason: { resolver: true } } }
  ReviewItem: { fields: { verdict: { resolver: true }, reason: { resolver: true } } }
  ReviewVerdict: { model: privity/internal/value/lifecycle.Verdict }
  ReviewItemFilter: { model: privity/internal/firm/reviews.Filter }
  Offboarding: { fields: { apiKeys: { fieldName: APIKeys } } }
  Hold: { fields: { releasedAt: { fieldName: RevokedAt } } }
  HypotheticalScreen: { model: privity/internal/firm/simulate.ScreenChange }
  HypotheticalFieldClearance: { model: privity/internal/firm/simulate.FieldClearanceChange }
