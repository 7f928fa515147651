package scene

import (
	"testing"

	"privity/internal/surface/demo"
	"privity/internal/testkit/apptest"
	"privity/internal/value/gid"
)

// Cast is the demo firm's people, signed in.
type Cast struct {
	*apptest.Server
	Olive, Preston, Petra, Wally, Billie, Theo, Ada, Bruno, PetraAsClient *apptest.Client
}

func DemoFirm(t *testing.T, options ...apptest.Option) Cast {
	t.Helper()
	return CastOf(apptest.Demo(t, options...))
}

func CastOf(s *apptest.Server) Cast {
	staff := func(name string) *apptest.Client {
		return s.As(name+"@quill-and-lantern.example").Acting(demo.FirmRef, "staff")
	}
	return Cast{
		s, staff("olive"), staff("preston"), staff("petra"), staff("wally"), staff("billie"), staff("theo"),
		s.As("ada@acorn-bakery.example"), s.As("bruno@bramble-orchards.example"), staff("petra").Acting(demo.FirmRef, "portal"),
	}
}

func (c Cast) Actor(ref string) string { return c.ID(gid.Actor, ref) }

func (c Cast) Account(ref string) string { return c.ID(gid.Account, ref) }

func (c Cast) Engagement(ref string) string { return c.ID(gid.Engagement, ref) }

func (c Cast) Document(ref string) string { return c.ID(gid.Document, ref) }
