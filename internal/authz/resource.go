package authz

import "slices"

// ResourceType is a kind of thing that actions are about.
type ResourceType string

// The resource types.
const (
	TypePlatform   ResourceType = "platform"
	TypeFirm       ResourceType = "firm"
	TypeProfile    ResourceType = "profile"
	TypeWall       ResourceType = "wall"
	TypeTeam       ResourceType = "team"
	TypeAccount    ResourceType = "account"
	TypeEngagement ResourceType = "engagement"
	TypeDocument   ResourceType = "document"
	TypeContact    ResourceType = "contact"

	// Documents link to these. Any other record's type is named only by its actions' keys.
	TypeWorkItem     ResourceType = "work_item"
	TypeQuote        ResourceType = "quote"
	TypeConversation ResourceType = "conversation"
	TypeInvoice      ResourceType = "invoice"

	TypeIntegrationConnection  ResourceType = "integration_connection"
	TypeSyncAttemptLog         ResourceType = "sync_attempt_log"
	TypeOrchestrationExecution ResourceType = "orchestration_execution"
	TypeStepExecution          ResourceType = "step_execution"
	TypeRecurrenceGeneration   ResourceType = "recurrence_generation"
	TypeDeliveryTemplate       ResourceType = "delivery_template"
)

// External reports whether rows of the type live in another system, so that a caller gives their anchor.
func (t ResourceType) External() bool {
	return slices.Contains([]ResourceType{
		TypeIntegrationConnection, TypeSyncAttemptLog, TypeOrchestrationExecution, TypeStepExecution, TypeRecurrenceGeneration, TypeDeliveryTemplate,
	}, t)
}

// LinkKind is what a link is to: a place, or one type of record there. The numbers are stored, and at most seven fit.
type LinkKind int16

// ToPlace is the kind of a link to an account or an engagement itself.
const ToPlace LinkKind = 0

// LinkKinds gives each kind's type of record.
var LinkKinds = [...]ResourceType{ToPlace: "", 1: TypeWorkItem, 2: TypeQuote, 3: TypeConversation, 4: TypeInvoice}

// Read returns the action that makes a client record of this type visible,
// or zero if the type is not a client record.
func (t ResourceType) Read() Action {
	if t == TypeFirm || t == TypeProfile || t == TypePlatform {
		return 0
	}
	return reads[t]
}

// Delete returns the action that moves a record of this type to the trash, or zero.
func (t ResourceType) Delete() Action { return byName[string(t)+".delete"] }

// Anchor is where a record sits: an account, or an engagement and its account.
type Anchor struct {
	Account    ID
	Engagement ID
}

// Place is the id of the engagement, or else of the account.
func (a Anchor) Place() ID {
	if a.Engagement != 0 {
		return a.Engagement
	}
	return a.Account
}

// Link ties a document to one anchor.
type Link struct {
	ID     ID
	Anchor Anchor
	Shared bool
	// Published lists the numbers of the versions that clients get through it.
	Published []int
	// Record is set for a link to a record other than a place.
	Record *Resource
}

// Version is one file of a document.
type Version struct {
	Number     int
	UploadedBy ID
}

// Shows reports whether the link gives clients a version or, for nil, the document as such.
func (l Link) Shows(version *Version) bool {
	return l.Shared && (version == nil || slices.Contains(l.Published, version.Number))
}

// RecordID is zero for a link to a place.
func (l Link) RecordID() ID {
	if l.Record == nil {
		return 0
	}
	return l.Record.ID
}

// Kind is what the link is to.
func (l Link) Kind() LinkKind {
	if l.Record == nil {
		return ToPlace
	}
	return LinkKind(slices.Index(LinkKinds[:], l.Record.Type))
}

