// Package gid makes row ids and spells them for the API.
package gid

import (
	"crypto/rand"
	"encoding/binary"
	"regexp"
	"strconv"
	"strings"

	"privity/internal/authz"
)

// New returns a random id. A sequence would let its gaps tell of hidden rows.
func New() authz.ID {
	var b [8]byte
	_, _ = rand.Read(b[:]) // It never fails.
	// Two high bits are set so that no id is zero and all are spelled at one length.
	return authz.ID(binary.BigEndian.Uint64(b[:])>>3 | 3<<61)
}

// Kind is the type of row that an ID names: its entity's name in snake case.
type Kind string

// The kinds that code tells apart, other than those that package recordtype declares.
const (
	AccessRequest    Kind = "access_request"
	AccessReview     Kind = "access_review"
	Account          Kind = "account"
	Activity         Kind = "activity"
	Actor            Kind = "actor"
	APIKey           Kind = "api_key"
	AuditEvent       Kind = "audit_event"
	Binding          Kind = "binding"
	Document         Kind = "document"
	DocumentLink     Kind = "document_link"
	DocumentOverride Kind = "document_override"
	DocumentText     Kind = "document_text"
	DocumentVersion  Kind = "document_version"
	Engagement       Kind = "engagement"
	FieldDefinition  Kind = "field_definition"
	Firm             Kind = "firm"
	Folder           Kind = "folder"
	Hold             Kind = "hold"
	Person           Kind = "person"
	PlatformBinding  Kind = "platform_binding"
	Policy           Kind = "access_policy"
	PortalGrant      Kind = "portal_grant"
	Proposal         Kind = "proposal"
	ReviewItem       Kind = "review_item"
	Role             Kind = "role"
	Screen           Kind = "screen"
	Team             Kind = "team"
	TeamMember       Kind = "team_member"
	UploadReceipt    Kind = "upload_receipt"
	Wall             Kind = "wall"
	WallNotice       Kind = "wall_notice"
	Webhook          Kind = "webhook"
	WebhookDelivery  Kind = "webhook_delivery"
)

// ID is a row's id with its kind. The zero ID names nothing.
type ID struct {
	Kind Kind
	Row  authz.ID
}

// ID returns the id of one row of this kind.
func (k Kind) ID(row authz.ID) ID { return ID{k, row} }

// Optional is Kind.ID for a row that may be absent.
func (k Kind) Optional(row authz.ID) *ID {
	if row == 0 {
		return nil
	}
	return &ID{k, row}
}

// Place returns the id of the engagement or account at an anchor.
func Place(at authz.Anchor) ID {
	if at.Engagement != 0 {
		return Engagement.ID(at.Engagement)
	}
	return Account.ID(at.Account)
}

// Of returns the id of a stored resource.
func Of(r *authz.Resource) ID { return Kind(r.Type).ID(r.ID) }

// Record returns the id of the record that a link is to, or nil for a link to a place.
func Record(link authz.Link) *ID { return Kind(authz.LinkKinds[link.Kind()]).Optional(link.RecordID()) }

// As returns the row, or zero, which matches nothing, if the id is of another kind.
func (id ID) As(kind Kind) authz.ID {
	if id.Kind != kind {
		return 0
	}
	return id.Row
}

// IfPlace returns the id if it is of an account or an engagement, and else the zero ID.
func (id ID) IfPlace() ID {
	if id.Kind != Account && id.Kind != Engagement {
		return ID{}
	}
	return id
}

func (id ID) String() string {
	if id.Row == 0 {
		return ""
	}
	return string(id.Kind) + "_" + strconv.FormatInt(int64(id.Row), 36)
}

// MarshalText implements encoding.TextMarshaler.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

const maxKindLength = 32

// Parse reads an id. Text that is no id gives the zero ID, which answers as an unused one.
func Parse(text string) ID {
	cut := strings.LastIndexByte(text, '_')
	if cut < 1 || cut > maxKindLength || strings.Trim(text[:cut], "abcdefghijklmnopqrstuvwxyz_") != "" {
		return ID{}
	}
	row, err := strconv.ParseInt(text[cut+1:], 36, 64)
	if id := (ID{Kind(text[:cut]), authz.ID(row)}); err == nil && row > 0 && id.String() == text {
		return id
	}
	return ID{}
}

var standIn = regexp.MustCompile(`^_[0-9a-z]{12,13}$`)

// IsStandIn reports whether a ref is only the id that an export wrote for a row of this kind which had none. It counts as none.
func (k Kind) IsStandIn(ref string) bool {
	rest, is := strings.CutPrefix(ref, string(k))
	return is && standIn.MatchString(rest)
}
