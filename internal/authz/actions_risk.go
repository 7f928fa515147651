package authz

// AccountReadFields is apart from account.read, which a guest and anyone on one of its matters hold for the name alone.
var AccountReadFields = register(Spec{
	Key: "account.read_fields", About: "See an account's defined fields, each as far as its own classification allows.", Reads: true,
	ComesWith: with(AccountRead), Firm: from(RoleReadOnly, RoleBillingViewer), Engagement: RoleViewer, Portal: scoped(),
})

// Actions on the other parties to an engagement.
var (
	PartyRead = register(Spec{
		Key: "party.read", About: "See an engagement's other parties.", Reads: true,
		ComesWith: with(EngagementRead, EngagementReadInternal), Firm: from(RoleReadOnly), Engagement: RoleViewer,
	})
	PartyCreate = register(Spec{
		Key: "party.create", About: "Record another party to an engagement.", On: []ResourceType{TypeEngagement},
		ComesWith: with(EngagementRead, EngagementReadInternal, WorkItemCreate), Firm: from(RoleStaff), Engagement: RoleContributor,
	})
	PartyUpdate = register(Spec{
		Key: "party.update", About: "Edit a party.",
		ComesWith: with(EngagementRead, EngagementReadInternal, EngagementUpdate), Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
	PartyDelete = register(Spec{
		Key: "party.delete", About: "Move a party to the trash, where no conflict check finds it, or back.",
		ComesWith: with(EngagementRead, EngagementReadInternal, EngagementUpdate), Firm: from(RoleManager), Engagement: RoleMaintainer,
	})
)

// Actions of the risk team.
var (
	ConflictCheck = register(Spec{
		Key: "conflict.check", About: "Check names against every account, contact and party, hidden ones too.", Type: TypeFirm, Reads: true,
		ComesWith: with(WallManage, FirmExport, AccountRead, ContactRead, EngagementReadInternal), Firm: from(RolePartner),
	})
	ReviewManage = register(Spec{
		Key: "review.manage", About: "Start and close access reviews, and export their evidence.", Type: TypeFirm, ChangesAccess: true,
		ComesWith: with(WallManage, FirmExport, EngagementAssign), Firm: from(RolePartner),
	})
	EngagementRetain = register(Spec{
		Key: "engagement.retain", About: "See when a closed engagement's retention ends, and keep it longer.",
		ComesWith: with(DocumentSetLegalHold, EngagementUpdate), Firm: from(RolePartner),
	})
	EngagementDispose = register(Spec{
		Key: "engagement.dispose", About: "Approve the destruction of an engagement's documents, once its retention has ended.", ChangesAccess: true,
		ComesWith: with(DocumentPurge, DocumentSetLegalHold, EngagementUpdate), Firm: from(RoleOwner),
	})
)

// ProfileRequestAccess needs no grant, since it is for those who have none.
var ProfileRequestAccess = register(Spec{
	Key: "profile.request_access", About: "Ask for a role on an engagement.", On: onFirm, Kinds: []ActorKind{Staff},
})
