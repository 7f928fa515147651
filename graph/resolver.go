package graph

import (
	"github.com/99designs/gqlgen/graphql"

	"privity/graph/generated"
	"privity/internal/files"
	"privity/internal/page"
)

// Config is what resolvers need beyond their session.
type Config struct {
	// BootstrapEmails are the addresses that may create the first firm.
	BootstrapEmails []string
	Files           *files.Service
}

// NewSchema returns the executable schema. Its resolvers need a session in their context.
func NewSchema(config Config) graphql.ExecutableSchema {
	return generated.NewExecutableSchema(generated.Config{Resolvers: root{config}, Directives: generated.DirectiveRoot{Auth: auth}})
}

type (
	root     struct{ Config }
	query    struct{}
	mutation struct{ Config }

	cursor = page.Cursor
)

func (root) Query() generated.QueryResolver                       { return query{} }
func (root) Me() generated.MeResolver                             { return me{} }
func (root) Account() generated.AccountResolver                   { return account{} }
func (root) Engagement() generated.EngagementResolver             { return engagement{} }
func (root) Document() generated.DocumentResolver                 { return document{} }
func (root) DocumentLink() generated.DocumentLinkResolver         { return documentLink{} }
func (r root) Mutation() generated.MutationResolver               { return mutation(r) }
func (root) Actor() generated.ActorResolver                       { return actor{} }
func (root) ApiKey() generated.ApiKeyResolver                     { return apiKey{} }
func (root) AuditEvent() generated.AuditEventResolver             { return auditEvent{} }
func (root) Contact() generated.ContactResolver                   { return contact{} }
func (root) PlatformBinding() generated.PlatformBindingResolver   { return platformBinding{} }
func (root) PortalGrant() generated.PortalGrantResolver           { return portalGrant{} }
func (root) Role() generated.RoleResolver                         { return role{} }
func (root) RoleBinding() generated.RoleBindingResolver           { return binding{} }
func (root) RoleVersion() generated.RoleVersionResolver           { return roleVersion{} }
func (root) Team() generated.TeamResolver                         { return team{} }
func (root) TeamMember() generated.TeamMemberResolver             { return teamMember{} }
func (root) Wall() generated.WallResolver                         { return wall{} }
func (root) DocumentOverride() generated.DocumentOverrideResolver { return documentOverride{} }
func (root) DocumentVersion() generated.DocumentVersionResolver   { return documentVersion{} }
func (root) ActorEdge() generated.ActorEdgeResolver               { return actorEdge{} }
func (root) Decision() generated.DecisionResolver                 { return decision{} }
func (root) Appointment() generated.AppointmentResolver           { return appointment{} }
func (root) Conversation() generated.ConversationResolver         { return conversation{} }
func (root) EngagementLine() generated.EngagementLineResolver     { return engagementLine{} }
func (root) Invoice() generated.InvoiceResolver                   { return invoice{} }
func (root) LedgerEntry() generated.LedgerEntryResolver           { return ledgerEntry{} }
func (root) Message() generated.MessageResolver                   { return message{} }
func (root) PaymentReport() generated.PaymentReportResolver       { return paymentReport{} }
func (root) Quote() generated.QuoteResolver                       { return quote{} }
func (root) QuoteVersion() generated.QuoteVersionResolver         { return quoteVersion{} }
func (root) WorkItem() generated.WorkItemResolver                 { return workItem{} }
func (root) Subscription() generated.SubscriptionResolver         { return subscription{} }
func (root) Policy() generated.PolicyResolver                     { return policy{} }
