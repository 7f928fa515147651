package randomfirm

import (
	"slices"
	"time"

	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

// The rules that Without can lift.
const (
	PrivateAccounts   = "private accounts"
	HiddenEngagements = "engagements that are not client-visible"
	HiddenWork        = "work items that are not client-visible"
	Guests            = "grants without account records"
	UnshieldedReach   = "roles that reach what is unshielded"
	SeatExpiries      = "seats that expire"
	Requesters        = "documents that their requesters see"
	RequestRecipients = "requests that name their recipients"
	RaisedClearances  = "guards whose clearance is raised"
	DeletedRecords    = "records in the trash"
)

// Without returns the firm with one rule's settings at their defaults. What differs between the two is that rule's doing.
func (f *Firm) Without(rule string) *Firm {
	c := *f
	switch rule {
	case PrivateAccounts:
		c.Accounts = changed(f.Accounts, func(a *firmfile.Account) { a.Visibility = "" })
	case HiddenEngagements:
		c.Engagements = changed(f.Engagements, func(e *firmfile.Engagement) { e.ClientVisible = nil })
	case HiddenWork:
		c.WorkItems = changed(f.WorkItems, func(w *recordtype.WorkItem) { w.ClientVisible = nil })
	case Guests:
		c.PortalGrants = changed(f.PortalGrants, func(g *firmfile.PortalGrant) { g.AccountRecords = nil })
	case SeatExpiries:
		c.TeamMembers = changed(f.TeamMembers, func(m *firmfile.TeamMember) { m.ExpiresAt = future })
	case RaisedClearances:
		c.FieldClearances = nil
	case Requesters:
		c.Documents = changed(f.Documents, func(d *firmfile.Document) { d.RequestedBy = "" })
	case RequestRecipients:
		c.Requests = changed(f.Requests, func(q *recordtype.DocumentRequest) { q.Recipients = nil })
	case DeletedRecords:
		c.Contacts = changed(f.Contacts, func(c *recordtype.Contact) { c.DeletedAt = time.Time{} })
		c.WorkItems = changed(f.WorkItems, func(w *recordtype.WorkItem) { w.DeletedAt = time.Time{} })
		c.Quotes = changed(f.Quotes, func(q *recordtype.Quote) { q.DeletedAt = time.Time{} })
		c.Invoices = changed(f.Invoices, func(i *recordtype.Invoice) { i.DeletedAt = time.Time{} })
	case UnshieldedReach:
		c.Roles = changed(f.Roles, func(r *firmfile.Role) {
			r.Versions = each(r.Versions, func(keys []string) []string {
				return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return key == reachUnshielded })
			})
		})
	default:
		panic("randomfirm: unknown rule " + rule)
	}
	return &c
}

// KnownTo returns the firm as the simulator shows it to an actor: nobody else holds anything behind their walls.
func (f *Firm) KnownTo(actorRef string) *Firm {
	c := *f
	c.Bindings = slices.DeleteFunc(slices.Clone(f.Bindings), func(b firmfile.Binding) bool {
		return b.Actor != actorRef && b.Engagement != "" && f.IsWalled(actorRef, "engagement", b.Engagement)
	})
	c.PortalGrants = slices.DeleteFunc(slices.Clone(f.PortalGrants), func(g firmfile.PortalGrant) bool { return f.IsWalled(actorRef, "account", g.Account) })
	return &c
}

// IsWalled reports whether a wall bars the actor from a resource, whether or not a grant reaches it.
func (f *Firm) IsWalled(actorRef, resourceType, ref string) bool {
	r, _ := f.resource(resourceType, ref)
	return subject{firm: f, actor: f.Actor(actorRef)}.isWalled(r)
}

func changed[T any](records []T, change func(*T)) []T {
	return each(records, func(record T) T {
		change(&record)
		return record
	})
}
