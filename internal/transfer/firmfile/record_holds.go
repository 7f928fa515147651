package firmfile

import (
	"errors"
	"fmt"
	"time"

	"privity/internal/recordtype"
)

// Hold is a legal hold on a document or a place. Flag marks the one that a document's legalHold stands for.
type Hold struct {
	Ref              string `json:"ref" is:"ref"`
	Name             string `json:"name" is:"name"`
	Reason           string `json:"reason" is:"reason"`
	recordtype.Place `place:"optional"`
	Document         string    `json:"document,omitzero" names:"document"`
	Flag             bool      `json:"flag,omitzero" column:"is_flag"`
	PlacedBy         string    `json:"placedBy,omitzero" names:"actor"`
	CreatedAt        time.Time `json:"createdAt,omitzero"`
	ReleasedAt       time.Time `json:"releasedAt,omitzero" column:"revoked_at"`
	ReleasedBy       string    `json:"releasedBy,omitzero" names:"actor"`
	ReleaseReason    string    `json:"releaseReason,omitzero" is:"reason"`
}

var holds = declare(declaration{name: "hold", table: "holds"}, func(im *importer, hold *Hold, r row) error {
	document := r.id("document_id")
	switch {
	case (document == 0) == (r.place() == 0):
		return errors.New("name one of account, engagement and document")
	case hold.Flag && document == 0:
		return errors.New("flag is only for a hold on a document")
	case !hold.Flag || !hold.ReleasedAt.IsZero():
		return nil
	case !im.flagged[document]:
		return fmt.Errorf("document %q has no legalHold for it to stand for, or an earlier line stands for that", hold.Document)
	}
	delete(im.flagged, document)
	return nil
})

// noteFlag makes a document's legalHold a hold, unless a later line has that.
func (im *importer) noteFlag(document *Document, r row) {
	id, created := r.id("id"), r.createdAt()
	im.flagged[id] = true
	im.atEnd("document", document.Ref, func() error {
		if hold := im.newRow(); im.flagged[id] {
			hold["name"], hold["reason"], hold["document_id"], hold["is_flag"], hold["created_at"] = recordtype.FlagHold, "No reason was recorded.", id, true, created
			im.batches.add("holds", hold)
		}
		return nil
	})
}
