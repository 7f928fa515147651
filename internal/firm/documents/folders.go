package documents

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/99designs/gqlgen/graphql"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/fence/page"
	"privity/internal/firm/edit"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// CreateFolderInput is a folder to make.
type CreateFolderInput struct {
	TargetID gid.ID
	Name     string
	ParentID *gid.ID
}

// UpdateFolderInput is what to change of a folder.
type UpdateFolderInput struct {
	Name     *string
	ParentID graphql.Omittable[*gid.ID]
}

// cabinet is the folders of one place. Whoever may arrange them sees them all, so no refusal tells of a hidden one.
type cabinet map[authz.ID]*ent.Folder

// openCabinet requires the right to arrange a place, and keeps other changes from its folders until the end of this one.
func openCabinet(ctx context.Context, at authz.Anchor) (cabinet, error) {
	if err := access.From(ctx).RequireAt(at, authz.DocumentRead, authz.DocumentUpdate); err != nil {
		return nil, err
	}
	access.LockSum(ctx, at.Place())
	folders, err := orm.Client.Folder.Query().Fetch(ctx, access.At(at).Where)
	c := cabinet{}
	for _, folder := range folders {
		c[folder.ID] = folder
	}
	return c, err
}

// find gives zero for no folder.
func (c cabinet) find(ctx context.Context, id *gid.ID) (authz.ID, error) {
	if id == nil || c[id.As(gid.Folder)] != nil {
		return cmp.Or(id, &gid.ID{}).Row, nil
	}
	_, err := orm.One(ctx, orm.Client.Folder.Query(), id.As(gid.Folder))
	return 0, fault.In("parentId", cmp.Or(err, errElsewhere))
}

var errElsewhere = fault.Invalid("folderId", "the folder belongs to another account or engagement")

// check judges the cabinet as it would be with one folder in a new position.
func (c cabinet) check(id, parent authz.ID, name string) error {
	if err := text.Name.Require("name", name); err != nil {
		return err
	}
	c[id] = &ent.Folder{ID: id, ParentID: parent, Name: name}
	for above := parent; above != 0; above = c[above].ParentID {
		if above == id {
			return fault.Invalid("parentId", "a folder cannot go inside itself")
		}
	}
	for _, other := range c {
		depth := 0
		for above := other.ID; above != 0; above = c[above].ParentID {
			depth++
		}
		if depth > recordtype.MaxFolderDepth {
			return fault.LimitExceeded.Errorf("folders nest at most %d deep", recordtype.MaxFolderDepth)
		}
		if other.ID != id && other.ParentID == parent && text.SortKey(other.Name) == text.SortKey(name) {
			return fault.Conflict.Errorf("a folder there is already called %q", other.Name)
		}
	}
	if len(c) > recordtype.MaxFolders {
		return fault.LimitExceeded.Errorf("an account or an engagement has at most %d folders", recordtype.MaxFolders)
	}
	return nil
}

// CreateFolder makes a folder at an account or an engagement.
func CreateFolder(ctx context.Context, in CreateFolderInput) (*ent.Folder, error) {
	target, err := FindTarget(ctx, in.TargetID)
	if err != nil {
		return nil, err
	}
	if in.TargetID != gid.Place(target.Anchor) {
		return nil, fault.Invalid("targetId", "a folder belongs to an account or an engagement")
	}
	c, err := openCabinet(ctx, target.Anchor)
	if err != nil {
		return nil, err
	}
	id := gid.New()
	in.Name = strings.TrimSpace(in.Name)
	parent, err := c.find(ctx, in.ParentID)
	if err := cmp.Or(err, c.check(id, parent, in.Name)); err != nil {
		return nil, err
	}
	return edit.Save(ctx, news.Created, orm.Client.Folder.Create().SetID(id).SetAccountID(target.Anchor.Account).SetEngagementID(target.Anchor.Engagement).
		SetParentID(parent).SetName(in.Name).SetSortName(text.NaturalKey(in.Name)).Save, nil)
}

// findFolder fetches a folder as it is once its cabinet is locked.
func findFolder(ctx context.Context, id gid.ID) (*ent.Folder, cabinet, error) {
	folder, err := orm.One(ctx, orm.Client.Folder.Query(), id.As(gid.Folder))
	if err != nil {
		return nil, nil, err
	}
	c, err := openCabinet(ctx, folder.Anchor())
	if err == nil && c[id.Row] == nil {
		err = fault.Missing(authz.ScopeMismatch)
	}
	return c[id.Row], c, err
}

