package firmfile

import (
	"fmt"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/text"
)

// Folder arranges the links at one place.
type Folder struct {
	Ref string `json:"ref" is:"ref"`
	recordtype.Place
	Parent    string            `json:"parent,omitzero" names:"folder"`
	Name      string            `json:"name" is:"name"`
	CreatedAt time.Time         `json:"createdAt,omitzero"`
	Edits     []recordtype.Edit `json:"edits,omitzero"`
}

type knownFolder struct {
	place authz.ID
	depth int
}

var folders = declare(declaration{name: "folder", table: "folders", where: "t.deleted_at IS NULL", depth: `(
	WITH RECURSIVE above (id) AS (SELECT t.parent_id UNION ALL SELECT f.parent_id FROM above JOIN folders f ON f.firm_id = t.firm_id AND f.id = above.id)
	SELECT count(*) FROM above)`,
}, func(im *importer, folder *Folder, r row) error {
	parent := im.folders[r.id("parent_id")]
	switch im.foldersAt[r.place()]++; {
	case folder.Parent != "" && parent.place != r.place():
		return fmt.Errorf("its parent %q belongs to another account or engagement", folder.Parent)
	case parent.depth == recordtype.MaxFolderDepth:
		return fmt.Errorf("folders nest at most %d deep", recordtype.MaxFolderDepth)
	case im.foldersAt[r.place()] > recordtype.MaxFolders:
		return fmt.Errorf("an account or an engagement has at most %d folders", recordtype.MaxFolders)
	}
	im.folders[r.id("id")], r["sort_name"] = knownFolder{r.place(), parent.depth + 1}, text.NaturalKey(folder.Name)
	return im.claim(claim{"a folder there has that name", r.id("parent_id"), r.place(), text.SortKey(folder.Name)})
})
