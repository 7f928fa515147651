package cli

import (
	"context"
	"fmt"
	"strings"

	"privity/internal/surface/explorer"
	"privity/internal/value/gid"
)

// The API has no look-up by ref, so a list is read through, and only this far.
const (
	findPageSize = 200
	findPages    = 50
)

type listedRow struct{ ID, Ref, Email, Kind string }

// isID tells an id from a ref such as matter_12, which is spelled like a very small one.
func isID(text string) bool { return gid.Parse(text).Row >= 1<<60 }

func (c *apiClient) findActor(ctx context.Context, given string) (string, error) {
	if isID(given) {
		return given, nil
	}
	// A ref is unique, but one address can be both staff and a client.
	found, err := c.scan(ctx, "actors", "email kind", strings.Contains(given, "@"), func(row listedRow) bool {
		return row.Ref == given || strings.EqualFold(row.Email, given)
	})
	if err != nil {
		return "", err
	}
	return only("--actor", given, found)
}

func (c *apiClient) findResource(ctx context.Context, action explorer.Action, given string) (string, error) {
	if isID(given) {
		return given, nil
	}
	if len(action.Lists) == 0 {
		return "", fmt.Errorf("%s is decided on the firm; leave out --resource", action.Key)
	}
	var found []listedRow
	for _, list := range action.Lists {
		rows, err := c.scan(ctx, list.Field, "kind: __typename", false, func(row listedRow) bool { return row.Ref == given })
		if err != nil {
			return "", err
		}
		found = append(found, rows...)
	}
	return only("--resource", given, found)
}

// scan returns the rows of a root connection that match: all of them, or the first.
func (c *apiClient) scan(ctx context.Context, field, more string, all bool, matches func(listedRow) bool) (found []listedRow, err error) {
	query := fmt.Sprintf("query($after: Cursor) { list: %s(first: %d, after: $after) { nodes { id ref %s } pageInfo { hasNextPage endCursor } } }",
		field, findPageSize, more)
	var after *string
	for range findPages {
		var page struct {
			List struct {
				Nodes    []listedRow
				PageInfo struct {
					HasNextPage bool
					EndCursor   *string
				}
			}
		}
		if err := c.ask(ctx, query, map[string]any{"after": after}, &page); err != nil {
			return nil, err
		}
		for _, row := range page.List.Nodes {
			if matches(row) {
				found = append(found, row)
			}
		}
		if !page.List.PageInfo.HasNextPage || (len(found) > 0 && !all) {
			return found, nil
		}
		after = page.List.PageInfo.EndCursor
	}
	return nil, fmt.Errorf("only the newest %d %s are searched; give an id", findPages*findPageSize, field)
}

func only(flag, given string, found []listedRow) (string, error) {
	switch len(found) {
	case 0:
		return "", fmt.Errorf("%s %q matches nothing that you may read; an id works for what you may not", flag, given)
	case 1:
		return found[0].ID, nil
	}
	var choices []string
	for _, row := range found {
		choices = append(choices, printable(row.ID+" ("+strings.ToLower(row.Kind)+")"))
	}
	return "", fmt.Errorf("%s %q could be %s; give one id", flag, given, strings.Join(choices, " or "))
}
