package upload

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"privity/internal/value/gid"
)

const (
	kindClient = "client"
	kindMatter = "matter"
)

// place is an account or an engagement that the user sees.
type place struct {
	ID, Ref, Name, Visibility string
	ArchivedAt                *string
	Account, Parent           *struct{ ID string }

	kind string
	// above is its parent or, where that is hidden or there is none, its client. Both are nil if the client is hidden too.
	above, client *place
}

// readPlaces lists every client and matter that the user sees.
func readPlaces(ctx context.Context, a *api) ([]*place, error) {
	const fields = "id ref name visibility archivedAt"
	clients, err := listAll[*place](ctx, a, "accounts", fields)
	if err != nil {
		return nil, err
	}
	matters, err := listAll[*place](ctx, a, "engagements", fields+" account { id } parent { id }")
	all := slices.Concat(clients, matters)
	link(all)
	return all, err
}

func link(places []*place) {
	byID := map[string]*place{}
	for _, p := range places {
		byID[p.ID] = p
	}
	for _, p := range places {
		id := gid.Parse(p.ID)
		if id.Kind.IsStandIn(p.Ref) {
			p.Ref = ""
		}
		if p.kind, p.client = kindClient, p; id.Kind == gid.Account {
			continue
		}
		if p.kind, p.client = kindMatter, nil; p.Account != nil {
			p.client = byID[p.Account.ID]
		}
		if p.above = p.client; p.Parent != nil {
			p.above = cmp.Or(byID[p.Parent.ID], p.client)
		}
	}
}

// lineage yields a place and those above it.
func (p *place) lineage(yield func(*place) bool) {
	for p != nil && yield(p) {
		p = p.above
	}
}

func (p *place) isWithin(other *place) bool { return slices.Contains(slices.Collect(p.lineage), other) }

// shield is the nearest private place at or above one. A matter whose visibility the user may not read counts as private.
func (p *place) shield() *place {
	for one := range p.lineage {
		if one.isPrivate() || one.kind == kindMatter && one.Visibility != "FIRM" {
			return one
		}
	}
	return nil
}

func (p *place) isPrivate() bool { return p.Visibility == "PRIVATE" }

// answer spells a place for a mapping.
func (p *place) answer() string {
	if p.Ref == "" || strings.Contains(p.Ref, "=") || p.Ref != strings.TrimSpace(printable(p.Ref)) {
		return p.kind + ":" + p.ID
	}
	return p.kind + ":" + p.Ref
}

func (p *place) String() string {
	said := fmt.Sprintf("%s “%s”", p.answer(), p.Name)
	if p.above != nil && p.above != p.client {
		said += fmt.Sprintf(" in “%s”", p.above.Name)
	}
	if p.client != nil && p.client != p {
		said += fmt.Sprintf(" of “%s”", p.client.Name)
	}
	if slices.ContainsFunc(slices.Collect(p.lineage), (*place).isPrivate) {
		said += ", private"
	}
	if p.ArchivedAt != nil {
		said += ", archived"
	}
	return printable(said)
}
