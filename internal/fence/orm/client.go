// Package orm holds the ent client. It has no state: each statement runs in
// the transaction, and as the viewer, of its context.
package orm

import (
	"privity/ent"
	_ "privity/ent/runtime" // Installs the privacy policies.
	"privity/internal/fence/access"
	"privity/internal/fence/door"
)

// Client is the way to every entity.
var Client = newClient()

func newClient() *ent.Client {
	client := ent.NewClient(ent.Driver(door.Driver))
	client.Use(access.RequireOrder, access.Stamp)
	client.Intercept(ent.InterceptFunc(noteReached))
	client.Actor.Intercept(ent.InterceptFunc(fetchAsKnown))
	client.Actor.Use(saveAsKnown)
	return client
}