// UpdateFolder renames a folder, or moves it within its place.
func UpdateFolder(ctx context.Context, id gid.ID, in UpdateFolderInput) (*ent.Folder, error) {
	folder, c, err := findFolder(ctx, id)
	if err != nil {
		return nil, err
	}
	if in.Name != nil {
		in.Name = new(strings.TrimSpace(*in.Name))
	}
	name, parent := *cmp.Or(in.Name, &folder.Name), folder.ParentID
	update := folder.Update().SetSortName(text.NaturalKey(name))
	changes := edit.Value(edit.On(update.Mutation()), "name", in.Name)
	if in.ParentID.IsSet() {
		parent, err = c.find(ctx, in.ParentID.Value())
		edit.Nullable(changes.Check(err), "parent_id", optionalID(parent))
	}
	return edit.Update(ctx, changes.Check(c.check(folder.ID, parent, name)), update.Save)
}

func optionalID(id authz.ID) graphql.Omittable[*authz.ID] {
	if id == 0 {
		return graphql.OmittableOf[*authz.ID](nil)
	}
	return graphql.OmittableOf(&id)
}

// DeleteFolder removes a folder, and moves what it holds into its parent. To refuse one that is not empty would tell of hidden documents.
func DeleteFolder(ctx context.Context, id gid.ID) (*gid.ID, error) {
	folder, c, err := findFolder(ctx, id)
	if err != nil {
		return nil, err
	}
	var children []*ent.Folder
	for _, child := range c {
		if child.ParentID == folder.ID {
			children, child.ParentID = append(children, child), folder.ParentID
		}
	}
	delete(c, folder.ID)
	slices.SortFunc(children, func(a, b *ent.Folder) int { return strings.Compare(a.Name, b.Name) })
	taken := map[string]bool{}
	for _, sibling := range c {
		if sibling.ParentID == folder.ParentID && !slices.Contains(children, sibling) {
			taken[text.SortKey(sibling.Name)] = true
		}
	}
	for _, child := range children {
		if taken[text.SortKey(child.Name)] {
			return nil, fault.Conflict.Errorf("its folder %q would meet another of that name; rename one first", child.Name)
		}
	}
	firm, parent := access.From(ctx).FirmID, optionalID(folder.ParentID).Value()
	door.WriteWithNext(ctx, clause.New("UPDATE folders SET parent_id = ? WHERE firm_id = ? AND parent_id = ?", parent, firm, folder.ID))
	door.WriteWithNext(ctx, clause.New("UPDATE document_links SET folder_id = ? WHERE firm_id = ? AND folder_id = ?", parent, firm, folder.ID))
	_, err = edit.Save(ctx, news.Deleted, folder.Update().SetDeletedAt(access.From(ctx).Now).Save, nil)
	return &id, err
}

// folderAt finds the folder, if one is named, that a link at an anchor is to go into.
func folderAt(ctx context.Context, at authz.Anchor, id *gid.ID) (authz.ID, error) {
	if id == nil {
		return 0, nil
	}
	// The folder must not be deleted meanwhile.
	access.LockSum(ctx, at.Place())
	folder, err := orm.One(ctx, orm.Client.Folder.Query(), id.As(gid.Folder))
	if err == nil && folder.Anchor() != at {
		err = errElsewhere
	}
	return id.Row, err
}

// MoveLink puts a link into a folder of its place, or into none.
func MoveLink(ctx context.Context, id gid.ID, to *gid.ID) (*ent.DocumentLink, error) {
	link, err := orm.One(ctx, orm.Client.DocumentLink.Query(), id.As(gid.DocumentLink))
	if err != nil {
		return nil, err
	}
	document, err := access.Authorize(ctx, authz.DocumentUpdate, gid.Document.ID(link.DocumentID))
	if err := cmp.Or(err, access.From(ctx).RequireAt(link.Anchor(), authz.DocumentUpdate)); err != nil {
		return nil, err
	}
	folder, err := folderAt(ctx, link.Anchor(), to)
	update := link.Update()
	return edit.Apply(ctx, edit.Nullable(edit.On(update.Mutation()).Check(err), "folder_id", optionalID(folder)), update.Save,
		audit.Event{
			Target: id, About: document, At: link.Anchor(), Changes: audit.Changes{"folder": to, "document": gid.Document.ID(document.ID)},
			News: linkNews(news.Updated, document, link.ID),
		})
}

// Ancestors lists the folders above each of some, outermost first.
func Ancestors(ctx context.Context, folders []*ent.Folder) (map[authz.ID][]*ent.Folder, error) {
	known := cabinet{}
	for level := folders; len(level) > 0; {
		found, err := orm.ByID(ctx, orm.Client.Folder.Query(), page.IDs(level, func(f *ent.Folder) authz.ID { return f.ParentID }))
		if err != nil {
			return nil, err
		}
		maps.Copy(known, found)
		level = slices.Collect(maps.Values(found))
	}
	paths := map[authz.ID][]*ent.Folder{}
	for _, folder := range folders {
		path := []*ent.Folder{}
		for above := known[folder.ParentID]; above != nil; above = known[above.ParentID] {
			path = slices.Insert(path, 0, above)
		}
		paths[folder.ID] = path
	}
	return paths, nil
}
