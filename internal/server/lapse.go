package server

import (
	"context"

	"github.com/99designs/gqlgen/graphql"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"

	"privity/internal/fault"
	"privity/internal/session"
)

// lapseReporter is the gqlgen extension for a mutation that commits and then loses the database.
// Its result is then read as nobody, and the outage would pass for a refusal or an empty list.
type lapseReporter struct{}

func (lapseReporter) ExtensionName() string                   { return "Lapses" }
func (lapseReporter) Validate(graphql.ExecutableSchema) error { return nil }

func (lapseReporter) MutateOperationContext(_ context.Context, operation *graphql.OperationContext) *gqlerror.Error {
	if operation.Operation.Operation != ast.Mutation {
		return nil
	}
	resolve := operation.ResolverMiddleware
	operation.ResolverMiddleware = func(ctx context.Context, next graphql.Resolver) (any, error) {
		field, lapsed := graphql.GetFieldContext(ctx), session.From(ctx).Lapsed()
		// A further mutation connects anew, and a caller who has just signed out is truly nobody.
		if lapsed == nil || field.Object == "Mutation" || !field.IsResolver || session.Public(lapsed).Code == fault.Unauthenticated {
			return resolve(ctx, next)
		}
		return nil, lapsed
	}
	return nil
}
