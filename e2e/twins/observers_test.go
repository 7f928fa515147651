package twins

import (
	"slices"
	"strings"

	"privity/internal/authz"
)

// observer is an actor, and what the access model hides from them. The secrets are those of testdata/firm.tmpl.
type observer struct {
	name string
	// Actor is the ref of who asks. A service's key is issued by morgan.
	Actor string
	// Role is morgan's firm role, and Walled says whether the history raises morgan's walls.
	Role   string
	Walled bool
	// Settings are more members of the firm's record.
	Settings string
	// absent secrets are missing from the bare twin. reworded ones are there with other values: guarded
	// fields, and the rows that an administrator may know by id.
	absent, reworded string
	// busy is an absent secret on which every mutation is run before the observer looks.
	busy string
	// focus, if set, matches the operations in which they differ from an observer who has none.
	// To save time they ask each of the others in only a way or two.
	focus string
	// superadmin and asksForOthers give them the platform, and a key with DECISION_ASK.
	superadmin, asksForOthers bool
}

const (
	// Only the keeper sees these, or nobody does.
	sealed = " restricted denied channel buried "
	// These need a binding or firm.reach_all.
	private     = " takeover merger cedar "
	behindWalls = " bolt dispute takeover straddling accountTriage "
	// Neither `staff` nor a contributor sees these.
	aboveStaff  = " billing trash triage walls keys "
	fromClients = " bolt internal confidential unpublished "
	// Fields that staff and contributors may not read, and then those that clients may not.
	sensitive = " taxId retracted "
	guarded   = sensitive + " notes accountNotes "
	// Edits of such fields, which only the full twin makes, so that it shows if they move a time or a revision.
	// Whoever reads the audit log learns of them there.
	sensitiveEdits = " taxIdEdit readMark "
	guardedEdits   = sensitiveEdits + " notesEdit accountNotesEdit settingsEdit "
)

var observers = []observer{
	{name: "a walled admin", Actor: "morgan", Role: "admin", Walled: true, absent: behindWalls + "receipt", reworded: sealed, busy: "bolt"},
	{
		name: "a walled owner and superadmin", Actor: "morgan", Role: "owner", Walled: true, superadmin: true,
		Settings: raised(authz.AccountReadInternal, authz.AccountReadSensitive, authz.WorkItemReadInternal, authz.DocumentReadInternal, authz.EngagementReadInternal),
		absent:   behindWalls + "receipt", reworded: sealed + "taxId notes accountNotes", busy: "dispute", focus: "Firm|firm|latform|Glass|Role$|olic|purge|Field|dispose",
	},
	{
		name: "an admin without reach", Actor: "morgan", Role: "admin", Settings: `,"adminReach":false`,
		absent: sealed + private + "receipt", focus: "whoCan|blastRadius|capabilities|portalScopes|simulate|POST",
	},
	{
		name: "a walled partner", Actor: "morgan", Role: "partner", Walled: true,
		Settings: `,"secondPersonForWalls":true` + raised(authz.AccountReadInternal, authz.AccountReadSensitive, authz.ConversationModerate),
		absent:   sealed + private + behindWalls + sensitiveEdits + "accountNotesEdit keys receipt", reworded: sensitive + "accountNotes",
	},
	{name: "a client", Actor: "ann", absent: sealed + private + fromClients + guardedEdits + "backstage", reworded: guarded + "earlier recipients", busy: "bolt"},
	{
		name: "staff", Actor: "morgan", Role: "staff",
		absent: sealed + private + aboveStaff + sensitiveEdits + "receipt sent", reworded: sensitive + "answer", busy: "takeover",
	},
	{
		name: "an auditor", Actor: "morgan", Role: "auditor", Walled: true,
		absent: behindWalls + "receipt", reworded: sealed + private + aboveStaff + sensitive + "accountNotes sent answer", focus: "audit",
	},
	{
		name: "assigned staff", Actor: "morgan", Role: "staff", Settings: `,"reach":"ASSIGNED"` + raised(authz.FieldGuards...),
		absent: sealed + private + aboveStaff + guardedEdits + "bolt permit receipt sent", reworded: guarded + "answer", focus: "Query.node|search",
	},
	{
		name: "a guest", Actor: "gus",
		absent: sealed + private + fromClients + guardedEdits + "permit accountRecords receipt sent", reworded: guarded + "earlier recipients answer", focus: "Query.node",
	},
	{
		name: "a service with a walled sponsor", Actor: "robot", Role: "admin", Walled: true,
		absent:   sealed + private + behindWalls + aboveStaff + sensitiveEdits + "confidential permit accountRecords accountNotesEdit receipt sent",
		reworded: sensitive + "accountNotes answer", focus: "tool|Download",
	},
	{
		name: "a service that asks for others", Actor: "robot", Role: "admin", Walled: true, asksForOthers: true,
		absent: behindWalls + "receipt", reworded: sealed + private + aboveStaff + sensitive + "confidential permit accountNotes sent answer", focus: "POST",
	},
}

// Sponsors reports whether the observer may have a webhook.
func (o observer) Sponsors() bool {
	return o.Actor == "morgan" && (o.Role == "admin" || o.Role == "owner")
}

// sight is how something stands to an observer.
type sight int

const (
	visible sight = iota
	reworded
	absent
)

// sees judges something that belongs to all of the secrets, and returns the one that decides.
func (o observer) sees(secrets []string) (sight, string) {
	for _, hidden := range []struct {
		sight
		secrets string
	}{{absent, o.absent}, {reworded, o.reworded}} {
		if i := slices.IndexFunc(secrets, func(s string) bool { return slices.Contains(strings.Fields(hidden.secrets), s) }); i >= 0 {
			return hidden.sight, secrets[i]
		}
	}
	return visible, ""
}
