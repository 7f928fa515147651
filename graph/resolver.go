package graph

import (
	"github.com/99designs/gqlgen/graphql"

	"privity/graph/generated"
	"privity/internal/fence/page"
	"privity/internal/firm/documents/files"
	"privity/internal/firm/webhooks"
)

// Config is what resolvers need beyond their session.
type Config struct {
	// BootstrapEmails are the addresses that may create the first firm.
	BootstrapEmails []string
	Files           *files.Service
	Destinations    webhooks.Destinations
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

func (root) Query() generated.QueryResolver         { return query{} }
func (r root) Mutation() generated.MutationResolver { return mutation(r) }
