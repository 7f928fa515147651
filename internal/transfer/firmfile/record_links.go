package firmfile

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
)

// Link anchors a document at a place, or at one record. With a record, the place may be left out.
type Link struct {
	recordtype.Place `place:"optional"`
	WorkItem         string `json:"workItem,omitzero" is:"ref" column:"-"`
	Quote            string `json:"quote,omitzero" is:"ref" column:"-"`
	Conversation     string `json:"conversation,omitzero" is:"ref" column:"-"`
	Invoice          string `json:"invoice,omitzero" is:"ref" column:"-"`
	Folder           string `json:"folder,omitzero" names:"folder"`
	Role             string `json:"role" oneOf:"WORKING DELIVERABLE EVIDENCE_SHARED INVOICE_PDF"`
	PortalVisible    bool   `json:"portalVisible,omitzero"`
	// PublishedVersions is, if absent from a shared link, all that are not withdrawn.
	PublishedVersions []int             `json:"publishedVersions,omitzero" column:"-"`
	CreatedAt         time.Time         `json:"createdAt,omitzero"`
	Edits             []recordtype.Edit `json:"edits,omitzero"`
}

var linkLayout = layoutOf(reflect.TypeFor[Link]())

// linkedTypes and Link.records follow authz.LinkKinds.
var linkedTypes = [len(authz.LinkKinds)]*recordtype.Type{nil, recordtype.WorkItems, recordtype.Quotes, recordtype.Conversations, recordtype.Invoices}

func (l *Link) records() [len(authz.LinkKinds)]string {
	return [...]string{"", l.WorkItem, l.Quote, l.Conversation, l.Invoice}
}

func selectLinkedRecords() string {
	var columns strings.Builder
	for kind, t := range linkedTypes {
		if t != nil {
			fmt.Fprintf(&columns, ", CASE WHEN l.record_kind = %d THEN %s END AS %q", kind, selectRefOf("l", "record_id", t.Table, t.Name()), t.Name())
		}
	}
	return columns.String()
}

// setLinkedRecord puts a row beside the one record that it names, if it names any.
func (im *importer) setLinkedRecord(r row, refs [len(authz.LinkKinds)]string) (linked authz.LinkKind, err error) {
	for kind, ref := range refs {
		if ref == "" {
			continue
		}
		if linked != authz.ToPlace {
			return 0, errors.New("a link names at most one record")
		}
		record, err := im.resolve(linkedTypes[kind].Name(), ref)
		if err == nil {
			err = im.placeBeside(r, record)
		}
		if err != nil {
			return 0, err
		}
		linked, r["record_id"] = authz.LinkKind(kind), record
	}
	return linked, nil
}

// anchorOf makes a link's row, all but what its document supplies.
func (im *importer) anchorOf(link *Link, versions int, withdrawn []int) (anchor, error) {
	r, err := im.rowOf(linkLayout, link)
	if err != nil {
		return anchor{}, err
	}
	linked := anchor{link: r}
	if linked.kind, err = im.setLinkedRecord(r, link.records()); err != nil {
		return anchor{}, err
	}
	if r.place() == 0 {
		return anchor{}, errors.New("account or engagement is missing, and it names no record")
	}
	if link.Folder != "" && im.folders[r.id("folder_id")].place != r.place() {
		return anchor{}, fmt.Errorf("folder %q belongs to another account or engagement", link.Folder)
	}
	r["record_kind"], r["shared"] = linked.kind, authz.IsShared(authz.LinkRole(link.Role), link.PortalVisible)
	linked.knownPlace = im.places[r.place()]
	r["published"], err = link.published(versions, withdrawn)
	return linked, err
}

func (l *Link) published(versions int, withdrawn []int) ([]int, error) {
	numbers, shared := []int{}, authz.IsShared(authz.LinkRole(l.Role), l.PortalVisible)
	for n := 1; shared && n <= versions; n++ {
		if l.PublishedVersions == nil && !slices.Contains(withdrawn, n) || slices.Contains(l.PublishedVersions, n) {
			numbers = append(numbers, n)
		}
	}
	for _, n := range l.PublishedVersions {
		if !slices.Contains(numbers, n) {
			return nil, fmt.Errorf("publishedVersions: the link is not shared, or the document has no version %d", n)
		}
	}
	return numbers, nil
}
