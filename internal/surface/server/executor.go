package server

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/99designs/gqlgen/graphql"
	"github.com/99designs/gqlgen/graphql/executor"
	"github.com/99designs/gqlgen/graphql/handler/extension"
	"github.com/maypok86/otter/v2"
	"github.com/vektah/gqlparser/v2/ast"
	"github.com/vektah/gqlparser/v2/gqlerror"
)

// executors returns a maker of executors that share their caches.
func executors(config *Config) func() *executor.Executor {
	parsed := newTextCache(func(text string, _ *ast.QueryDocument) int { return len(text) })
	persisted := newTextCache(func(_, text string) int { return len(text) })
	return func() *executor.Executor {
		exec := executor.New(config.Schema)
		exec.Use(extension.Introspection{})
		exec.Use(extension.AutomaticPersistedQuery{Cache: persisted})
		exec.Use(limiter{config.Limits})
		exec.SetParserTokenLimit(config.Limits.Tokens)
		exec.SetQueryCache(parsed)
		exec.SetErrorPresenter(present)
		exec.SetRecoverFunc(func(_ context.Context, cause any) error { return fmt.Errorf("panic: %v\n%s", cause, debug.Stack()) })
		return exec
	}
}

// textCache is bounded by the length of the operations in it, since anyone can send a long one.
type textCache[T any] struct{ cache *otter.Cache[string, T] }

const cachedOperationBytes = 1 << 20

func newTextCache[T any](length func(string, T) int) textCache[T] {
	return textCache[T]{otter.Must(&otter.Options[string, T]{
		MaximumWeight: cachedOperationBytes, Weigher: func(key string, value T) uint32 { return uint32(length(key, value)) + 100 },
	})}
}

func (c textCache[T]) Get(_ context.Context, key string) (T, bool) { return c.cache.GetIfPresent(key) }
func (c textCache[T]) Add(_ context.Context, key string, value T)  { c.cache.Set(key, value) }

// limiter is the gqlgen extension that measures each operation.
type limiter struct{ Limits }

func (limiter) ExtensionName() string                   { return "Limits" }
func (limiter) Validate(graphql.ExecutableSchema) error { return nil }

func (l limiter) MutateOperationContext(_ context.Context, operation *graphql.OperationContext) *gqlerror.Error {
	return gqlerror.WrapIfUnwrapped(l.Check(operation.Operation, operation.Variables))
}
