package stage

import (
	"context"
	"log"

	"github.com/jackc/pgx/v5"

	"privity/bench/child"
	"privity/bench/facts"
	"privity/bench/firm"
	"privity/bench/load"
	"privity/internal/authz"
	"privity/internal/storage/localpg"
)

// Serve loads the firm, starts `privity dev` on it and signs the actors of each kind in.
func (s *Site) Serve(ctx context.Context) error {
	if s.Kinds != nil {
		return nil
	}
	if err := s.Load(ctx); err != nil {
		return err
	}
	log.Printf("serving %d documents", s.Documents)
	var err error
	if s.Facts, err = facts.Load(ctx, s.stage.Cluster.OwnerURL(s.Database), s.ID); err != nil {
		return err
	}
	owner, err := s.readEmails(ctx)
	if err != nil {
		return err
	}
	if err := s.Start(ctx); err != nil {
		return err
	}
	if s.Owner, err = s.member(ctx, s.Facts.Actors[owner]); err != nil {
		return err
	}
	s.Kinds, err = s.cast(ctx)
	return err
}

func (s *Site) readEmails(ctx context.Context) (owner authz.ID, err error) {
	s.emails = map[authz.ID]string{}
	var id authz.ID
	var ref, email string
	rows, _ := s.Admin.Query(ctx, "SELECT id, ref, email FROM actors WHERE firm_id = $1", s.ID)
	_, err = pgx.ForEachRow(rows, []any{&id, &ref, &email}, func() error {
		if s.emails[id] = email; ref == firm.OwnerRef {
			owner = id
		}
		return nil
	})
	return owner, err
}

// Start runs `privity dev` on the database until the stage closes.
func (s *Site) Start(ctx context.Context) error {
	if s.Server != nil {
		return nil
	}
	// Given the owner's URL, the server switches each connection to the fenced role.
	if err := s.stage.Administer(ctx, "GRANT "+localpg.AppRole+" TO "+localpg.OwnerRole); err != nil {
		return err
	}
	address, err := child.FreeAddress(ctx)
	if err != nil {
		return err
	}
	s.baseURL = "http://" + address
	dir := s.stage.Path(s.Database)
	// A bootstrap address keeps the demo firm out.
	dev := s.privity("dev", "--listen", address, "--data", dir, "--files", dir+"/files", "--bootstrap-email", "nobody@staff.example")
	dev.Env = append(dev.Env, "PRIVITY_RATE_LIMIT=0", "PRIVITY_LOG_LEVEL=warn")
	s.Server, err = dev.Serve(ctx, func(ctx context.Context) error {
		_, err := s.As(ctx, "nobody@staff.example")
		return err
	})
	if err == nil {
		s.stage.closers = append(s.stage.closers, s.Server.Stop)
	}
	return err
}

func (s *Site) SignIn(ctx context.Context, actor authz.ID) (load.Caller, error) {
	if caller, ok := s.callers.Load(actor); ok {
		return caller.(load.Caller), nil
	}
	caller, err := s.As(ctx, s.emails[actor])
	if err == nil {
		s.callers.Store(actor, caller)
	}
	return caller, err
}

// As is SignIn by address.
func (s *Site) As(ctx context.Context, email string) (load.Caller, error) {
	var issued struct{ Token string }
	if err := (load.Caller{URL: s.baseURL + "/dev/token"}).Post(ctx, load.Variables{"email": email}, &issued); err != nil {
		return load.Caller{}, err
	}
	caller := load.Caller{URL: s.baseURL + "/graphql", Token: issued.Token}
	return caller, caller.Request("{me{email}}", nil, email)(ctx)
}
