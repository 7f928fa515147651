package authz

var (
	onAccount    = []ResourceType{TypeAccount}
	onEngagement = []ResourceType{TypeEngagement}
)

// Actions on contacts.
var (
	ContactRead = register(Spec{
		Key: "contact.read", About: "See an account's contacts.",
		Reads: true, Firm: from(RoleReadOnly, RoleBillingViewer), Portal: scoped("portal:contact:read"),
	})
	ContactCreate = register(Spec{
		Key: "contact.create", About: "Add a contact to an account.",
		On: onAccount, Firm: from(RoleStaff),
	})
	ContactUpdate = register(Spec{
		Key: "contact.update", About: "Edit any contact.",
		Firm: from(RoleStaff),
	})
	ContactUpdatePhone = register(Spec{
		Key: "contact.update_phone", About: "Change a phone number: one's own or, beside contact.update, anyone's.",
		OwnUnless: ContactUpdate, Firm: from(RoleStaff), Portal: scoped("portal:contact:read", "portal:contact:update"),
	})
)

// Actions on the services within an engagement.
var (
	EngagementLineRead = register(Spec{
		Key: "engagement_line.read", About: "See an engagement's services and their prices.",
		Reads: true, Firm: from(RoleReadOnly, RoleBillingViewer), Engagement: RoleViewer,
	})
	EngagementLineCreate = register(Spec{
		Key: "engagement_line.create", About: "Add a service to an engagement.",
		On: onEngagement, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	EngagementLineUpdate = register(Spec{
		Key: "engagement_line.update", About: "Change a service's description, quantity or price.",
		Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	EngagementLineTransition = register(Spec{
		Key: "engagement_line.transition", About: "Move a service to a next state.",
		Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
)

// Actions on work items.
var (
	WorkItemRead = register(Spec{
		Key: "work_item.read", About: "See a work item's title, state and due date.",
		Reads: true, Firm: from(RoleReadOnly), Engagement: RoleViewer, Portal: scoped("portal:work:read"),
	})
	WorkItemReadInternal = register(Spec{
		Key: "work_item.read_internal", About: "See a work item's notes, and who has it.",
		Reads: true, Firm: from(RoleReadOnly), Engagement: RoleViewer,
	})
	WorkItemCreate = register(Spec{
		Key: "work_item.create", About: "Add a work item, as its owner.",
		On: onPlaces, Firm: from(RoleStaff), Engagement: RoleContributor,
	})
	WorkItemAssign = register(Spec{
		Key: "work_item.assign", About: "Set a work item's owner and assignee.",
		ChangesAccess: true, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	WorkItemUpdate = register(Spec{
		Key: "work_item.update", About: "Edit a work item: one's own or, beside work_item.assign, any.",
		OwnUnless: WorkItemAssign, Firm: from(RoleStaff), Engagement: RoleContributor,
	})
	WorkItemTransition = register(Spec{
		Key: "work_item.transition", About: "Move a work item on: one's own or, beside work_item.assign, any.",
		OwnUnless: WorkItemAssign, Firm: from(RoleStaff), Engagement: RoleContributor,
	})
	WorkItemApprove = register(Spec{
		Key: "work_item.approve", About: "Approve submitted work.",
		Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
)

// Actions on quotes and their versions.
var (
	QuoteRead = register(Spec{
		Key: "quote.read", About: "See a quote; for a client, what was delivered to them.",
		Reads: true, Firm: from(RoleReadOnly, RoleBillingViewer), Engagement: RoleViewer, Portal: scoped("portal:quote:read"),
	})
	QuoteReadInternal = register(Spec{
		Key: "quote.read_internal", About: "See a version's number and who received it.",
		Reads: true, Firm: from(RoleReadOnly, RoleBillingViewer), Engagement: RoleViewer,
	})
	QuoteCreate = register(Spec{
		Key: "quote.create", About: "Begin a quote.",
		On: onPlaces, Firm: from(RoleStaff), Engagement: RoleContributor,
	})
	QuoteUpdate = register(Spec{
		Key: "quote.update", About: "Draft a quote's versions.",
		Firm: from(RoleStaff), Engagement: RoleContributor,
	})
	QuoteApprove = register(Spec{
		Key: "quote.approve", About: "Issue a version, after which it never changes.",
		Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	QuoteDeliver = register(Spec{
		Key: "quote.deliver", About: "Deliver an issued version to a client.",
		ChangesAccess: true, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	QuoteAccept = register(Spec{
		Key: "quote.accept", About: "Accept a version, or record that the client has.",
		Firm: from(RoleManager), Portal: scoped("portal:quote:read", "portal:quote:accept"),
	})
)

// Actions on appointments.
var (
	AppointmentRead = register(Spec{
		Key: "appointment.read", About: "See an appointment.",
		Reads: true, Firm: from(RoleReadOnly), Engagement: RoleViewer, Portal: scoped("portal:appointment:read"),
	})
	AppointmentCreate = register(Spec{
		Key: "appointment.create", About: "Book an appointment.",
		On: onPlaces, Firm: from(RoleStaff), Engagement: RoleContributor, Portal: scoped("portal:appointment:book"),
	})
	AppointmentCancel = register(Spec{
		Key: "appointment.cancel", About: "Cancel an appointment.",
		Firm: from(RoleStaff), Engagement: RoleContributor, Portal: scoped("portal:appointment:read", "portal:appointment:cancel"),
	})
)

// Actions on conversations and their messages.
var (
	ConversationRead = register(Spec{
		Key: "conversation.read", About: "Read a conversation; for a client, one created as client-visible.",
		Reads: true, Firm: from(RoleReadOnly), Engagement: RoleViewer, Portal: scoped(ScopeMessageRead),
	})
	ConversationCreate = register(Spec{
		Key: "conversation.create", About: "Begin a conversation at an account or an engagement.",
		On: onPlaces, Firm: from(RoleStaff), Engagement: RoleContributor, Portal: scoped(ScopeMessageRead, ScopeMessageSend),
	})
	ConversationSend = register(Spec{
		Key: "conversation.send", About: "Send a message.",
		Firm: from(RoleStaff), Engagement: RoleContributor, Portal: scoped(ScopeMessageRead, ScopeMessageSend),
	})
	ConversationCreateChannel = register(Spec{
		Key: "conversation.create_channel", About: "Begin an internal channel.",
		On: onFirm, ChangesAccess: true, Firm: from(RoleStaff),
	})
	ConversationAssign = register(Spec{
		Key: "conversation.assign", About: "Change the members of a channel that one is in.",
		ChangesAccess: true, Firm: from(RoleStaff),
	})
)

// Actions on invoices and the ledger.
var (
	InvoiceRead = register(Spec{
		Key: "invoice.read", About: "See an invoice; for a client, one that has been issued.",
		Reads: true, Firm: from(RoleManager, RoleBillingViewer), Portal: scoped("portal:invoice:read"),
	})
	InvoiceCreate = register(Spec{
		Key: "invoice.create", About: "Draft an invoice.",
		On: onPlaces, Firm: from(RoleBilling),
	})
	InvoiceUpdate = register(Spec{
		Key: "invoice.update", About: "Edit a draft invoice.",
		Firm: from(RoleBilling),
	})
	InvoiceIssue = register(Spec{
		Key: "invoice.issue_invoice", About: "Issue an invoice, which posts it to the ledger.",
		Firm: from(RoleBilling),
	})
	InvoiceReportPayment = register(Spec{
		Key: "invoice.report_payment", About: "Report a payment, for billing to confirm.",
		Firm: from(RoleBilling), Portal: scoped("portal:invoice:read", "portal:invoice:pay"),
	})
	InvoicePostPayment = register(Spec{
		Key: "invoice.post_payment", About: "Post a payment, or confirm or reject a reported one.",
		Firm: from(RoleBilling),
	})
	InvoiceApplyRetainer = register(Spec{
		Key: "invoice.apply_retainer", About: "Settle an invoice from the retainer at its anchor.",
		Firm: from(RoleBilling),
	})
	InvoiceVoid = register(Spec{
		Key: "invoice.void_invoice", About: "Void an invoice on which nothing has been paid.",
		Firm: from(RoleBilling),
	})
	LedgerEntryRead = register(Spec{
		Key: "ledger_entry.read", About: "See the ledger and its balances.",
		Reads: true, Firm: from(RoleBillingViewer),
	})
	LedgerEntryCreate = register(Spec{
		Key: "ledger_entry.create", About: "Post a retainer that a client has paid in.",
		On: onPlaces, Firm: from(RoleBilling),
	})
)
