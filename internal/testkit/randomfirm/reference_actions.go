package randomfirm

import "slices"

const (
	reachAll        = "firm.reach_all"
	reachUnshielded = "firm.reach_unshielded"
)

type action struct {
	key string
	// on lists the resource types that the action is decided on; nil means the firm.
	on []string
	// The lowest roles that hold the action, on each ladder.
	firm, billing, engagement string
	// roles stands in for the ladders where every holder is listed.
	roles []string
	// portal lists the scopes needed; nil means that no portal grant will do.
	portal      []string
	reads       bool
	everyAnchor bool
	clearance   string
	// ownUnless limits the action to one's own records, unless the same grant lists this one.
	ownUnless string
}

// Each role includes those before it. The billing roles are within partner.
var (
	firmLadder       = []string{"member", "read_only", "staff", "manager", "partner", "admin", "owner"}
	billingLadder    = []string{"billing_viewer", "billing", "partner", "admin", "owner"}
	engagementLadder = []string{viewer, contributor, maintainer, engagementOwner}
	classifications  = []string{"PUBLIC", "STANDARD", "CONFIDENTIAL", "RESTRICTED"}
)

const (
	viewer          = "engagement_viewer"
	contributor     = "engagement_contributor"
	maintainer      = "engagement_maintainer"
	engagementOwner = "engagement_owner"
)

var (
	onAccount    = []string{"account"}
	onEngagement = []string{"engagement"}
	onPlace      = []string{"account", "engagement"}
	onDocument   = []string{"document"}
)

var actionTable = slices.Concat(coreActions, practiceActions, needToKnowActions, trashActions, riskActions)

// In both lists a type's read action comes first.
var coreActions = []action{
	{key: "account.read", on: onAccount, reads: true, firm: "read_only", billing: "billing_viewer", engagement: viewer, portal: []string{}},
	{key: "account.read_internal", on: onAccount, reads: true, firm: "read_only"},
	{key: "account.read_sensitive", on: onAccount, reads: true, firm: "manager", billing: "billing", clearance: "CONFIDENTIAL"},
	{key: "account.create", firm: "manager"},
	{key: "account.update", on: onAccount, firm: "manager"},
	{key: "account.grant_portal_access", on: onAccount, firm: "partner"},
	{key: "account.revoke_portal_access", on: onAccount, firm: "partner"},

	{
		key: "engagement.read", on: onEngagement, reads: true, firm: "read_only", billing: "billing_viewer", engagement: viewer,
		portal: []string{"portal:engagement:read"},
	},
	{key: "engagement.read_internal", on: onEngagement, reads: true, firm: "read_only", engagement: viewer},
	{key: "engagement.create", on: onPlace, firm: "manager", engagement: maintainer},
	{key: "engagement.update", on: onEngagement, firm: "manager", engagement: maintainer},
	{key: "engagement.transition", on: onEngagement, firm: "manager", engagement: maintainer},
	{key: "engagement.assign", on: onEngagement, firm: "manager", engagement: engagementOwner},
	{key: "engagement.set_visibility", on: onEngagement, firm: "manager", engagement: engagementOwner},
	{key: "engagement.manage_roles", on: onEngagement, firm: "manager", engagement: engagementOwner},
	{key: "engagement.override", on: onEngagement, firm: "admin"},

	{key: "document.read", on: onDocument, reads: true, firm: "read_only", engagement: viewer, portal: []string{"portal:document:list"}},
	{
		key: "document.download", on: onDocument, reads: true, firm: "read_only", engagement: viewer,
		portal: []string{"portal:document:list", "portal:document:download"},
	},
	{key: "document.read_internal", on: onDocument, reads: true, firm: "read_only", engagement: viewer},
	{key: "document.upload", on: onPlace, firm: "staff", engagement: contributor, portal: []string{"portal:document:upload"}},
	{key: "document.update", on: onDocument, firm: "staff", engagement: contributor},
	{key: "document.share", on: onDocument, firm: "manager", engagement: maintainer},
	{key: "document.classify", on: onDocument, firm: "manager", engagement: maintainer},
	{key: "document.triage", on: onDocument, firm: "manager", engagement: maintainer},
	{key: "document.delete", on: onDocument, firm: "manager", engagement: maintainer, everyAnchor: true},
	{key: "document.override", on: onDocument, firm: "manager", engagement: engagementOwner, everyAnchor: true},
	{key: "document.share_across", on: onDocument, firm: "partner"},
	{key: "document.set_legal_hold", on: []string{"document", "account", "engagement"}, firm: "partner"},
	{key: "document.purge", on: onDocument, firm: "owner", everyAnchor: true},

	{key: "wall.manage", on: onPlace, firm: "partner"},
	{key: reachAll, reads: true, firm: "admin"},
}

var needToKnowActions = []action{
	{key: "account.set_visibility", on: onAccount, firm: "manager"},
	{key: reachUnshielded, reads: true},
}

var trashActions = []action{
	{key: "account.delete", on: onAccount, firm: "manager"},
	{key: "engagement.delete", on: onEngagement, firm: "manager", engagement: maintainer},
}

var riskActions = []action{
	{key: "account.read_fields", on: onAccount, reads: true, firm: "read_only", billing: "billing_viewer", engagement: viewer, portal: []string{}},
	{key: "engagement.retain", on: onEngagement, firm: "partner"},
	{key: "engagement.dispose", on: onEngagement, firm: "owner"},
	{key: "conflict.check", reads: true, firm: "partner"},
	{key: "review.manage", firm: "partner"},
}

// Actions lists the keys that Denial decides on a type of resource, such as "firm" or "work_item".
func Actions(resourceType string) []string {
	var keys []string
	for _, a := range actionTable {
		if a.appliesTo(resourceType) {
			keys = append(keys, a.key)
		}
	}
	return keys
}

var actionsByKey = func() map[string]*action {
	byKey := map[string]*action{}
	for i, a := range actionTable {
		byKey[a.key] = &actionTable[i]
	}
	return byKey
}()

func actionNamed(key string) *action { return actionsByKey[key] }

func (a *action) appliesTo(resourceType string) bool {
	return slices.Contains(a.on, resourceType) || a.on == nil && resourceType == "firm"
}

func (a *action) isReadOrDownload() bool {
	return a.key == "document.read" || a.key == "document.download"
}

func (a *action) isInBuiltInRole(role string) bool {
	atLeast := func(ladder []string, lowest string) bool {
		return lowest != "" && slices.Index(ladder, role) >= slices.Index(ladder, lowest)
	}
	return slices.Contains(a.roles, role) || atLeast(firmLadder, a.firm) || atLeast(billingLadder, a.billing) || atLeast(engagementLadder, a.engagement)
}
