package firmfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
)

type knownPlace struct {
	// scope runs from the account down to the place itself.
	scope    []authz.ID
	exposure authz.Exposure
}

func (p knownPlace) account() authz.ID { return p.scope[0] }

func (p knownPlace) id() authz.ID { return p.scope[len(p.scope)-1] }

// anchorAtEngagement fills in the account of a row that names only its engagement, if it names one.
func (im *importer) anchorAtEngagement(r row) {
	if engagement := r.id("engagement_id"); engagement != 0 {
		r["account_id"] = im.places[engagement].account()
	}
}

// notePlace remembers a record's anchor, for the rows that sit beside it.
func (im *importer) notePlace(r row) { im.recordPlaces[r.id("id")] = im.places[r.place()] }

// placeBeside puts a row at the anchor of a record that it names. A place of its own must be that one.
func (im *importer) placeBeside(r row, record authz.ID) error {
	at, anchored := im.recordPlaces[record]
	switch {
	case !anchored:
		return errors.New("an internal channel takes no links")
	case r.place() != 0 && r.place() != at.id():
		return errors.New("its account or engagement is not that of the record it names")
	}
	if r["account_id"] = at.account(); at.id() != at.account() {
		r["engagement_id"] = at.id()
	}
	return nil
}

// Account is a client of the firm.
type Account struct {
	Ref           string            `json:"ref" is:"ref"`
	Name          string            `json:"name" is:"name"`
	Visibility    string            `json:"visibility,omitzero" oneOf:"FIRM PRIVATE"`
	InternalNotes string            `json:"internalNotes,omitzero" is:"notes"`
	TaxID         string            `json:"taxId,omitzero" is:"name"`
	CreatedBy     string            `json:"createdBy,omitzero" names:"actor" column:"created_by"`
	CreatedAt     time.Time         `json:"createdAt,omitzero"`
	ArchivedAt    time.Time         `json:"archivedAt,omitzero"`
	DeletedAt     time.Time         `json:"deletedAt,omitzero"`
	Edits         []recordtype.Edit `json:"edits,omitzero"`
}

var accounts = declare(declaration{name: "account", table: "accounts"}, func(im *importer, account *Account, r row) error {
	place := knownPlace{[]authz.ID{r.id("id")}, authz.AtAccount}
	if authz.Visibility(account.Visibility) == authz.VisibilityPrivate {
		place.exposure = authz.AtShielded
	}
	im.places[r.id("id")] = place
	return nil
})

// Engagement is a piece of work for an account.
type Engagement struct {
	Ref           string            `json:"ref" is:"ref"`
	Account       string            `json:"account" names:"account"`
	Parent        string            `json:"parent,omitzero" names:"engagement"`
	Name          string            `json:"name" is:"name"`
	Visibility    string            `json:"visibility,omitzero" oneOf:"FIRM PRIVATE"`
	ClientVisible *bool             `json:"clientVisible,omitzero"`
	State         string            `json:"state,omitzero" oneOf:"ACTIVE DRAFT PAUSED COMPLETED CANCELLED"`
	InternalNotes string            `json:"internalNotes,omitzero" is:"notes"`
	StartsAt      time.Time         `json:"startsAt,omitzero"`
	DueAt         time.Time         `json:"dueAt,omitzero"`
	ClosedAt      time.Time         `json:"closedAt,omitzero"`
	KeptUntil     time.Time         `json:"keptUntil,omitzero"`
	DisposedAt    time.Time         `json:"disposedAt,omitzero"`
	CreatedAt     time.Time         `json:"createdAt,omitzero"`
	ArchivedAt    time.Time         `json:"archivedAt,omitzero"`
	DeletedAt     time.Time         `json:"deletedAt,omitzero"`
	Edits         []recordtype.Edit `json:"edits,omitzero"`
}

var engagements = declare(declaration{name: "engagement", table: "engagements", depth: "cardinality(t.scope)"}, prepareEngagement)

func prepareEngagement(im *importer, engagement *Engagement, r row) error {
	above := im.places[r.id("account_id")]
	above.exposure = max(above.exposure, authz.AtUnshielded)
	if engagement.Parent != "" {
		above = im.places[r.id("parent_id")]
	}
	switch {
	case above.account() != r.id("account_id"):
		return fmt.Errorf("its parent %q is in another account than %q", engagement.Parent, engagement.Account)
	case engagement.State != "COMPLETED" && engagement.State != "CANCELLED" && !cmp.Or(engagement.ClosedAt, engagement.DisposedAt).IsZero():
		return errors.New("closedAt and disposedAt are for an engagement that is COMPLETED or CANCELLED")
	case len(above.scope) > authz.MaxDepth:
		return fmt.Errorf("engagements nest at most %d deep", authz.MaxDepth)
	}
	place := knownPlace{append(slices.Clip(above.scope), r.id("id")), above.exposure}
	if authz.Visibility(engagement.Visibility) == authz.VisibilityPrivate {
		place.exposure = authz.AtShielded
	}
	im.places[r.id("id")] = place
	return nil
}

var _ = refine(declaration{}, func(im *importer, _ *recordtype.Party, r row) error {
	im.anchorAtEngagement(r)
	return nil
})
