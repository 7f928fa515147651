package randomfirm

import (
	"slices"

	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

// record is what the rules say matters of a client record other than a place or a document.
type record struct {
	ref   string
	place recordtype.Place
	// internal keeps it from every client, and addressed from all but its recipients.
	internal, addressed         bool
	recipients, owners, members []string
	deleted                     bool
}

func (f *Firm) records(resourceType string) []record {
	switch resourceType {
	case "contact":
		return each(f.Contacts, func(c recordtype.Contact) record {
			return record{ref: c.Ref, place: recordtype.Place{Account: c.Account}, owners: []string{c.Actor}, deleted: !c.DeletedAt.IsZero()}
		})
	case "engagement_line":
		return each(f.Lines, func(l recordtype.EngagementLine) record {
			return record{ref: l.Ref, place: recordtype.Place{Engagement: l.Engagement}}
		})
	case "party":
		return each(f.Parties, func(p recordtype.Party) record {
			return record{ref: p.Ref, place: recordtype.Place{Engagement: p.Engagement}, deleted: !p.DeletedAt.IsZero()}
		})
	case "work_item":
		return each(f.WorkItems, func(w recordtype.WorkItem) record {
			return record{ref: w.Ref, place: w.Place, internal: !isOn(w.ClientVisible), owners: []string{w.Owner, w.Assignee}, deleted: !w.DeletedAt.IsZero()}
		})
	case "quote":
		return each(f.Quotes, func(q recordtype.Quote) record {
			return record{ref: q.Ref, place: q.Place, addressed: true, recipients: q.Recipients, deleted: !q.DeletedAt.IsZero()}
		})
	case "quote_version":
		return partsOf(f.records("quote"), f.QuoteVersions, func(v recordtype.QuoteVersion) (string, string) { return v.Ref, v.Quote },
			func(v recordtype.QuoteVersion, r *record) { r.recipients = v.Recipients })
	case "conversation":
		return each(f.Conversations, func(c recordtype.Conversation) record {
			return record{ref: c.Ref, place: c.Place, internal: !c.ClientVisible, members: c.Members}
		})
	case "message":
		return partsOf(f.records("conversation"), f.Messages, func(m recordtype.Message) (string, string) { return m.Ref, m.Conversation }, nil)
	case "invoice":
		return each(f.Invoices, func(i recordtype.Invoice) record {
			return record{ref: i.Ref, place: i.Place, internal: i.IssuedAt.IsZero(), deleted: !i.DeletedAt.IsZero()}
		})
	case "payment_report":
		return partsOf(f.records("invoice"), f.Reports, func(r recordtype.PaymentReport) (string, string) { return r.Ref, r.Invoice }, nil)
	case "ledger_entry":
		return each(f.Ledger, func(e recordtype.LedgerEntry) record { return record{ref: e.Ref, place: e.Place} })
	case "document_request":
		return each(f.Requests, func(q recordtype.DocumentRequest) record {
			return record{ref: q.Ref, place: q.Place, internal: q.State == "CANCELLED", addressed: q.Recipients != nil, recipients: q.Recipients, owners: []string{q.RequestedBy}}
		})
	case "document_request_item":
		return partsOf(f.records("document_request"), f.RequestItems, func(i recordtype.DocumentRequestItem) (string, string) { return i.Ref, i.DocumentRequest }, nil)
	}
	return f.sampled(recordtype.Of(gid.Kind(resourceType)))
}

// partsOf gives each part the facts of the whole that it belongs to.
func partsOf[T any](wholes []record, parts []T, refs func(T) (own, whole string), adjust func(T, *record)) []record {
	return each(parts, func(part T) record {
		own, whole := refs(part)
		r := *find(wholes, func(r *record) bool { return r.ref == whole })
		if r.ref = own; adjust != nil {
			adjust(part, &r)
		}
		return r
	})
}

// LinkedRecord returns the type and ref of a link's record; both are empty for a link to a place.
func LinkedRecord(link firmfile.Link) (resourceType, ref string) {
	switch {
	case link.WorkItem != "":
		return "work_item", link.WorkItem
	case link.Quote != "":
		return "quote", link.Quote
	case link.Conversation != "":
		return "conversation", link.Conversation
	case link.Invoice != "":
		return "invoice", link.Invoice
	}
	return "", ""
}

func (s subject) onRecord(a *action, r *record) outcome {
	if len(r.members) > 0 {
		return s.inChannel(a, r)
	}
	result := s.at(a, s.firm.anchorOf(r.place), "")
	if result == granted && s.isPortal() && (r.internal || r.deleted || r.addressed && !slices.Contains(r.recipients, s.actor.Ref)) {
		return notShared
	}
	return result
}

func (s subject) inChannel(a *action, channel *record) outcome {
	switch {
	case !slices.Contains(channel.members, s.actor.Ref):
		return membershipMissing
	case a.reads || slices.ContainsFunc(s.grants, func(g grant) bool { return !g.disabled && g.lists(a.key) }):
		return granted
	}
	return permissionDenied
}

// isAssigned holds unless the action is for one's own records, this is not one, and no grant lifts the limit.
func (s subject) isAssigned(a *action, r resource) bool {
	return a.ownUnless == "" || slices.Contains(r.record.owners, s.actor.Ref) || s.at(a, r.anchors[0], a.ownUnless) == granted
}
