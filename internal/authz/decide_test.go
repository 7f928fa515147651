package authz_test

import (
	"testing"
	"time"

	. "privity/internal/authz"
	"privity/internal/testkit/want"
)

const (
	firm ID = iota + 1
	me
	acme
	zenith
	open    // in acme
	child   // in open
	private // in open
	inner   // in private
	other   // in zenith
	paper
)

var (
	now  = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)
	tree = NewTree([]Engagement{
		{ID: inner, Account: acme, Parent: private, ClientVisible: true}, {ID: open, Account: acme, ClientVisible: true},
		{ID: child, Account: acme, Parent: open, ClientVisible: true}, {ID: private, Account: acme, Parent: open, Private: true, ClientVisible: true},
		{ID: other, Account: zenith, ClientVisible: true},
	})
)

type world struct {
	Firm
	Facts
}

type fact func(*world)

func snapshot(facts ...fact) *Snapshot {
	w := world{Firm{ID: firm, Reach: ReachFirm, AdminReach: true, Tree: tree}, Facts{Actor: Actor{ID: me, Kind: Staff, Clearance: Confidential}}}
	for _, add := range facts {
		add(&w)
	}
	return NewSnapshot(w.Firm, w.Facts, now)
}

func bound(name string, engagement ID, changes ...func(*Binding)) fact {
	return func(w *world) {
		role, _ := BuiltInRole(name)
		b := Binding{ID: ID(100 + len(w.Bindings)), Role: role, Engagement: engagement}
		for _, change := range changes {
			change(&b)
		}
		w.Bindings = append(w.Bindings, b)
	}
}

func client(all bool, scopes ...PortalScope) fact {
	return func(w *world) {
		w.Actor.Kind = Portal
		w.PortalGrants = append(w.PortalGrants, PortalGrant{ID: 200, Account: acme, Scopes: scopes, AllEngagements: all, AccountRecords: true})
	}
}

func walled(place ID) fact {
	return func(w *world) { w.Walls = append(w.Walls, Wall{ID: 300, Target: anchor(place)}) }
}

func overridden(effect Effect) fact {
	return func(w *world) { w.Overrides = append(w.Overrides, Override{ID: 400, Document: paper, Effect: effect}) }
}

func assigned(w *world)     { w.Reach = ReachAssigned }
func noAdminReach(w *world) { w.AdminReach = false }

func anchor(place ID) Anchor {
	if at, ok := tree.Anchor(place); ok {
		return at
	}
	return Anchor{Account: place}
}

func at(place ID) *Resource { return PlaceResource(firm, anchor(place)) }

// linked takes a negative place for a shared link.
func linked(places ...ID) *Resource {
	r := &Resource{Type: TypeDocument, Firm: firm, ID: paper, Classification: Standard}
	for _, place := range places {
		r.Links = append(r.Links, Link{Anchor: anchor(max(place, -place)), Shared: place < 0})
	}
	return r
}

func triage(intake, uploader ID) *Resource {
	r := linked()
	r.Anchor, r.UploadedBy = anchor(intake), uploader
	return r
}

func with(r *Resource, change func(*Resource)) *Resource {
	change(r)
	return r
}

