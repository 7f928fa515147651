// Package news names the kinds of activity, and says whom each is for.
package news

import (
	"maps"
	"slices"
	"strings"

	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Verb is what happened to a row.
type Verb string

// The verbs. Removed is for a row that has left some lists without being deleted.
const (
	Created      Verb = "created"
	Updated      Verb = "updated"
	StateChanged Verb = "state_changed"
	Deleted      Verb = "deleted"
	Restored     Verb = "restored"
	Removed      Verb = "removed"

	Accepted         Verb = "accepted"
	AskedAgain       Verb = "asked_again"
	Assigned         Verb = "assigned"
	Cancelled        Verb = "cancelled"
	Delivered        Verb = "delivered"
	Extended         Verb = "extended"
	Issued           Verb = "issued"
	Linked           Verb = "linked"
	Received         Verb = "received"
	Retracted        Verb = "retracted"
	Revoked          Verb = "revoked"
	Shared           Verb = "shared"
	VersionAdded     Verb = "version_added"
	VersionPublished Verb = "version_published"
	VersionScanned   Verb = "version_scanned"
	VersionWithdrawn Verb = "version_withdrawn"
)

// Kind is a subject's kind and a verb, such as message.created.
type Kind string

// Of spells a kind, which need not exist.
func Of(subject gid.Kind, verb Verb) Kind { return Kind(string(subject) + "." + string(verb)) }

// Subject is the kind of row that it is about.
func (k Kind) Subject() gid.Kind {
	subject, _, _ := strings.Cut(string(k), ".")
	return gid.Kind(subject)
}

// IsDeparture reports whether it tells of a row that has gone out of sight.
func (k Kind) IsDeparture() bool {
	return k == Of(k.Subject(), Deleted) || k == Of(k.Subject(), Removed)
}

// Topic is what a digest says is waiting.
type Topic string

// The topics, as a digest words them.
const (
	Messages     Topic = "new messages"
	Documents    Topic = "new documents"
	Requests     Topic = "a request for documents"
	Invoices     Topic = "an invoice"
	Quotes       Topic = "news of a quote"
	Appointments Topic = "news of an appointment"
	Matter       Topic = "a matter that has been opened to you"
	Work         Topic = "work that has been given to you"
)

// Spec says whom a kind is for. Nobody hears of a subject that they may not read.
type Spec struct {
	// Staff keeps it from clients.
	Staff bool
	// Signed marks a deed that is addressed to clients, who then learn its doer's name.
	Signed bool
	// ForClient and ForStaff are set where it is worth a digest: to a client, or to the staff whom it concerns.
	ForClient, ForStaff Topic
}

var staff = Spec{Staff: true}

var kinds = map[Kind]Spec{
	"account.created": staff, "account.updated": staff, "account.deleted": staff, "account.restored": staff,

	"engagement.created": {}, "engagement.updated": {}, "engagement.state_changed": {}, "engagement.deleted": {}, "engagement.restored": {},
	"engagement.shared": {ForClient: Matter},
	"binding.created":   {Staff: true, ForStaff: Work}, "binding.revoked": staff,

	"contact.created": {}, "contact.updated": {}, "contact.deleted": {}, "contact.restored": {},

	"party.created": staff, "party.updated": staff, "party.deleted": staff, "party.restored": staff,

	"engagement_line.created": staff, "engagement_line.updated": staff, "engagement_line.state_changed": staff,

	"work_item.created": {}, "work_item.updated": {}, "work_item.state_changed": {}, "work_item.assigned": {Staff: true, ForStaff: Work},
	"work_item.deleted": {}, "work_item.restored": {}, "work_item.removed": {},

	"quote.created": staff, "quote.updated": staff, "quote.deleted": staff, "quote.restored": staff,
	"quote_version.created": staff, "quote_version.updated": staff, "quote_version.issued": staff,
	"quote_version.delivered": {Signed: true, ForClient: Quotes}, "quote_version.accepted": {ForStaff: Quotes},

	"appointment.created": {ForClient: Appointments}, "appointment.updated": {}, "appointment.cancelled": {ForClient: Appointments},

	"conversation.created": {}, "conversation.updated": {},
	"message.created": {Signed: true, ForClient: Messages, ForStaff: Messages}, "message.retracted": {},

	"invoice.created": staff, "invoice.updated": {}, "invoice.issued": {ForClient: Invoices}, "invoice.state_changed": {},
	"invoice.deleted": staff, "invoice.restored": staff,
	"payment_report.created": {}, "payment_report.state_changed": {}, "ledger_entry.created": staff,

	"document.created": {ForClient: Documents}, "document.received": {ForStaff: Documents}, "document.updated": {},
	"document.linked": {ForClient: Documents}, "document.shared": {Signed: true, ForClient: Documents},
	"document.version_added": {ForClient: Documents}, "document.version_scanned": {},
	"document.version_published": {Signed: true, ForClient: Documents}, "document.version_withdrawn": {},
	"document.deleted": {}, "document.restored": {}, "document.removed": {},

	"document_request.created": {Signed: true, ForClient: Requests}, "document_request.updated": {}, "document_request.state_changed": {},
	"document_request.removed": {}, "document_request.extended": {Signed: true, ForClient: Requests},
	"document_request_item.received": {}, "document_request_item.state_changed": {}, "document_request_item.accepted": {Signed: true},
	"document_request_item.asked_again": {Signed: true, ForClient: Requests},
}

// Spec reports false for a kind that does not exist.
func (k Kind) Spec() (Spec, bool) {
	spec, exists := kinds[k]
	return spec, exists
}

// All lists the kinds in order.
func All() []Kind { return slices.Sorted(maps.Keys(kinds)) }

var subjects = func() (all []gid.Kind) {
	for _, k := range All() {
		all = append(all, k.Subject())
	}
	return slices.Compact(all)
}()

// Subjects lists the kinds of row that there is news of. The result must not be changed.
func Subjects() []gid.Kind { return subjects }

// Expand checks some kinds, and spells out those like document.*. Nil, which stands for all, stays nil.
func Expand(patterns []string) ([]Kind, error) {
	if patterns == nil {
		return nil, nil
	}
	if len(patterns) == 0 || len(patterns) > len(kinds) {
		return nil, fault.Invalid("kinds", "kinds holds from 1 to %d; leave it out for all", len(kinds))
	}
	var expanded []Kind
	for _, pattern := range patterns {
		matching := slices.DeleteFunc(All(), func(k Kind) bool { return string(k) != pattern && string(k.Subject())+".*" != pattern })
		if len(matching) == 0 {
			return nil, fault.Invalid("kinds", "%.60q is no kind of activity; activityKinds lists them, and document.* stands for all of one subject", pattern)
		}
		expanded = append(expanded, matching...)
	}
	return expanded, nil
}
