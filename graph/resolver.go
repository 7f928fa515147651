package graph

import (
	"github.com/99designs/gqlgen/graphql"

	"privity/graph/generated"
	"privity/internal/page"
)

// NewSchema returns the executable schema. Its resolvers need a session in their context.
func NewSchema() graphql.ExecutableSchema {
	return generated.NewExecutableSchema(generated.Config{Resolvers: root{}, Directives: generated.DirectiveRoot{Auth: auth}})
}

type (
	root  struct{}
	query struct{}

	cursor = page.Cursor
)

func (root) Query() generated.QueryResolver               { return query{} }
func (root) Me() generated.MeResolver                     { return me{} }
func (root) Account() generated.AccountResolver           { return account{} }
func (root) Engagement() generated.EngagementResolver     { return engagement{} }
func (root) Document() generated.DocumentResolver         { return document{} }
func (root) DocumentLink() generated.DocumentLinkResolver { return documentLink{} }
