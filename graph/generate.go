// Package graph is the GraphQL layer: thin resolvers and the @auth directive.
package graph

//go:generate go run ./codegen
