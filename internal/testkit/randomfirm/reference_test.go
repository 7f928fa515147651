package randomfirm_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"privity/internal/recordtype"
	"privity/internal/testkit/randomfirm"
	"privity/internal/transfer/firmfile"
)

func link(engagement, role string) firmfile.Link {
	return firmfile.Link{Place: recordtype.Place{Engagement: engagement}, Role: role}
}

// workedExample has one account, whose open engagement holds a private one, which holds a third.
func workedExample() *randomfirm.Firm {
	f := &randomfirm.Firm{
		Firm:     firmfile.Firm{Ref: "example"},
		Actors:   []firmfile.Actor{{Ref: "client", Kind: "PORTAL"}},
		Accounts: []firmfile.Account{{Ref: "mill"}},
		Engagements: []firmfile.Engagement{
			{Ref: "open", Account: "mill"},
			{Ref: "private", Account: "mill", Parent: "open", Visibility: "PRIVATE"},
			{Ref: "inner", Account: "mill", Parent: "private"},
		},
		Roles:       []firmfile.Role{{Ref: "old", Versions: [][]string{{"engagement.read"}}, Disabled: true}},
		TeamMembers: []firmfile.TeamMember{{Team: "desk", Actor: "watcher", Role: "VIEWER"}},
		Bindings: []firmfile.Binding{
			{Actor: "manager", Role: "manager"},
			{Actor: "partner", Role: "partner"},
			{Actor: "partner", Role: "engagement_viewer", Engagement: "private"},
			{Actor: "admin", Role: "admin"},
			{Actor: "retired", Role: "old", Engagement: "open"},
			{Team: "desk", Role: "engagement_owner", Engagement: "open"},
		},
		PortalGrants: []firmfile.PortalGrant{{Actor: "client", Account: "mill", Scopes: []string{"portal:document:list"}}},
		Walls:        []firmfile.Wall{{Actor: "admin", Place: recordtype.Place{Engagement: "inner"}}},
		Documents: []firmfile.Document{
			{Ref: "both", Classification: "STANDARD", Links: []firmfile.Link{link("open", "WORKING"), link("inner", "DELIVERABLE")}},
			{Ref: "secret", Classification: "RESTRICTED", Links: []firmfile.Link{link("open", "DELIVERABLE")}},
			{Ref: "upload", Classification: "STANDARD", UploadedBy: "client", Intake: recordtype.Place{Account: "mill"}},
		},
		Overrides: []firmfile.DocumentOverride{
			{Document: "upload", Actor: "retired", Effect: "ALLOW"},
			{Document: "upload", Actor: "partner", Effect: "DENY"},
		},
	}
	for _, ref := range []string{"manager", "partner", "admin", "retired", "watcher"} {
		f.Actors = append(f.Actors, firmfile.Actor{Ref: ref, Kind: "STAFF"})
	}
	return f
}

func TestDenialOnAWorkedExample(t *testing.T) {
	t.Parallel()
	firm := workedExample()
	for question, want := range map[string]string{
		"manager account.create firm example":        "",
		"watcher account.create firm example":        "MEMBERSHIP_MISSING",
		"manager engagement.read engagement open":    "",
		"manager engagement.read engagement inner":   "MEMBERSHIP_MISSING",
		"manager engagement.read engagement unknown": "SCOPE_MISMATCH",
		"manager document.share document both":       "",
		"manager document.delete document both":      randomfirm.NotGranted,
		"manager document.read document secret":      "CLASSIFICATION_CAP",
		"manager document.read document upload":      "",
		"partner wall.manage engagement inner":       "",
		"partner engagement.update engagement inner": "PERMISSION_DENIED",
		"partner document.read document upload":      "POLICY_CONSTRAINT_DENIED",
		"admin engagement.read engagement private":   "",
		"admin account.read account mill":            "",
		"admin document.read document both":          "WALLED",
		"admin document.read document upload":        "WALLED",
		"retired engagement.read engagement open":    "ROLE_DISABLED",
		"retired document.download document upload":  "",
		"watcher account.read account mill":          "",
		"watcher engagement.update engagement open":  "PERMISSION_DENIED",
		"watcher engagement.read engagement private": "MEMBERSHIP_MISSING",
		"client document.read document both":         "NOT_SHARED",
		"client document.read document upload":       "",
		"client document.download document upload":   "PERMISSION_DENIED",
	} {
		words := strings.Fields(question)
		if got := firm.Denial(words[0], words[1], words[2], words[3]); got != want {
			t.Errorf("%s: got %q, want %q", question, got, want)
		}
	}
}

func TestListsOnAWorkedExample(t *testing.T) {
	t.Parallel()
	firm := workedExample()
	if got := firm.Visible("manager", "document"); !slices.Equal(got, []string{"both", "upload"}) {
		t.Errorf("the manager sees %v", got)
	}
	for actor, want := range map[string][]firmfile.Link{
		"manager": {link("open", "WORKING")},
		"partner": {link("open", "WORKING"), link("inner", "DELIVERABLE")},
		"admin":   nil,
	} {
		if got := firm.VisibleLinks(actor, "both"); len(got) != len(want) || (len(got) > 0 && !reflect.DeepEqual(got, want)) {
			t.Errorf("%s sees the links %v", actor, got)
		}
	}
}