func TestDecide(t *testing.T) {
	t.Parallel()
	type facts = []fact
	staff, admin, partner := bound(RoleStaff, 0), bound(RoleAdmin, 0), bound(RolePartner, 0)
	viewerSeat := func(b *Binding) { b.Team, b.Seat = 9, SeatViewer }
	breakGlass := func(b *Binding) { b.BreakGlass = true }
	lists := client(true, ScopeDocumentList)
	for name, test := range map[string]struct {
		facts    facts
		action   Action
		resource *Resource
		reason   Reason
	}{
		"nothing is granted by default":      {nil, DocumentRead, linked(open), MembershipMissing},
		"another firm's row":                 {facts{admin}, AccountRead, PlaceResource(99, anchor(acme)), ScopeMismatch},
		"an engagement the tree lacks":       {facts{admin}, EngagementRead, PlaceResource(firm, Anchor{Account: acme, Engagement: 99}), ScopeMismatch},
		"a deleted document":                 {facts{admin}, DocumentRead, with(linked(open), func(r *Resource) { r.Deleted = true }), ScopeMismatch},
		"a disabled actor":                   {facts{admin, func(w *world) { w.Actor.Disabled = true }}, AccountRead, at(acme), ActorDisabled},
		"a suspended firm":                   {facts{admin, func(w *world) { w.Suspended = true }}, AccountRead, at(acme), ActorDisabled},
		"a firm role on an open engagement":  {facts{staff}, EngagementRead, at(child), ""},
		"a firm role without the action":     {facts{staff}, EngagementUpdate, at(child), PermissionDenied},
		"a firm role beneath a private one":  {facts{partner}, EngagementRead, at(inner), MembershipMissing},
		"reach_all opens it":                 {facts{admin}, EngagementRead, at(inner), ""},
		"unless adminReach is off":           {facts{admin, noAdminReach}, EngagementRead, at(inner), MembershipMissing},
		"assigned-only hides accounts":       {facts{staff, assigned}, AccountReadInternal, at(acme), MembershipMissing},
		"but not one that is served":         {facts{staff, assigned, bound(RoleViewer, inner)}, AccountReadInternal, at(acme), ""},
		"or created":                         {facts{staff, assigned, func(w *world) { w.CreatedAccounts = []ID{acme} }}, AccountRead, at(acme), ""},
		"a binding covers descendants":       {facts{bound(RoleViewer, open)}, EngagementRead, at(child), ""},
		"and stops at a private one":         {facts{bound(RoleViewer, open)}, EngagementRead, at(private), MembershipMissing},
		"whose own binding goes on":          {facts{bound(RoleViewer, private)}, EngagementRead, at(inner), ""},
		"one grant must supply both":         {facts{partner, bound(RoleViewer, private)}, EngagementUpdate, at(private), PermissionDenied},
		"except for firm-only actions":       {facts{partner, bound(RoleViewer, private)}, WallManage, at(private), ""},
		"an engagement role and its account": {facts{bound(RoleViewer, child)}, AccountRead, at(acme), ""},
		"but not the account's documents":    {facts{bound(RoleViewer, child)}, DocumentRead, linked(acme), MembershipMissing},
		"a viewer's seat reads":              {facts{bound(RoleMaintainer, open, viewerSeat)}, DocumentRead, linked(open), ""},
		"and only reads":                     {facts{bound(RoleMaintainer, open, viewerSeat)}, DocumentUpdate, linked(open), PermissionDenied},
		"an expired binding":                 {facts{bound(RoleStaff, 0, func(b *Binding) { b.Expires = now })}, AccountRead, at(acme), MembershipMissing},
		"a disabled role":                    {facts{bound(RoleStaff, 0, func(b *Binding) { b.Role.Stops = now })}, AccountRead, at(acme), RoleDisabled},
		"a role in its grace window":         {facts{bound(RoleStaff, 0, func(b *Binding) { b.Role.Stops = now.Add(1) })}, AccountRead, at(acme), ""},
		"a service never has a firm role":    {facts{staff, func(w *world) { w.Actor.Kind = Service }}, AccountRead, at(acme), MembershipMissing},
		"break-glass reads":                  {facts{bound(RoleAdmin, 0, breakGlass)}, DocumentDownload, linked(private), ""},
		"and changes no access":              {facts{bound(RoleAdmin, 0, breakGlass)}, EngagementAssign, at(private), PermissionDenied},
		"nor lends reach for that":           {facts{partner, bound(RoleViewer, private, breakGlass)}, WallManage, at(private), PermissionDenied},
		"a client and a shared link":         {facts{lists}, DocumentRead, linked(-open), ""},
		"a client and a working link":        {facts{lists}, DocumentRead, linked(open), NotShared},
		"the same link must be shared":       {facts{lists}, DocumentRead, linked(open, -other), NotShared},
		"a client lacks a scope":             {facts{lists}, DocumentDownload, linked(-open), PermissionDenied},
		"a client and a private matter":      {facts{lists}, DocumentRead, linked(-private), MembershipMissing},
		"a client who is put on it":          {facts{lists, bound(RoleClient, private)}, DocumentRead, linked(-inner), ""},
		"a client without allEngagements":    {facts{client(false, ScopeDocumentList)}, DocumentRead, linked(-open), MembershipMissing},
		"a client never has a staff role":    {facts{lists, admin}, AccountRead, at(zenith), MembershipMissing},
		"some link is enough":                {facts{staff}, DocumentRead, linked(private, open), ""},
		"deleting needs every link":          {facts{partner}, DocumentDelete, linked(private, open), PermissionDenied},
		"triage needs its action":            {facts{staff}, DocumentRead, triage(acme, 0), PermissionDenied},
		"a manager has it":                   {facts{partner}, DocumentRead, triage(0, 0), ""},
		"an uploader reads their own":        {nil, DocumentDownload, triage(acme, me), ""},
		"a client only within their grant":   {facts{lists}, DocumentRead, triage(zenith, me), MembershipMissing},
		"ALLOW downloads":                    {facts{overridden(Allow)}, DocumentDownload, linked(private), ""},
		"and nothing more":                   {facts{overridden(Allow)}, DocumentUpdate, linked(private), MembershipMissing},
		"DENY beats a role":                  {facts{admin, overridden(Deny)}, DocumentRead, linked(open), PolicyConstraintDenied},
		"a wall reaches private descendants": {facts{admin, walled(open)}, EngagementRead, at(inner), Walled},
		"and any link":                       {facts{admin, overridden(Allow), walled(zenith)}, DocumentRead, linked(open, other), Walled},
		"but leaves the account":             {facts{admin, walled(open)}, AccountRead, at(acme), ""},
		"except for its intake":              {facts{admin, walled(open)}, DocumentRead, triage(acme, me), Walled},
		"the cap on a document":              {facts{admin}, DocumentRead, with(linked(open), func(r *Resource) { r.Classification = Restricted }), ClassificationCap},
		"the cap on a field":                 {facts{admin, func(w *world) { w.Actor.Clearance = Standard }}, AccountReadSensitive, at(acme), ClassificationCap},
	} {
		d := snapshot(test.facts...).Decide(test.action, test.resource)
		if d.Reason != test.reason || d.Allowed != (test.reason == "") {
			t.Errorf("%s: got %+v, want %q", name, d, test.reason)
		}
	}
}

