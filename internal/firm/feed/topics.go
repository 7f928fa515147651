package feed

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/orm"
	"privity/internal/recordtype"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

// Concerns reports whether a change could matter to the subscription with this root field.
func Concerns(field string, c Change) bool {
	if field == "messageAdded" {
		return c.addsMessage()
	}
	return c.changesDocument()
}

func (c Change) addsMessage() bool { return c.Operation == "sendMessage" }

func (c Change) changesDocument() bool { return c.Document != 0 && documentChange(c) != "" }

// Message returns the message that the context's change added, if the viewer may read it and it is in the conversation asked for.
func Message(ctx context.Context, conversation *gid.ID) (*ent.Message, error) {
	id := current(ctx).Target.As(recordtype.Messages.Kind)
	if id == 0 {
		return nil, nil
	}
	query := orm.Client.Message.Query()
	if conversation != nil {
		query.Where(clause.New("conversation_id = ?", conversation.As(recordtype.Conversations.Kind)).Where)
	}
	found, err := orm.ByID(ctx, query, []authz.ID{id})
	return found[id], err
}

// DocumentEvent is a change of a document that the viewer may know of.
type DocumentEvent struct {
	Kind       string
	DocumentID gid.ID
	// Document is nil once it has been deleted.
	Document *ent.Document
}

// Overrides, holds, downloads and removed links are left out: a reader of the document may not know of those.
var documentChanges = map[string]string{
	"scan": "FILE_SCANNED", "retitleDocument": "UPDATED", "classifyDocument": "UPDATED", "linkDocument": "LINKED", "fileDocument": "LINKED",
	"updateDocumentLink": "LINKED", "publishVersion": "LINKED", "withdrawVersion": "LINKED", "acceptRequestItem": "LINKED", "withdrawUpload": "UPDATED",
	"deleteDocument": "DELETED", "restoreDocument": "RESTORED",
}

func documentChange(c Change) string {
	if c.Operation == "upload" && c.facts().Version != 0 {
		return "FILE_ADDED"
	}
	if c.Operation == "withdrawUpload" && c.facts().Deleted {
		return "DELETED"
	}
	// A batch is named for its single change, in the plural.
	return documentChanges[strings.TrimSuffix(c.Operation, "s")]
}

// fileFacts is what an event says of a version that has arrived, been scanned or been withdrawn.
type fileFacts struct {
	Version       int
	Deleted       bool
	WithdrawnFrom []string
}

func (c Change) facts() (facts fileFacts) {
	_ = json.Unmarshal([]byte(c.Changes), &facts) // The log's own JSON; any other shape names no version.
	return facts
}

// Document returns the context's change as the viewer may know it now, or nil.
func Document(ctx context.Context, place *access.RecordFilter) (*DocumentEvent, error) {
	v, c := access.From(ctx), current(ctx)
	event := &DocumentEvent{Kind: documentChange(c), DocumentID: gid.Document.ID(c.Document)}
	about, err := v.Present().Resource(ctx, event.DocumentID)
	if err != nil || about.Pending || about.Deleted != (event.Kind == "DELETED") || !v.Sees(about.Restored()) {
		return nil, err
	}
	seen := slices.DeleteFunc(slices.Clone(about.Links), func(l authz.Link) bool { return !v.SeesLink(l) })
	if link := c.Target.As(gid.DocumentLink); link != 0 && !slices.ContainsFunc(seen, func(l authz.Link) bool { return l.ID == link }) {
		return nil, nil
	}
	if about.InTriage() {
		seen = []authz.Link{{Anchor: about.Anchor}}
	}
	if place != nil && !slices.ContainsFunc(seen, func(l authz.Link) bool { return v.Within(l.Anchor, place) }) {
		return nil, nil
	}
	facts := c.facts()
	lost := slices.ContainsFunc(seen, func(l authz.Link) bool {
		return slices.Contains(facts.WithdrawnFrom, gid.DocumentLink.ID(l.ID).String())
	})
	if number := facts.Version; number != 0 && !lost && !about.Deleted {
		theirs, err := orm.Client.DocumentVersion.Query().Where(clause.New("document_id = ? AND number = ?", c.Document, number).Where).Exist(ctx)
		if err != nil || !theirs {
			return nil, err
		}
	}
	if !about.Deleted {
		event.Document, err = orm.One(ctx, orm.Client.Document.Query(), c.Document)
	}
	return event, err
}
