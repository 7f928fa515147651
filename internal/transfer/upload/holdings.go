package upload

import (
	"context"
	"fmt"
	"slices"

	"privity/internal/value/fault"
)

// holding is what the user sees at one place.
type holding struct {
	place *place
	// gone is set if the place has left their sight.
	gone      bool
	mayUpload bool
	folders   []storedFolder
	documents []*storedDocument
}

type node struct{ ID string }

type storedFolder struct {
	ID, Name string
	Parent   node
}

type storedDocument struct {
	ID, Classification string
	Versions           []struct {
		FileName, Sha256, Status string
		Size                     int64
	}
	Links []struct{ Account, Engagement, Folder node }

	trashed bool
}

const documentFields = "id classification versions { fileName size sha256 status } links { account { id } engagement { id } folder { id } }"

const holdingsQuery = `query($ids: [ID!]!, $first: Int, $folders: Boolean!, $afterFolder: Cursor, $documents: Boolean!, $afterDocument: Cursor) {
  nodes(ids: $ids) { ... on %s {
    allowedActions
    folders(all: true, first: $first, after: $afterFolder) @include(if: $folders) { nodes { id name parent { id } } ` + pageInfo + ` }
    documents(first: $first, after: $afterDocument) @include(if: $documents) { nodes { ` + documentFields + ` } ` + pageInfo + ` }
  } }
}`

// A first page of this many places is within a server's usual limit on rows.
const placesAtOnce = 12

// readHoldings lists the folders and the documents of some places.
func readHoldings(ctx context.Context, a *api, places []*place) (map[*place]*holding, error) {
	all, byKind := map[*place]*holding{}, map[string][]*holding{}
	for _, p := range places {
		if all[p] == nil {
			all[p] = &holding{place: p}
			byKind[p.kind] = append(byKind[p.kind], all[p])
		}
	}
	groups := slices.AppendSeq(slices.Collect(slices.Chunk(byKind[kindClient], placesAtOnce)), slices.Chunk(byKind[kindMatter], placesAtOnce))
	return all, inParallel(ctx, a.Parallel, groups, func(ctx context.Context, group []*holding) error {
		turns := []turn{{holdings: group, first: pageSize, folders: true, documents: true}}
		for ; len(turns) > 0; turns = turns[1:] {
			next, err := turns[0].take(ctx, a)
			if err != nil {
				return err
			}
			turns = append(turns, next...)
		}
		return nil
	})
}

// turn is one page of the lists of some places. Only a first page is of more than one.
type turn struct {
	holdings                   []*holding
	first                      int
	folders, documents         bool
	afterFolder, afterDocument *string
}

// take reads a page, and returns the turns that follow from it.
func (t turn) take(ctx context.Context, a *api) (next []turn, err error) {
	var ids []string
	for _, h := range t.holdings {
		ids = append(ids, h.place.ID)
	}
	var page struct {
		Nodes []*struct {
			AllowedActions []string
			Folders        connection[storedFolder]
			Documents      connection[*storedDocument]
		}
	}
	query := fmt.Sprintf(holdingsQuery, map[string]string{kindClient: "Account", kindMatter: "Engagement"}[t.holdings[0].place.kind])
	err = a.ask(ctx, query, variables{
		"ids": ids, "first": t.first, "folders": t.folders, "documents": t.documents, "afterFolder": t.afterFolder, "afterDocument": t.afterDocument,
	}, &page)
	switch rest := t; {
	case codeOf(err) == fault.LimitExceeded && len(ids) > 1:
		t.holdings, rest.holdings = t.holdings[:len(ids)/2], t.holdings[len(ids)/2:]
		return []turn{t, rest}, nil
	case codeOf(err) == fault.LimitExceeded && t.first > 1:
		t.first /= 2
		return []turn{t}, nil
	case err != nil:
		return nil, err
	case len(page.Nodes) != len(ids):
		return nil, fmt.Errorf("the server answered for %d of %d clients and matters", len(page.Nodes), len(ids))
	}
	for i, h := range t.holdings {
		found := page.Nodes[i]
		if h.gone = found == nil; h.gone {
			continue
		}
		h.mayUpload = slices.Contains(found.AllowedActions, "DOCUMENT_UPLOAD")
		h.folders, h.documents = append(h.folders, found.Folders.Nodes...), append(h.documents, found.Documents.Nodes...)
		if folders, documents := found.Folders.PageInfo, found.Documents.PageInfo; folders.HasNextPage || documents.HasNextPage {
			next = append(next, turn{[]*holding{h}, t.first, folders.HasNextPage, documents.HasNextPage, folders.EndCursor, documents.EndCursor})
		}
	}
	return next, nil
}

// addTrash adds the deleted documents that the user sees, so that a second run does not bring them back.
func addTrash(ctx context.Context, a *api, holdings map[*place]*holding) error {
	trash, err := listAll[*storedDocument](ctx, a, "trashedDocuments", documentFields)
	byID := map[string]*holding{}
	for p, h := range holdings {
		byID[p.ID] = h
	}
	for _, d := range trash {
		d.trashed = true
		for _, link := range d.Links {
			if h := byID[placeOf(link.Account, link.Engagement)]; h != nil {
				h.documents = append(h.documents, d)
			}
		}
	}
	return err
}

func placeOf(account, engagement node) string {
	if engagement.ID != "" {
		return engagement.ID
	}
	return account.ID
}
