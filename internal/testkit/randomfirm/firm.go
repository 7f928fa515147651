// Package randomfirm draws small firms that are dense in corner cases, and judges access to
// them with a slow, plain reading of the rules. It shares no logic with package authz, so a
// test that compares the two compares independent answers.
package randomfirm

import (
	"bytes"
	"io"

	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

// Firm is the records of one firm file. Nothing is cached, so a test may change them at any time.
type Firm struct {
	firmfile.Firm
	Actors        []firmfile.Actor
	Teams         []firmfile.Team
	TeamMembers   []firmfile.TeamMember
	Accounts      []firmfile.Account
	Engagements   []firmfile.Engagement
	Roles         []firmfile.Role
	DisabledRoles []firmfile.DisabledRole
	Bindings      []firmfile.Binding
	PortalGrants  []firmfile.PortalGrant
	Walls         []firmfile.Wall
	Documents     []firmfile.Document
	Overrides     []firmfile.DocumentOverride
	Fields        []firmfile.FieldDefinition
	Values        []firmfile.FieldValue
	// Holds has only those that the documents' flags stand for.
	Holds []firmfile.Hold

	Contacts      []recordtype.Contact
	Lines         []recordtype.EngagementLine
	WorkItems     []recordtype.WorkItem
	Quotes        []recordtype.Quote
	QuoteVersions []recordtype.QuoteVersion
	Conversations []recordtype.Conversation
	Messages      []recordtype.Message
	Invoices      []recordtype.Invoice
	Reports       []recordtype.PaymentReport
	Ledger        []recordtype.LedgerEntry
	Requests      []recordtype.DocumentRequest
	RequestItems  []recordtype.DocumentRequestItem
	Parties       []recordtype.Party
	// Sampled holds the lines of every other declared type.
	Sampled []any

	keyScopes []string
	sponsor   string
}

// WithKey returns the firm as it is judged for requests signed by an API key that lists these actions.
func (f *Firm) WithKey(actions ...string) *Firm {
	narrowed := *f
	narrowed.keyScopes = actions
	return &narrowed
}

// WithSponsor returns the firm as it is judged for a service whose key this actor sponsors.
func (f *Firm) WithSponsor(actorRef string) *Firm {
	narrowed := *f
	narrowed.sponsor = actorRef
	return &narrowed
}

// Reader returns the firm file.
func (f *Firm) Reader() io.Reader {
	var file bytes.Buffer
	encoder := firmfile.NewEncoder(&file)
	write(encoder, f.Firm)
	write(encoder, f.Actors...)
	write(encoder, f.Teams...)
	write(encoder, f.TeamMembers...)
	write(encoder, f.Accounts...)
	write(encoder, f.Engagements...)
	write(encoder, f.Roles...)
	write(encoder, f.DisabledRoles...)
	write(encoder, f.Bindings...)
	write(encoder, f.PortalGrants...)
	write(encoder, f.Walls...)
	write(encoder, f.Contacts...)
	write(encoder, f.Lines...)
	write(encoder, f.WorkItems...)
	write(encoder, f.Quotes...)
	write(encoder, f.QuoteVersions...)
	write(encoder, f.Conversations...)
	write(encoder, f.Messages...)
	write(encoder, f.Invoices...)
	write(encoder, f.Reports...)
	write(encoder, f.Ledger...)
	write(encoder, f.Requests...)
	write(encoder, f.RequestItems...)
	write(encoder, f.Parties...)
	write(encoder, f.Sampled...)
	write(encoder, f.Documents...)
	write(encoder, f.Overrides...)
	write(encoder, f.Fields...)
	write(encoder, f.Values...)
	write(encoder, f.Holds...)
	return &file
}

func write[T any](encoder *firmfile.Encoder, records ...T) {
	for _, record := range records {
		if err := encoder.Encode(record); err != nil {
			panic(err)
		}
	}
}

// Actor finds a record by ref, or returns nil. So do Account, Engagement and Document.
func (f *Firm) Actor(ref string) *firmfile.Actor {
	return find(f.Actors, func(a *firmfile.Actor) bool { return a.Ref == ref })
}

// Account is like Actor.
func (f *Firm) Account(ref string) *firmfile.Account {
	return find(f.Accounts, func(a *firmfile.Account) bool { return a.Ref == ref })
}

// Engagement is like Actor.
func (f *Firm) Engagement(ref string) *firmfile.Engagement {
	return find(f.Engagements, func(e *firmfile.Engagement) bool { return e.Ref == ref })
}

// Document is like Actor.
func (f *Firm) Document(ref string) *firmfile.Document {
	return find(f.Documents, func(d *firmfile.Document) bool { return d.Ref == ref })
}

// Refs lists every resource of a type in file order, deleted ones included.
func (f *Firm) Refs(resourceType string) []string {
	switch resourceType {
	case "account":
		return each(f.Accounts, func(a firmfile.Account) string { return a.Ref })
	case "engagement":
		return each(f.Engagements, func(e firmfile.Engagement) string { return e.Ref })
	case "document":
		return each(f.Documents, func(d firmfile.Document) string { return d.Ref })
	}
	return each(f.records(resourceType), func(r record) string { return r.ref })
}

func find[T any](records []T, matches func(*T) bool) *T {
	for i := range records {
		if matches(&records[i]) {
			return &records[i]
		}
	}
	return nil
}

func each[T, U any](records []T, convert func(T) U) []U {
	converted := make([]U, len(records))
	for i, record := range records {
		converted[i] = convert(record)
	}
	return converted
}
