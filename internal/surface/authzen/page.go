package authzen

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"strings"

	"privity/internal/fence/page"
	"privity/internal/value/fault"
)

// Page asks for part of a search's results.
type Page struct {
	Token string `json:"token"`
	// NextToken is what drafts of the specification call Token.
	NextToken string `json:"next_token"`
	Limit     *int   `json:"limit"`
}

// Results is one page of a search.
type Results[T any] struct {
	Page struct {
		NextToken string `json:"next_token"`
		Count     int    `json:"count"`
	} `json:"page"`
	Results []T `json:"results"`
}

// window is a search's place in its results.
type window struct {
	limit int
	after *page.Cursor
	// mark ties a token to its search, so that a changed search is an error and not a wrong page.
	mark string
}

func (r Request) window() (window, error) {
	question, err := json.Marshal(r.Question)
	sum := sha256.Sum256(question)
	w := window{limit: page.DefaultSize, mark: hex.EncodeToString(sum[:6])}
	if limit := r.Page.Limit; limit != nil && *limit < 0 {
		return w, fault.BadInput.Errorf("page.limit cannot be negative")
	} else if limit != nil && *limit > 0 {
		w.limit = min(*limit, page.MaxSize)
	}
	if token := cmp.Or(r.Page.Token, r.Page.NextToken); token != "" {
		rest, ours := strings.CutPrefix(token, w.mark)
		cursor, err := page.ParseCursor(rest)
		if !ours || err != nil {
			return w, fault.BadInput.Errorf("page.token is not from this search; only the page may change between requests")
		}
		w.after = &cursor
	}
	return w, err
}

func results[T any](w window, found []T, next *page.Cursor) Results[T] {
	r := Results[T]{Results: append([]T{}, found...)}
	if r.Page.Count = len(found); next != nil {
		r.Page.NextToken = w.mark + next.String()
	}
	return r
}