// Resource is what the rules need to know of a row. The zero Resource does not exist.
type Resource struct {
	Type ResourceType
	Firm ID
	ID   ID
	// Anchor is, for a document, its intake; it counts only while there is no link.
	Anchor Anchor

	// Internal keeps a record, or a field of one, from clients. Recipients, unless nil, are the only clients who may see it.
	Internal   bool
	Recipients []ID
	// Owners are those to whom a record is their own.
	Owners []ID
	// Members are those of an internal channel, which has no anchor.
	Members []ID
	// Part marks a row that goes by the actions of the record it belongs to, as a quote's version does.
	Part bool

	Links          []Link
	Classification Classification
	UploadedBy     ID
	// RequestedBy is who asked a client for the document.
	RequestedBy ID
	Deleted     bool
	// Trashed marks a deleted row as its trash shows it.
	Trashed bool
	// Pending marks a document whose first file has not arrived. It exists for its uploader alone.
	Pending bool
	// Version and Link narrow a question about a document to one of its versions or links.
	Version *Version
	Link    ID
}

// FirmResource is the firm itself, on which firm-wide actions are decided.
func FirmResource(firm ID) *Resource { return &Resource{Type: TypeFirm, Firm: firm, ID: firm} }

// PlaceResource is the account or engagement at an anchor.
func PlaceResource(firm ID, at Anchor) *Resource {
	r := &Resource{Type: TypeAccount, Firm: firm, ID: at.Place(), Anchor: at}
	if at.Engagement != 0 {
		r.Type = TypeEngagement
	}
	return r
}

// InTriage reports whether the resource is a document with no link.
func (r *Resource) InTriage() bool { return r.Type == TypeDocument && len(r.Links) == 0 }

// Restored is the row as it would be out of the trash.
func (r *Resource) Restored() *Resource {
	restored := *r
	restored.Deleted = false
	return &restored
}

// AsLinked is a record as the links to it count. Deleting it takes its documents from clients, but strands none.
func (r *Resource) AsLinked() Resource {
	linked := *r
	linked.Deleted, linked.Internal = false, r.Internal || r.Deleted
	return linked
}

// AtVersion is the document narrowed to one of its versions.
func (r *Resource) AtVersion(version Version) *Resource {
	narrowed := *r
	narrowed.Version = &version
	return &narrowed
}

// Anchors yields every anchor of the resource; the firm and a stray upload have none.
func (r *Resource) Anchors(yield func(Anchor) bool) {
	for _, link := range r.Links {
		if !yield(link.Anchor) {
			return
		}
	}
	if len(r.Links) == 0 && r.Anchor.Account != 0 {
		yield(r.Anchor)
	}
}

// For returns the resource if the action is decided on its type, and else one that does not exist.
func (r *Resource) For(a Action) *Resource {
	if a.AppliesTo(r.Type) {
		return r
	}
	return &Resource{}
}

// TakesLinks reports whether documents can be linked to the resource.
func (r *Resource) TakesLinks() bool {
	return r.isPlace() || (r.Anchor.Account != 0 && !r.Part && slices.Contains(LinkKinds[1:], r.Type))
}

func (r *Resource) isPlace() bool { return r.Type == TypeAccount || r.Type == TypeEngagement }

func (r *Resource) isChannel() bool { return r.Type == TypeConversation && r.Anchor.Account == 0 }

// As is a resource of an external type at this one's anchor: a place, or the firm.
func (r *Resource) As(external ResourceType) *Resource {
	if !external.External() || !r.isPlace() && r.Type != TypeFirm {
		return &Resource{}
	}
	return &Resource{Type: external, Firm: r.Firm, Anchor: r.Anchor}
}

// LinkTo is a document's link to the resource.
func (r *Resource) LinkTo(shared bool) Link {
	if r.isPlace() {
		return Link{Anchor: r.Anchor, Shared: shared}
	}
	return Link{Anchor: r.Anchor, Shared: shared, Record: r}
}

// PortalScopesFor lists the scopes that a portal grant needs for an action through the link.
func (l Link) PortalScopesFor(a Action) []PortalScope {
	if l.Record == nil {
		return a.Spec().Portal
	}
	return slices.Concat(a.Spec().Portal, l.Record.Type.Read().Spec().Portal)
}
