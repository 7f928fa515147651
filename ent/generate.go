// Package ent is the generated data layer. The entities and their policies are in schema.
package ent

//go:generate go run entc.go
