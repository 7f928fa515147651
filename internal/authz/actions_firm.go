package authz

// Actions on the firm and its own records.
var (
	FirmRead = register(Spec{
		Key: "firm.read", About: "See the firm's name.", Type: TypeFirm, Reads: true, Firm: from(RoleMember),
	})
	FirmReadSettings = register(Spec{
		Key: "firm.read_settings", About: "See the firm's settings.", Type: TypeFirm, Reads: true, Firm: from(RoleReadOnly),
	})
	FirmUpdate = register(Spec{
		Key: "firm.update", About: "Change the firm's name and settings.", Type: TypeFirm,
		ChangesAccess: true, Firm: from(RoleOwner),
	})
	FirmReachAll = register(Spec{
		Key: "firm.reach_all", About: "Use this role on every account that is not private, and everywhere while adminReach is on.",
		Type: TypeFirm, Reads: true, Firm: from(RoleAdmin),
	})
	FirmReachUnshielded = register(Spec{
		Key: "firm.reach_unshielded", About: "Use this role on every place that is not shielded, whatever the firm's reach.",
		Type: TypeFirm, Reads: true, Firm: customRolesOnly,
	})
	FirmManageRoles = register(Spec{
		Key: "firm.manage_roles", About: "Define, upgrade, disable and delete the firm's custom roles.", Type: TypeFirm,
		ChangesAccess: true, OverrideEligible: true, Firm: from(RoleOwner),
	})
	FirmImport = register(Spec{
		Key: "firm.import", About: "Import a spreadsheet; each row still needs its own action.", Type: TypeFirm, ChangesAccess: true, Firm: from(RoleAdmin),
	})
	FirmExport = register(Spec{
		Key: "firm.export", About: "Export, as a spreadsheet, a list that one may read.", Type: TypeFirm, Reads: true, Firm: from(RolePartner),
	})
	RoleRead = register(Spec{
		Key: "role.read", About: "See the roles and what they list.", Type: TypeFirm, Reads: true, Firm: from(RoleReadOnly),
	})
	RoleAssign = register(Spec{
		Key: "role.assign", About: "Bind, revoke and list roles anywhere in the firm.", Type: TypeFirm,
		ChangesAccess: true, Firm: from(RoleAdmin),
	})
	ActorRead = register(Spec{
		Key: "actor.read", About: "See the staff directory and the teams.", Type: TypeFirm, Reads: true, Firm: from(RoleMember),
	})
	ActorInvite = register(Spec{
		Key: "actor.invite", About: "Invite staff and create service accounts.", Type: TypeFirm,
		ChangesAccess: true, Firm: from(RoleAdmin),
	})
	ActorUpdate = register(Spec{
		Key: "actor.update", About: "Edit, disable and clear other actors, and manage their keys.", Type: TypeFirm,
		ChangesAccess: true, Firm: from(RoleAdmin),
	})
	TeamManage = register(Spec{
		Key: "team.manage", About: "Create teams and seat their members.", Type: TypeFirm,
		ChangesAccess: true, Firm: from(RoleAdmin),
	})
	AuditRead = register(Spec{
		Key: "audit.read", About: "Read the firm's audit log.", Type: TypeFirm, Reads: true,
		OverrideEligible: true, Firm: from(RoleAdmin),
	})
	PolicyWrite = register(Spec{
		Key: "policy.write", About: "See, save and delete the firm's policies.", Type: TypeFirm, ChangesAccess: true, Firm: from(RoleOwner),
	})
	SimulatorUse = register(Spec{
		Key: "simulator.use", About: "Ask about anyone's access.", Type: TypeFirm, Reads: true, Firm: from(RoleAdmin),
	})
)

// Actions that an enabled actor holds without a grant.
var (
	ProfileRead = register(Spec{
		Key: "profile.read", About: "Look up what one may see, and check one's own access.", Type: TypeProfile, On: onFirm,
		Reads: true, Kinds: []ActorKind{Staff, Portal, Service},
	})
	ProfileUpdate = register(Spec{
		Key: "profile.update", About: "Change one's own name and job title.", Type: TypeProfile, On: onFirm,
		Kinds: []ActorKind{Staff, Portal},
	})
	ProfileManageKeys = register(Spec{
		Key: "profile.manage_keys", About: "Issue, rotate and revoke one's own API keys.", Type: TypeProfile, On: onFirm,
		Kinds: []ActorKind{Staff},
	})
)

// DecisionAsk comes with an API key's scope, and from no role.
var DecisionAsk = register(Spec{
	Key: "decision.ask", About: "As a service, ask for decisions about other actors.", Type: TypeProfile, On: onFirm, Reads: true, Kinds: []ActorKind{Service},
})

// DirectorySync comes with an API key's scope too. What it may change is bounded by the key's sponsor.
var DirectorySync = register(Spec{
	Key: "directory.sync", About: "By SCIM, invite and disable staff and seat them in teams, as far as the key's sponsor could.",
	Type: TypeProfile, On: onFirm, ChangesAccess: true, Kinds: []ActorKind{Service},
})

// TeamLead comes with a LEAD seat, and from no role.
var TeamLead = register(Spec{
	Key: "team.lead", About: "Seat the members of a team that one leads.", Type: TypeFirm, On: []ResourceType{}, ChangesAccess: true,
})

// Actions of a person, outside any firm.
var (
	PersonRead = register(Spec{
		Key: "person.read", About: "See who one is signed in as.", Type: TypePlatform, Reads: true, Platform: PlatformUser,
	})
	PersonSignOut = register(Spec{
		Key: "person.sign_out", About: "End all of one's own sessions.", Type: TypePlatform, Platform: PlatformUser,
	})
	PlatformBootstrap = register(Spec{
		Key: "platform.bootstrap", About: "Create the first firm, if the operator named one's address.",
		Type: TypePlatform, Platform: PlatformUser,
	})
	PlatformRead = register(Spec{
		Key: "platform.read", About: "See health, jobs, firms, platform roles and the platform's audit log.",
		Type: TypePlatform, Reads: true, Platform: PlatformOps,
	})
	PlatformManageFirms = register(Spec{
		Key: "platform.manage_firms", About: "Create, suspend and resume firms, and name an owner.",
		Type: TypePlatform, OverrideEligible: true, Platform: PlatformSuperadmin,
	})
	PlatformManageRoles = register(Spec{
		Key: "platform.manage_roles", About: "Bind and revoke platform roles, and disable built-in roles.",
		Type: TypePlatform, OverrideEligible: true, Platform: PlatformSuperadmin,
	})
	PlatformBreakGlass = register(Spec{
		Key: "platform.break_glass", About: "Give a staff actor a role for an emergency.",
		Type: TypePlatform, OverrideEligible: true, Platform: PlatformSuperadmin,
	})
	PlatformWritePolicy = register(Spec{
		Key: "platform.write_policy", About: "Save and delete the policies that apply to every firm.", Type: TypePlatform, Platform: PlatformSuperadmin,
	})
	PlatformReadAudit = register(Spec{
		Key: "platform.read_audit", About: "Read any firm's audit log.",
		Type: TypePlatform, Reads: true, OverrideEligible: true, Platform: PlatformSuperadmin,
	})
)
