package stage

import (
	"context"
	"fmt"
	"time"

	"privity/bench/load"
)

// The page that every server is asked for.
const (
	PageSize      = 50
	PageSelection = `{edges{cursor node{id title classification createdAt}} pageInfo{hasNextPage endCursor}}`
	PageQuery     = `query($after:Cursor){documents(first:50,after:$after)` + PageSelection + `}`
)

// Document is a row of a page.
type Document struct {
	ID, Title, Classification string
	CreatedAt                 time.Time
}

// Edge is a row and its position.
type Edge struct {
	Cursor string
	Node   Document
}

// Page is a connection of documents.
type Page struct {
	TotalCount int
	Edges      []Edge
	PageInfo   struct {
		HasNextPage bool
		EndCursor   string
	}
}

// ReadPage runs a query whose one field is `documents`.
func ReadPage(ctx context.Context, caller load.Caller, query string, variables load.Variables) (Page, error) {
	var data struct{ Documents Page }
	err := caller.Ask(ctx, query, variables, &data)
	return data.Documents, err
}

// LastTitle is text that marks an answer as this whole page. The page must not be empty.
func (p Page) LastTitle() string { return p.Edges[len(p.Edges)-1].Node.Title + `"` }

// Differ names the first row in which another server's page departs from this one.
// Each server spells ids its own way, but titles are unique.
func (p Page) Differ(other Page) error {
	if len(p.Edges) != len(other.Edges) || p.PageInfo.HasNextPage != other.PageInfo.HasNextPage {
		return fmt.Errorf("%d rows (more: %t) against %d (more: %t)", len(p.Edges), p.PageInfo.HasNextPage, len(other.Edges), other.PageInfo.HasNextPage)
	}
	for i := range p.Edges {
		a, b := p.Edges[i].Node, other.Edges[i].Node
		if a.Title != b.Title || a.Classification != b.Classification || !a.CreatedAt.Equal(b.CreatedAt) {
			return fmt.Errorf("row %d is %v against %v", i+1, a, b)
		}
	}
	return nil
}
