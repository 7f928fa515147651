package randomfirm

func on(types ...string) []string { return types }

func scopes(names ...string) []string {
	return each(names, func(name string) string { return "portal:" + name })
}

// A version goes by its quote's actions, and a report by its invoice's.
var (
	onQuote   = on("quote", "quote_version")
	onInvoice = on("invoice", "payment_report")
)

var practiceActions = []action{
	{key: "contact.read", on: on("contact"), reads: true, firm: "read_only", billing: "billing_viewer", portal: scopes("contact:read")},
	{key: "contact.create", on: onAccount, firm: "staff"},
	{key: "contact.update", on: on("contact"), firm: "staff"},
	{key: "contact.update_phone", on: on("contact"), firm: "staff", portal: scopes("contact:read", "contact:update"), ownUnless: "contact.update"},

	{key: "engagement_line.read", on: on("engagement_line"), reads: true, firm: "read_only", billing: "billing_viewer", engagement: viewer},
	{key: "engagement_line.create", on: onEngagement, firm: "manager", engagement: maintainer},
	{key: "engagement_line.update", on: on("engagement_line"), firm: "manager", engagement: maintainer},
	{key: "engagement_line.transition", on: on("engagement_line"), firm: "manager", engagement: maintainer},

	{key: "work_item.read", on: on("work_item"), reads: true, firm: "read_only", engagement: viewer, portal: scopes("work:read")},
	{key: "work_item.read_internal", on: on("work_item"), reads: true, firm: "read_only", engagement: viewer},
	{key: "work_item.create", on: onPlace, firm: "staff", engagement: contributor},
	{key: "work_item.update", on: on("work_item"), firm: "staff", engagement: contributor, ownUnless: "work_item.assign"},
	{key: "work_item.transition", on: on("work_item"), firm: "staff", engagement: contributor, ownUnless: "work_item.assign"},
	{key: "work_item.assign", on: on("work_item"), firm: "manager", engagement: maintainer},
	{key: "work_item.approve", on: on("work_item"), firm: "manager", engagement: maintainer},

	{key: "quote.read", on: onQuote, reads: true, firm: "read_only", billing: "billing_viewer", engagement: viewer, portal: scopes("quote:read")},
	{key: "quote.read_internal", on: onQuote, reads: true, firm: "read_only", billing: "billing_viewer", engagement: viewer},
	{key: "quote.create", on: onPlace, firm: "staff", engagement: contributor},
	{key: "quote.update", on: onQuote, firm: "staff", engagement: contributor},
	{key: "quote.approve", on: onQuote, firm: "manager", engagement: maintainer},
	{key: "quote.deliver", on: onQuote, firm: "manager", engagement: maintainer},
	{key: "quote.accept", on: onQuote, firm: "manager", portal: scopes("quote:read", "quote:accept")},

	{key: "appointment.read", on: on("appointment"), reads: true, firm: "read_only", engagement: viewer, portal: scopes("appointment:read")},
	{key: "appointment.create", on: onPlace, firm: "staff", engagement: contributor, portal: scopes("appointment:book")},
	{key: "appointment.cancel", on: on("appointment"), firm: "staff", engagement: contributor, portal: scopes("appointment:read", "appointment:cancel")},

	{key: "conversation.read", on: on("conversation", "message"), reads: true, firm: "read_only", engagement: viewer, portal: scopes("message:read")},
	{key: "conversation.create", on: onPlace, firm: "staff", engagement: contributor, portal: scopes("message:read", "message:send")},
	{key: "conversation.send", on: on("conversation"), firm: "staff", engagement: contributor, portal: scopes("message:read", "message:send")},
	{key: "conversation.assign", on: on("conversation"), firm: "staff"},

	{key: "invoice.read", on: onInvoice, reads: true, firm: "manager", billing: "billing_viewer", portal: scopes("invoice:read")},
	{key: "invoice.create", on: onPlace, billing: "billing"},
	{key: "invoice.update", on: onInvoice, billing: "billing"},
	{key: "invoice.issue_invoice", on: onInvoice, billing: "billing"},
	{key: "invoice.report_payment", on: onInvoice, billing: "billing", portal: scopes("invoice:read", "invoice:pay")},
	{key: "invoice.post_payment", on: onInvoice, billing: "billing"},
	{key: "invoice.apply_retainer", on: onInvoice, billing: "billing"},
	{key: "invoice.void_invoice", on: onInvoice, billing: "billing"},
	{key: "ledger_entry.read", on: on("ledger_entry"), reads: true, billing: "billing_viewer"},
	{key: "ledger_entry.create", on: onPlace, billing: "billing"},
}

// ReadAction is the action that makes a resource of a type visible.
func ReadAction(resourceType string) string {
	return find(actionTable, func(a *action) bool { return a.appliesTo(resourceType) }).key
}
