package documents

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/recordtype"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/news"
	"privity/internal/value/text"
)

// MaxFilingPlaces bounds the places of one Filing, which holds a lock on each.
const MaxFilingPlaces = 20

// Filing puts many new documents into the folders of a few places, each with one working link. Nothing is written before Save.
type Filing struct {
	places  map[gid.ID]*drawer
	folders []*ent.FolderCreate
	created []*ent.DocumentCreate
	links   []*ent.DocumentLinkCreate
}

// Spot is a folder of a place, or with none its top level.
type Spot struct {
	Anchor authz.Anchor
	Folder authz.ID
}

// drawer is a place's folders by name. It is filled when a path first needs it.
type drawer struct {
	anchor  authz.Anchor
	folders map[folderName]authz.ID
}

type folderName struct {
	parent authz.ID
	key    string
}

// NewFiling begins a filing, for staff or a service.
func NewFiling(ctx context.Context) (*Filing, error) {
	if access.From(ctx).Actor().Kind == authz.Portal {
		return nil, fault.Denied("a client's uploads go to triage, one at a time; use requestUpload")
	}
	return &Filing{places: map[gid.ID]*drawer{}}, nil
}

// LockFolders keeps other changes from the folders of some places, and other filings from what is in them. It must come before Find if Save is to follow.
func LockFolders(ctx context.Context, places []gid.ID) {
	// In order, so that two filings never each hold what the other wants.
	for _, place := range slices.SortedFunc(slices.Values(places), func(a, b gid.ID) int { return cmp.Compare(a.Row, b.Row) }) {
		access.LockSum(ctx, place.Row)
	}
}

// Find requires the right to put a document at the end of a path, and says where that is.
func (f *Filing) Find(ctx context.Context, place gid.ID, path []string, classification authz.Classification) (Spot, error) {
	d, err := f.drawerOf(ctx, place)
	if err != nil {
		return Spot{}, err
	}
	// Without the right to read, nobody could be told what is already there.
	v := access.From(ctx)
	if err := cmp.Or(mayBegin(v, authz.Link{Anchor: d.anchor}, classification), v.RequireAt(d.anchor, authz.DocumentRead)); err != nil {
		return Spot{}, err
	}
	if len(path) > recordtype.MaxFolderDepth {
		return Spot{}, fault.LimitExceeded.Errorf("folders nest at most %d deep", recordtype.MaxFolderDepth)
	}
	spot := Spot{Anchor: d.anchor}
	for _, name := range path {
		if spot.Folder, err = f.folderIn(ctx, d, spot.Folder, strings.TrimSpace(name)); err != nil {
			return Spot{}, err
		}
	}
	return spot, nil
}

func (f *Filing) drawerOf(ctx context.Context, place gid.ID) (*drawer, error) {
	if known := f.places[place]; known != nil {
		return known, nil
	}
	target, err := FindTarget(ctx, place)
	switch {
	case err != nil:
		return nil, err
	case place != gid.Place(target.Anchor):
		return nil, fault.Invalid("targetId", "the files of a batch go to accounts and engagements")
	case len(f.places) == MaxFilingPlaces:
		return nil, fault.LimitExceeded.Errorf("a batch goes to at most %d accounts and engagements", MaxFilingPlaces)
	}
	f.places[place] = &drawer{anchor: target.Anchor}
	return f.places[place], nil
}

func (f *Filing) folderIn(ctx context.Context, d *drawer, parent authz.ID, name string) (authz.ID, error) {
	if err := text.Name.Require("folderPath", name); err != nil {
		return 0, err
	}
	if d.folders == nil {
		folders, err := orm.Client.Folder.Query().Fetch(ctx, access.At(d.anchor).Where)
		if err != nil {
			return 0, err
		}
		d.folders = map[folderName]authz.ID{}
		for _, folder := range folders {
			d.folders[folderName{folder.ParentID, text.SortKey(folder.Name)}] = folder.ID
		}
	}
	key := folderName{parent, text.SortKey(name)}
	if id := d.folders[key]; id != 0 {
		return id, nil
	}
	if err := access.From(ctx).RequireAt(d.anchor, authz.DocumentUpdate); err != nil {
		return 0, err
	}
	if len(d.folders) >= recordtype.MaxFolders {
		return 0, fault.LimitExceeded.Errorf("an account or an engagement has at most %d folders", recordtype.MaxFolders)
	}
	d.folders[key] = gid.New()
	f.folders = append(f.folders, orm.Client.Folder.Create().SetID(d.folders[key]).SetAccountID(d.anchor.Account).SetEngagementID(d.anchor.Engagement).
		SetParentID(parent).SetName(name).SetSortName(text.NaturalKey(name)))
	return d.folders[key], nil
}

// Add notes a document that is named after its file, and records its event with what is said of that file.
func (f *Filing) Add(ctx context.Context, at Spot, fileName string, classification authz.Classification, file audit.Changes) authz.ID {
	v, id := access.From(ctx), gid.New()
	// Out of triage from the start, so that its summary is worked out once, when its link comes.
	create := orm.Client.Document.Create().SetID(id).SetTriage(false).SetClassification(classification).SetUploadedBy(v.ActorID()).
		SetIntakeAccountID(at.Anchor.Account).SetIntakeEngagementID(at.Anchor.Engagement)
	Name(create.Mutation(), fileName, nil)
	link := authz.Link{ID: gid.New(), Anchor: at.Anchor}
	f.created = append(f.created, create)
	f.links = append(f.links, Target{v.Place(at.Anchor)}.create(id, authz.Working, false).SetID(link.ID).SetFolderID(at.Folder))
	about := &authz.Resource{
		Type: authz.TypeDocument, Firm: v.FirmID, ID: id, Anchor: at.Anchor, Classification: classification, UploadedBy: v.ActorID(), Links: []authz.Link{link},
	}
	file["after"] = audience(about)
	audit.Record(ctx, audit.Event{Target: gid.Document.ID(id), About: about, News: audit.DocumentNews(news.Created, about), Changes: file})
	return id
}

// Save writes the folders that were missing, and the documents.
func (f *Filing) Save(ctx context.Context) error {
	if len(f.folders) > 0 {
		folders, err := orm.Client.Folder.CreateBulk(f.folders...).Save(ctx)
		if err != nil {
			return err
		}
		for _, folder := range folders {
			audit.Record(ctx, audit.Event{
				Target: folder.GlobalID(), At: folder.Anchor(), News: audit.News{Verb: news.Created}, Operation: audit.Operation{Name: "createFolder", Action: authz.DocumentUpdate},
			})
		}
	}
	if len(f.created) == 0 {
		return nil
	}
	// Until it has its link, a document is in nobody's sight.
	if _, err := door.ReadingBack(orm.Client.Document.CreateBulk(f.created...))(ctx); err != nil {
		return err
	}
	// An upload's own link needs no more than Find has asked.
	return door.Write(ctx, orm.Client.DocumentLink.CreateBulk(f.links...))
}
