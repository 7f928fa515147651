package stage

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/jackc/pgx/v5"

	"privity/bench/facts"
	"privity/bench/load"
	"privity/internal/authz"
)

// The kinds of actor, as indexes into Site.Kinds.
const (
	SmallClient = iota
	LargeClient
	AssignedStaff
	FirmWideStaff
)

const mostOfAKind = 50

// Member is a signed-in actor and their newest documents.
type Member struct {
	*facts.Actor
	load.Caller
	Page Page
}

// Kind is actors whose access has one shape. Each has a full page, so that all pages weigh the same.
type Kind struct {
	Name    string
	Members []*Member
}

// PlainPage asks for each member's newest documents in turn.
func (k Kind) PlainPage() (side load.Side) {
	for _, m := range k.Members {
		side.Requests = append(side.Requests, m.Request(PageQuery, nil, m.Page.LastTitle()))
	}
	return side
}

func (s *Site) member(ctx context.Context, actor *facts.Actor) (*Member, error) {
	caller, err := s.SignIn(ctx, actor.ID)
	if err != nil {
		return nil, err
	}
	page, err := ReadPage(ctx, caller, PageQuery, nil)
	return &Member{actor, caller, page}, err
}

func (s *Site) cast(ctx context.Context) ([]Kind, error) {
	shared, err := s.sharedLinksByAccount(ctx)
	if err != nil {
		return nil, err
	}
	// Ids are drawn anew by each import, so the order goes by address.
	actors := slices.SortedFunc(maps.Values(s.Facts.Actors), func(a, b *facts.Actor) int { return cmp.Compare(s.emails[a.ID], s.emails[b.ID]) })
	var clients, assigned, firmWide []*facts.Actor
	for _, a := range actors {
		switch {
		case a.Disabled:
		case a.IsClient():
			// Clearance hides about a third, so a smaller account would seldom fill a page.
			if len(a.Accounts) == 1 && shared[a.Accounts[0]] >= PageSize*3/2 {
				clients = append(clients, a)
			}
		case a.Read.Breadth == facts.Nowhere:
			assigned = append(assigned, a)
		case a.Read.Breadth == facts.OpenPlaces && len(a.Walls) > 0:
			firmWide = append(firmWide, a)
		}
	}
	slices.SortStableFunc(clients, func(a, b *facts.Actor) int { return shared[a.Accounts[0]] - shared[b.Accounts[0]] })
	firstLarge := max(0, len(clients)-max(2, len(shared)/100))
	kinds := []Kind{{Name: "small client"}, {Name: "large client"}, {Name: "assigned-only staff"}, {Name: "firm-wide staff with a wall"}}
	for i, candidates := range [][]*facts.Actor{clients[:firstLarge], clients[firstLarge:], assigned, firmWide} {
		if kinds[i].Members, err = s.withFullPages(ctx, candidates); err != nil {
			return nil, err
		}
		if len(kinds[i].Members) == 0 {
			return nil, fmt.Errorf("a firm of %d documents has no %s with a full page; raise -documents", s.Documents, kinds[i].Name)
		}
	}
	return kinds, nil
}

func (s *Site) withFullPages(ctx context.Context, candidates []*facts.Actor) (members []*Member, err error) {
	for _, actor := range candidates {
		m, err := s.member(ctx, actor)
		if err != nil {
			return nil, err
		}
		if m.Page.PageInfo.HasNextPage {
			members = append(members, m)
		}
		if len(members) == mostOfAKind {
			break
		}
	}
	return members, nil
}

func (s *Site) sharedLinksByAccount(ctx context.Context) (map[authz.ID]int, error) {
	counts := map[authz.ID]int{}
	var account authz.ID
	var count int
	rows, _ := s.Admin.Query(ctx, "SELECT account_id, count(*) FROM document_links WHERE firm_id = $1 AND shared GROUP BY 1", s.ID)
	_, err := pgx.ForEachRow(rows, []any{&account, &count}, func() error {
		counts[account] = count
		return nil
	})
	return counts, err
}
