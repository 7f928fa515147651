package scene

import (
	"testing"

	"privity/internal/surface/app"
	"privity/internal/surface/demo"
	"privity/internal/testkit/apptest"
	"privity/internal/value/gid"
)

// Install is a bootstrapped platform that also holds the demo firm, of which its superadmin is no part.
type Install struct {
	Cast
	Root  *apptest.Client
	Quill string
}

func NewInstall(t *testing.T) Install {
	t.Helper()
	s := apptest.New(t, BootstrappedBy(FounderEmail))
	root := s.As(FounderEmail)
	root.Create(BootstrapHeron)
	s.Import(demo.Firm())
	c := CastOf(s)
	return Install{c, root, c.ID(gid.Firm, demo.FirmRef)}
}

const (
	FounderEmail   = "ines@heron.example"
	BootstrapHeron = `bootstrap(input:{firmRef:"heron",firmName:"Heron & Reed",ownerName:"Ines"})`
	OliveEmail     = "olive@quill-and-lantern.example"
)

func BootstrappedBy(emails ...string) apptest.Option {
	return func(c *app.Config) { c.BootstrapEmails = emails }
}

// ActingID is the id of the actor that a client acts as, or "".
func ActingID(c *apptest.Client) string { return c.Must("{me{actor{id}}}").Get("actor.id").String() }
