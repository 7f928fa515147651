package documents

import (
	"context"
	"errors"
	"fmt"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

// ErrHeld refuses to delete, purge or replace a document under legal hold.
var ErrHeld = fault.Conflict.Errorf("the document is under legal hold")

// Find requires an action on a document, and fetches it with what the rules know of it.
func Find(ctx context.Context, a authz.Action, id gid.ID) (*ent.Document, *authz.Resource, error) {
	about, err := access.Authorize(ctx, a, gid.Document.ID(id.As(gid.Document)))
	if err != nil {
		return nil, nil, err
	}
	document, err := orm.One(ctx, orm.Client.Document.Query(), id.Row)
	return document, about, err
}

// findEvenInTrash is Find where a deleted document counts, for those in whose trash it is.
func findEvenInTrash(ctx context.Context, a authz.Action, id gid.ID) (*ent.Document, *authz.Resource, error) {
	ctx, about, err := access.AuthorizeEvenInTrash(ctx, a, gid.Document.ID(id.As(gid.Document)))
	if err != nil {
		return nil, nil, err
	}
	document, err := orm.One(ctx, orm.Client.Document.Query(), id.Row)
	return document, about, err
}

// Name sets a document's title, and the words that it is found by: those of the title and of its files' names.
func Name(m *ent.DocumentMutation, title string, versions []*ent.DocumentVersion) {
	texts := []string{title}
	for _, version := range versions {
		if version.Status != lifecycle.FileWithdrawn {
			texts = append(texts, version.FileName)
		}
	}
	m.SetTitle(title)
	m.SetSortTitle(text.SortKey(title))
	m.SetSortName(text.NaturalKey(title))
	m.SetTerms(text.Terms(texts...))
	if own := text.Terms(title); own != text.Terms(texts...) {
		m.SetTitleTerms(own)
	} else if m.Op().Is(ent.OpUpdateOne) {
		m.ClearTitleTerms()
	}
}

// Each makes one change for every item. The first refusal is the whole batch's, and rolls it all back.
func Each[I, R any](items []I, change func(I) (R, error)) ([]R, error) {
	if len(items) == 0 {
		return nil, fault.BadInput.Errorf("the batch is empty")
	}
	if len(items) > page.MaxSize {
		return nil, fault.LimitExceeded.Errorf("a batch holds at most %d", page.MaxSize)
	}
	results := make([]R, len(items))
	for i, item := range items {
		var err error
		results[i], err = change(item)
		if refusal, ok := errors.AsType[*fault.Error](err); ok {
			return nil, &fault.Error{Code: refusal.Code, Reason: refusal.Reason, Field: refusal.Field, Item: i + 1, Message: fmt.Sprintf("item %d: %s", i+1, refusal.Message)}
		}
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}
