package authz

var onAccount = []ResourceType{TypeAccount}

// Actions on contacts.
var (
	ContactRead = register(Spec{
		Key: "contact.read", About: "See an account's contacts.", Type: TypeContact, Reads: true,
		Firm: from(RoleReadOnly, RoleBillingViewer), Portal: scoped(ScopeContactRead),
	})
	ContactCreate = register(Spec{
		Key: "contact.create", About: "Add a contact to an account.", Type: TypeContact, On: onAccount, Firm: from(RoleStaff),
	})
)
