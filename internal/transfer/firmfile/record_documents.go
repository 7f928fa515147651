package firmfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/text"
)

// Document is in triage, at its Intake if it has one, while it has no link.
type Document struct {
	Ref            string            `json:"ref" is:"ref"`
	Title          string            `json:"title" is:"title"`
	Classification string            `json:"classification" is:"classification"`
	CreatedAt      time.Time         `json:"createdAt,omitzero"`
	UploadedBy     string            `json:"uploadedBy,omitzero" names:"actor" column:"uploaded_by"`
	Intake         recordtype.Place  `json:"intake,omitzero"`
	Conversation   string            `json:"conversation,omitzero" names:"conversation"`
	RequestItem    string            `json:"requestItem,omitzero" names:"documentRequestItem"`
	RequestedBy    string            `json:"requestedBy,omitzero" names:"actor" column:"requested_by"`
	CheckedOutBy   string            `json:"checkedOutBy,omitzero" names:"actor" column:"checked_out_by"`
	CheckedOutAt   time.Time         `json:"checkedOutAt,omitzero"`
	LegalHold      bool              `json:"legalHold,omitzero"`
	Tags           []string          `json:"tags,omitzero" is:"name" column:"-"`
	DeletedAt      time.Time         `json:"deletedAt,omitzero"`
	Edits          []recordtype.Edit `json:"edits,omitzero"`
	File           string            `json:"file,omitzero" is:"title" column:"-"`
	Versions       []Version         `json:"versions,omitzero" column:"-"`
	Links          []Link            `json:"links" column:"-"`
}

var documents = declare(declaration{
	name: "document", table: "documents", children: []string{"document_links", "document_versions"}, where: "NOT t.pending",
	selects: map[string]string{"tags": "nullif(t.tags, '[]')", "versions": selectVersions, "links": `
		SELECT json_agg(link ORDER BY l."createdAt" NULLS FIRST, link::text COLLATE "C") FROM (
			SELECT ` + selectPlace("l", placeField{}) + selectLinkedRecords() + `, ` + selectRefOf("l", "folder_id", "folders", "folder") + ` AS folder,
				l.role, l.portal_visible AS "portalVisible",
				CASE WHEN l.shared AND EXISTS (SELECT FROM document_versions v WHERE v.firm_id = l.firm_id AND v.document_id = l.document_id AND v.number IS NOT NULL)
					THEN l.published END AS "publishedVersions",
				nullif(l.created_at, t.created_at) AS "createdAt", l.edits
			FROM document_links l WHERE l.firm_id = t.firm_id AND l.document_id = t.id AND l.revoked_at IS NULL OFFSET 0
		) l, to_json(l) link`,
	},
}, prepareDocument)

// anchor is a place of a document, with the row of the link that puts it there.
type anchor struct {
	knownPlace
	link row
	kind authz.LinkKind
}

// target is what the link is to.
func (a anchor) target() authz.ID { return cmp.Or(a.link.id("record_id"), a.id()) }

// class gives each kind of link four bits of its own.
func (a anchor) class() int32 { return int32(a.exposure) << (4 * a.kind) }

