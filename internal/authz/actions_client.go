package authz

func from(roles ...string) []string { return roles }

// customRolesOnly names no built-in role, yet lets a custom one list the action.
var customRolesOnly = []string{}

// scoped with no scope means that any portal grant will do.
func scoped(scopes ...PortalScope) []PortalScope { return append([]PortalScope{}, scopes...) }

var (
	onFirm   = []ResourceType{TypeFirm}
	onPlaces = []ResourceType{TypeAccount, TypeEngagement}
)

// Actions on accounts.
var (
	AccountRead = register(Spec{
		Key: "account.read", About: "See an account and its name.", Type: TypeAccount, Reads: true,
		Firm: from(RoleReadOnly, RoleBillingViewer), Engagement: RoleViewer, Portal: scoped(),
	})
	AccountReadInternal = register(Spec{
		Key: "account.read_internal", About: "See an account's internal notes and visibility.", Type: TypeAccount, Reads: true,
		Firm: from(RoleReadOnly),
	})
	AccountReadSensitive = register(Spec{
		Key: "account.read_sensitive", About: "See an account's tax id.", Type: TypeAccount, Reads: true,
		Clearance: Confidential, Firm: from(RoleManager, RoleBilling),
	})
	AccountCreate = register(Spec{
		Key: "account.create", About: "Open an account.", Type: TypeAccount, On: onFirm, Firm: from(RoleManager),
	})
	AccountUpdate = register(Spec{
		Key: "account.update", About: "Edit or archive an account.", Type: TypeAccount, Firm: from(RoleManager),
	})
	AccountSetVisibility = register(Spec{
		Key: "account.set_visibility", About: "Make an account private or firm-wide.", Type: TypeAccount,
		ChangesAccess: true, Firm: from(RoleManager),
	})
	AccountGrantPortalAccess = register(Spec{
		Key: "account.grant_portal_access", About: "Let a client into the portal.", Type: TypeAccount,
		ChangesAccess: true, Firm: from(RolePartner),
	})
	AccountRevokePortalAccess = register(Spec{
		Key: "account.revoke_portal_access", About: "End a client's portal grant.", Type: TypeAccount,
		ChangesAccess: true, Firm: from(RolePartner),
	})
)

// Actions on engagements.
var (
	EngagementRead = register(Spec{
		Key: "engagement.read", About: "See an engagement's name, state and dates.", Type: TypeEngagement, Reads: true,
		Firm: from(RoleReadOnly, RoleBillingViewer), Engagement: RoleViewer, Portal: scoped(ScopeEngagementRead),
	})
	EngagementReadInternal = register(Spec{
		Key: "engagement.read_internal", About: "See an engagement's notes, visibility and participants.",
		Type: TypeEngagement, Reads: true, Firm: from(RoleReadOnly), Engagement: RoleViewer,
	})
	EngagementCreate = register(Spec{
		Key: "engagement.create", About: "Open an engagement in an account or under another.", Type: TypeEngagement,
		On: onPlaces, ChangesAccess: true, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	EngagementUpdate = register(Spec{
		Key: "engagement.update", About: "Edit or archive an engagement.", Type: TypeEngagement,
		Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	EngagementTransition = register(Spec{
		Key: "engagement.transition", About: "Move an engagement to a next state.", Type: TypeEngagement,
		Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	EngagementOverride = register(Spec{
		Key: "engagement.override", About: "Move an engagement to any state, with a reason.", Type: TypeEngagement,
		Firm: from(RoleAdmin),
	})
	EngagementAssign = register(Spec{
		Key: "engagement.assign", About: "Put actors and teams on an engagement, or take them off.", Type: TypeEngagement,
		ChangesAccess: true, Firm: from(RoleManager), Engagement: RoleEngagementOwner,
	})
	EngagementSetVisibility = register(Spec{
		Key: "engagement.set_visibility", About: "Make an engagement private or firm-wide.", Type: TypeEngagement,
		ChangesAccess: true, Firm: from(RoleManager), Engagement: RoleEngagementOwner,
	})
	EngagementManageRoles = register(Spec{
		Key: "engagement.manage_roles", About: "Define an engagement's own roles.", Type: TypeEngagement,
		ChangesAccess: true, Firm: from(RoleManager), Engagement: RoleEngagementOwner,
	})
)

// Actions on documents.
var (
	DocumentRead = register(Spec{
		Key: "document.read", About: "See a document and its details.", Type: TypeDocument, Reads: true,
		Firm: from(RoleReadOnly), Engagement: RoleViewer, Portal: scoped(ScopeDocumentList),
	})
	DocumentReadInternal = register(Spec{
		Key: "document.read_internal", About: "See a document's tags, and whether it is under legal hold.", Type: TypeDocument, Reads: true,
		Firm: from(RoleReadOnly), Engagement: RoleViewer,
	})
	DocumentDownload = register(Spec{
		Key: "document.download", About: "Fetch a document's content.", Type: TypeDocument, Reads: true,
		Firm: from(RoleReadOnly), Engagement: RoleViewer, Portal: scoped(ScopeDocumentList, ScopeDocumentDownload),
	})
	DocumentUpload = register(Spec{
		Key: "document.upload", About: "Add a document to an account or an engagement.", Type: TypeDocument, On: onPlaces,
		Firm: from(RoleStaff), Engagement: RoleContributor, Portal: scoped(ScopeDocumentUpload),
	})
	DocumentUpdate = register(Spec{
		Key: "document.update", About: "Retitle a document or add a version.", Type: TypeDocument,
		Firm: from(RoleStaff), Engagement: RoleContributor,
	})
	DocumentShare = register(Spec{
		Key: "document.share", About: "Add, change and remove a document's links, and publish its versions.", Type: TypeDocument,
		ChangesAccess: true, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	DocumentClassify = register(Spec{
		Key: "document.classify", About: "Change a document's classification.", Type: TypeDocument,
		ChangesAccess: true, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	DocumentDelete = register(Spec{
		Key: "document.delete", About: "Move a document to the trash, or back.", Type: TypeDocument, EveryAnchor: true,
		ChangesAccess: true, Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	DocumentTriage = register(Spec{
		Key: "document.triage", About: "Work on documents that have no link yet.", Type: TypeDocument,
		Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	DocumentOverride = register(Spec{
		Key: "document.override", About: "Allow or deny one actor one document.", Type: TypeDocument, EveryAnchor: true,
		ChangesAccess: true, Firm: from(RoleManager), Engagement: RoleEngagementOwner,
	})
	DocumentShareAcross = register(Spec{
		Key: "document.share_across", About: "Link a document into a second account.", Type: TypeDocument,
		ChangesAccess: true, Firm: from(RolePartner),
	})
	DocumentSetLegalHold = register(Spec{
		Key: "document.set_legal_hold", About: "Place, release and list legal holds.", Type: TypeDocument,
		On: []ResourceType{TypeDocument, TypeAccount, TypeEngagement}, Firm: from(RolePartner),
	})
	DocumentPurge = register(Spec{
		Key: "document.purge", About: "Destroy a document that is in the trash.", Type: TypeDocument, EveryAnchor: true,
		ChangesAccess: true, Firm: from(RoleOwner),
	})
)

// WallManage is decided at the wall's target.
var WallManage = register(Spec{
	Key: "wall.manage", About: "Raise, lift and list ethical walls and screens.", Type: TypeWall, On: onPlaces,
	ChangesAccess: true, Firm: from(RolePartner),
})
