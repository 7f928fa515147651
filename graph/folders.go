package graph

import (
	"context"

	"privity/ent"
	"privity/graph/generated"
	"privity/graph/model"
	"privity/internal/authz"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/documents"
	"privity/internal/firm/search"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

type folder struct {
	anchored[*ent.Folder]
	edited[*ent.Folder]
}

func (root) Folder() generated.FolderResolver { return folder{} }

func folders(where clause.SQL) search.List[*ent.Folder, *ent.FolderQuery] {
	return search.List[*ent.Folder, *ent.FolderQuery]{Kind: gid.Folder, Query: orm.Client.Folder.Query, Order: page.ByText("sort_name", false), At: where}
}

func (place[P]) Folders(ctx context.Context, row P, first *int, after *cursor, last *int, before *cursor, all bool) (*page.Connection[*ent.Folder], error) {
	own := clause.And(clause.If(row.GlobalID().Kind == gid.Account, clause.New("engagement_id IS NULL")), clause.If(!all, clause.New("parent_id IS NULL")))
	return atPlace(ctx, row, folders(own), page.Ask(first, after, last, before))
}

func (folder) Children(ctx context.Context, f *ent.Folder, first *int, after *cursor, last *int, before *cursor) (*page.Connection[*ent.Folder], error) {
	return beneath(ctx, f, "parent_id", folders(clause.True), page.Ask(first, after, last, before))
}

func (folder) Parent(ctx context.Context, f *ent.Folder) (*ent.Folder, error) {
	return related(ctx, f, func(f *ent.Folder) authz.ID { return f.ParentID }, orm.Client.Folder.Query)
}

func (folder) Ancestors(ctx context.Context, f *ent.Folder) ([]*ent.Folder, error) {
	paths, err := ent.LoadWithPeers(f, asked(ctx), func(peers []*ent.Folder) (map[authz.ID][]*ent.Folder, error) { return documents.Ancestors(ctx, peers) })
	return paths[f.ID], err
}

func (folder) Documents(
	ctx context.Context, f *ent.Folder, first *int, after *cursor, last *int, before *cursor, order *model.Order, filter *documents.Filter,
) (*page.Connection[*ent.Document], error) {
	return documentsUnder(ctx, f, documents.InParentFolder, page.Ask(first, after, last, before), order, filter)
}

func (documentLink) Folder(ctx context.Context, l *ent.DocumentLink) (*ent.Folder, error) {
	return related(ctx, l, func(l *ent.DocumentLink) authz.ID { return l.FolderID }, orm.Client.Folder.Query)
}

func (document) Tags(_ context.Context, d *ent.Document) ([]string, error) {
	return append([]string{}, d.Tags...), nil
}

func (mutation) CreateFolder(ctx context.Context, in documents.CreateFolderInput) (*ent.Folder, error) {
	return documents.CreateFolder(ctx, in)
}

func (mutation) UpdateFolder(ctx context.Context, id gid.ID, in documents.UpdateFolderInput, _ *string) (*ent.Folder, error) {
	return documents.UpdateFolder(ctx, id, in)
}

func (mutation) DeleteFolder(ctx context.Context, id gid.ID) (*gid.ID, error) {
	return documents.DeleteFolder(ctx, id)
}

func (mutation) MoveDocumentLink(ctx context.Context, link gid.ID, folder *gid.ID) (*ent.DocumentLink, error) {
	return documents.MoveLink(ctx, link, folder)
}

func (mutation) SetDocumentTags(ctx context.Context, id gid.ID, tags []string, _ *string) (*ent.Document, error) {
	return documents.SetTags(ctx, id, tags)
}