func prepareDocument(im *importer, document *Document, r row) error {
	intake := cmp.Or(r.id("intake_engagement_id"), r.id("intake_account_id"))
	if err := cmp.Or(im.checkHandlers(document, r), im.checkSentTo(r, "intake", intake)); err != nil {
		return err
	}
	if document.LegalHold {
		im.noteFlag(document, r)
	}
	names, err := im.addFiles(document, r)
	if err != nil {
		return err
	}
	terms := text.Terms(append([]string{document.Title}, names...)...)
	r["sort_title"], r["sort_name"], r["terms"], r["word_bits"] = text.SortKey(document.Title), text.NaturalKey(document.Title), terms, text.WordBits(terms)
	if len(names) > 0 && text.Terms(document.Title) != terms {
		r["title_terms"] = text.Terms(document.Title)
	}
	if len(document.Tags) > 0 {
		if r["tags"], err = text.Tags(document.Tags); err != nil {
			return err
		}
	}
	var anchors []anchor
	for i, link := range document.Links {
		link.CreatedAt = cmp.Or(link.CreatedAt, r.createdAt())
		linked, err := im.anchorOf(&link, len(names), document.withdrawn())
		if err != nil {
			return fmt.Errorf("links[%d]: %w", i, err)
		}
		if slices.ContainsFunc(anchors, func(earlier anchor) bool { return earlier.target() == linked.target() }) {
			return fmt.Errorf("links[%d]: a second link to %q", i, cmp.Or(link.records()[linked.kind], link.Engagement, link.Account))
		}
		linked.link["document_id"] = r.id("id")
		im.batches.add("document_links", linked.link)
		anchors = append(anchors, linked)
	}
	r["triage"] = len(anchors) == 0
	if intake != 0 && len(anchors) == 0 {
		anchors = append(anchors, anchor{knownPlace: im.places[intake]})
	}
	summarize(r, anchors)
	return nil
}

func (im *importer) checkHandlers(document *Document, r row) error {
	switch {
	case (document.CheckedOutBy == "") != document.CheckedOutAt.IsZero():
		return errors.New("give both checkedOutBy and checkedOutAt, or neither")
	case im.actorKinds[r.id("checked_out_by")] == authz.Portal, im.actorKinds[r.id("requested_by")] == authz.Portal:
		return errors.New("a portal actor does not check out or request a document")
	}
	return nil
}

// summarize works out what refresh_documents would, so that the trigger finds no row to write again.
func summarize(document row, anchors []anchor) {
	slices.SortFunc(anchors, func(a, b anchor) int { return cmp.Or(cmp.Compare(a.id(), b.id()), cmp.Compare(a.kind, b.kind)) })
	var exposure authz.Exposure
	var classes int32
	places, shared, scope, placeClasses := []authz.ID{}, []authz.ID{}, []authz.ID{}, []int32{}
	for _, a := range anchors {
		places, scope, placeClasses = append(places, a.id()), append(scope, a.scope...), append(placeClasses, a.class())
		exposure, classes = exposure|a.exposure, classes|a.class()
		if a.link["shared"] == true {
			shared = append(shared, a.id())
		}
	}
	slices.Sort(scope)
	document["exposure"], document["scope"] = cmp.Or(exposure, authz.Unanchored), slices.Compact(scope)
	document["classes"] = cmp.Or(classes, int32(authz.Unanchored))
	document["places"], document["place_classes"], document["shared_places"] = places, placeClasses, shared
	for _, a := range anchors {
		if a.link != nil {
			a.link["exposure"], a.link["document_deleted"] = a.exposure, document["deleted_at"] != nil
			a.link["document_created_at"], a.link["document_classification"] = document["created_at"], document["classification"]
			a.link["document_classes"], a.link["document_scope"] = document["classes"], document["scope"]
			a.link["class"], a.link["document_word_bits"] = a.class(), document["word_bits"]
		}
	}
}

// DocumentOverride allows or denies one actor one document.
type DocumentOverride struct {
	Ref      string `json:"ref" is:"ref"`
	Document string `json:"document" names:"document"`
	Actor    string `json:"actor" names:"actor"`
	Effect   string `json:"effect" oneOf:"ALLOW DENY"`
	Reason   string `json:"reason" is:"reason"`
	Period
}

var documentOverrides = declare(declaration{
	name: "documentOverride", table: "document_overrides",
	where: "t.document_id NOT IN (SELECT id FROM documents WHERE firm_id = $1 AND pending)",
},
	func(im *importer, override *DocumentOverride, r row) error {
		if authz.Effect(override.Effect) == authz.Deny {
			return nil
		}
		return im.requireKind(r, authz.Staff, "an ALLOW override")
	})
