package authz

// ResourceType is a kind of thing that actions are about.
type ResourceType string

// The resource types.
const (
	TypePlatform   ResourceType = "platform"
	TypeFirm       ResourceType = "firm"
	TypeProfile    ResourceType = "profile"
	TypeWall       ResourceType = "wall"
	TypeAccount    ResourceType = "account"
	TypeEngagement ResourceType = "engagement"
	TypeDocument   ResourceType = "document"
	TypeContact    ResourceType = "contact"
)

// Read returns the action that makes a client record of this type visible,
// or zero if the type is not a client record.
func (t ResourceType) Read() Action {
	if t == TypeFirm || t == TypeProfile || t == TypePlatform {
		return 0
	}
	return byName[string(t)+".read"]
}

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
}

// Resource is what the rules need to know of a row. The zero Resource does not exist.
type Resource struct {
	Type ResourceType
	Firm ID
	ID   ID
	// Anchor is, for a document, its intake; it counts only while there is no link.
	Anchor Anchor

	Links          []Link
	Classification Classification
	UploadedBy     ID
	Deleted        bool
	// Pending marks a document whose first file has not arrived. It exists for its uploader alone.
	Pending bool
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

// Restored is the document as it would be out of the trash.
func (r *Resource) Restored() *Resource {
	restored := *r
	restored.Deleted = false
	return &restored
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
func (r *Resource) TakesLinks() bool { return r.Type == TypeAccount || r.Type == TypeEngagement }

// LinkTo is a document's link to the resource.
func (r *Resource) LinkTo(shared bool) Link { return Link{Anchor: r.Anchor, Shared: shared} }

// PortalScopesFor lists the scopes that a portal grant needs for an action through the link.
func (l Link) PortalScopesFor(a Action) []PortalScope { return a.Spec().Portal }
