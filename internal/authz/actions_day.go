package authz

func with(older ...Action) []Action { return older }

// Moving to the trash, and back.
var (
	AccountDelete = register(Spec{
		Key: "account.delete", About: "Move an empty account to the trash, or back.",
		ComesWith: with(AccountCreate, AccountUpdate), Firm: from(RoleManager),
	})
	EngagementDelete = register(Spec{
		Key: "engagement.delete", About: "Move an empty engagement to the trash, or back.",
		ComesWith: with(EngagementUpdate, EngagementTransition), Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	ContactDelete = register(Spec{
		Key: "contact.delete", About: "Move a contact to the trash, or back.",
		ComesWith: with(ContactUpdate), Firm: from(RoleStaff),
	})
	WorkItemDelete = register(Spec{
		Key: "work_item.delete", About: "Move a work item to the trash, or back.",
		ComesWith: with(WorkItemUpdate, WorkItemAssign), Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	QuoteDelete = register(Spec{
		Key: "quote.delete", About: "Move a quote that has no issued version to the trash, or back.",
		ComesWith: with(QuoteUpdate), Firm: from(RoleStaff), Engagement: RoleContributor,
	})
	InvoiceDelete = register(Spec{
		Key: "invoice.delete", About: "Move an invoice that was never issued to the trash, or back.",
		ComesWith: with(InvoiceVoid), Firm: from(RoleBilling),
	})
)

// InvoiceAttach lets billing, who hold no action on documents, bring in one that goes to the client with an invoice.
var InvoiceAttach = register(Spec{
	Key: "invoice.attach", About: "Upload an invoice's PDF, which the client gets once the invoice is issued.",
	ComesWith: with(InvoiceIssue), Firm: from(RoleBilling),
})

// ConversationModerate goes beyond retracting one's own messages, which conversation.send allows.
var ConversationModerate = register(Spec{
	Key: "conversation.moderate", About: "Retract anyone's message, and read what a retracted one said.",
	ComesWith: with(ConversationSend, EngagementUpdate), Firm: from(RoleManager), Engagement: RoleMaintainer,
})

// Actions on requests for documents, and their items.
var (
	DocumentRequestRead = register(Spec{
		Key: "document_request.read", About: "See what a client has been asked for.", Reads: true,
		ComesWith: with(DocumentRead), Firm: from(RoleReadOnly), Engagement: RoleViewer, Portal: scoped(ScopeDocumentUpload),
	})
	DocumentRequestCreate = register(Spec{
		Key: "document_request.create", About: "Ask a client for documents, and see those that arrive.", On: onPlaces,
		ComesWith: with(DocumentUpload, ConversationSend), Firm: from(RoleStaff), Engagement: RoleContributor,
	})
	DocumentRequestUpdate = register(Spec{
		Key: "document_request.update", About: "Edit a request, accept its items or ask again: one's own or, beside document.triage, any.", OwnUnless: DocumentTriage,
		ComesWith: with(DocumentUpload, ConversationSend), Firm: from(RoleStaff), Engagement: RoleContributor,
	})
)

// WebhookManage must go on holding for a webhook's sponsor, or it stops.
var WebhookManage = register(Spec{
	Key: "webhook.manage", About: "Make, sponsor, change and see the firm's webhooks.", Type: TypeFirm, ChangesAccess: true,
	ComesWith: with(ActorUpdate, AuditRead), Firm: from(RoleAdmin),
})