func TestAKeyNarrowsAndASuperadminOverridesOnlyWhatIsEligible(t *testing.T) {
	t.Parallel()
	key := snapshot(bound(RoleStaff, 0)).WithKeyScopes(SetOf(AccountRead, AccountUpdate))
	want.True(t, "a scope that the role has", key.Can(AccountRead, at(acme)))
	want.True(t, "no scope that the role lacks", !key.Can(AccountUpdate, at(acme)))
	want.Equal(t, "an action outside the scopes", key.Decide(DocumentRead, linked(open)).Reason, PermissionDenied)
	want.True(t, "nor its list", key.Reach(DocumentRead).Granted.Empty())

	superadmin := snapshot().AsSuperadmin()
	want.True(t, "reading audit", superadmin.CanInFirm(AuditRead))
	for a := range Actions() {
		want.True(t, a.String()+" is no way into client content", a.Spec().Type.Read() == 0 || !a.Spec().OverrideEligible)
	}
}

func TestATraceShowsEachLinkAndTheStepThatDecided(t *testing.T) {
	t.Parallel()
	trace := snapshot(bound(RoleStaff, 0), walled(zenith)).Explain(DocumentRead, linked(private, other))
	want.Equal(t, "fits", []Fit{trace.Paths[0].Fit, trace.Paths[1].Fit}, []Fit{OutOfReach, Grants})
	want.Equal(t, "outcomes", []Outcome{trace.Outcome(StepGrant), trace.Outcome(StepWall), trace.Outcome(StepCap)}, []Outcome{Passed, Failed, NotReached})
	want.Equal(t, "the wall", trace.Wall, 300)
}

func TestAManagerHoldsAllThatAnEngagementRoleGives(t *testing.T) {
	t.Parallel()
	manager, _ := BuiltInRole(RoleManager)
	owner, _ := BuiltInRole(RoleEngagementOwner)
	want.Equal(t, "actions that a manager could not assign", owner.Actions.Without(manager.Actions).Keys(), nil)
	for _, role := range BuiltInRoles() {
		want.NoError(t, CheckRoleActions(role.Scope, role.Actions))
	}
}

func TestDecideDoesNotAllocate(t *testing.T) {
	s, r := snapshot(bound(RoleStaff, 0), bound(RoleViewer, private), walled(zenith)), linked(inner, open)
	want.Equal(t, "allocations", testing.AllocsPerRun(100, func() { s.Decide(DocumentRead, r) }), 0)
}
