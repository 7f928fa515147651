package randomfirm_test

import (
	"slices"
	"strings"
	"testing"

	"privity/internal/recordtype"
	"privity/internal/testkit/randomfirm"
	"privity/internal/transfer/firmfile"
)

// guardedExample has a private account and an open one, in a firm where people see only what they are put on.
func guardedExample() *randomfirm.Firm {
	lists := []string{"portal:document:list", "portal:engagement:read", "portal:work:read", "portal:contact:read"}
	atMill, atSale := recordtype.Place{Account: "mill"}, recordtype.Place{Engagement: "sale"}
	f := &randomfirm.Firm{
		Firm:     firmfile.Firm{Ref: "example", Reach: "ASSIGNED", AdminReach: new(false)},
		Actors:   []firmfile.Actor{{Ref: "client", Kind: "PORTAL"}, {Ref: "guest", Kind: "PORTAL"}},
		Accounts: []firmfile.Account{{Ref: "mill"}, {Ref: "manor", Visibility: "PRIVATE", CreatedBy: "manager"}},
		Engagements: []firmfile.Engagement{
			{Ref: "sale", Account: "mill", ClientVisible: new(false)}, {Ref: "survey", Account: "mill", Parent: "sale"}, {Ref: "will", Account: "manor"},
		},
		Roles: []firmfile.Role{{Ref: "books", Versions: [][]string{{"engagement.read", "firm.reach_unshielded"}}}},
		Bindings: []firmfile.Binding{
			{Actor: "admin", Role: "admin"}, {Actor: "manager", Role: "manager"}, {Actor: "clerk", Role: "books"},
			{Actor: "guest", Role: "engagement_client", Engagement: "sale"},
		},
		PortalGrants: []firmfile.PortalGrant{
			{Actor: "client", Account: "mill", Scopes: lists},
			{Actor: "client", Account: "manor", Scopes: append(slices.Clip(lists), "portal:document:download")},
			{Actor: "guest", Account: "mill", Scopes: lists, AccountRecords: new(false)},
		},
		Contacts:  []recordtype.Contact{{Ref: "miller", Account: "mill"}},
		WorkItems: []recordtype.WorkItem{{Ref: "shown", Place: atSale}, {Ref: "kept", Place: atSale, ClientVisible: new(false)}},
		Documents: []firmfile.Document{
			{Ref: "letter", Classification: "STANDARD", Versions: make([]firmfile.Version, 3), Links: []firmfile.Link{
				{Place: atMill, Role: "DELIVERABLE", PublishedVersions: []int{1}},
				{Place: recordtype.Place{Engagement: "will"}, Role: "DELIVERABLE", PublishedVersions: []int{3}},
				{Place: atSale, Role: "DELIVERABLE"},
			}},
			{Ref: "upload", Classification: "STANDARD", UploadedBy: "client", Intake: atMill, Versions: []firmfile.Version{{UploadedBy: "client"}, {UploadedBy: "manager"}}},
		},
	}
	for _, ref := range []string{"admin", "manager", "clerk"} {
		f.Actors = append(f.Actors, firmfile.Actor{Ref: ref, Kind: "STAFF"})
	}
	return f
}

func TestNeedToKnowOnAWorkedExample(t *testing.T) {
	t.Parallel()
	firm := guardedExample()
	for question, want := range map[string]string{
		"admin account.read account mill":              "",
		"admin account.read account manor":             "MEMBERSHIP_MISSING",
		"manager account.set_visibility account manor": "",
		"manager engagement.read engagement will":      "MEMBERSHIP_MISSING",
		"clerk engagement.read engagement survey":      "",
		"clerk engagement.read engagement will":        "MEMBERSHIP_MISSING",
		"client engagement.read engagement will":       "",
		"client engagement.read engagement survey":     "MEMBERSHIP_MISSING",
		"client contact.read contact miller":           "",
		"guest contact.read contact miller":            randomfirm.NotGranted,
		"guest account.read account mill":              "",
		"guest engagement.read engagement survey":      "",
		"guest work_item.read work_item shown":         "",
		"guest work_item.read work_item kept":          "NOT_SHARED",
	} {
		words := strings.Fields(question)
		if got := firm.Denial(words[0], words[1], words[2], words[3]); got != want {
			t.Errorf("%s: got %q, want %q", question, got, want)
		}
	}
}

func TestVersionsOnAWorkedExample(t *testing.T) {
	t.Parallel()
	firm := guardedExample()
	for question, want := range map[string][]int{
		"client document.read letter":     {1, 3},
		"client document.download letter": {3},
		"guest document.read letter":      {1, 2, 3},
		"admin document.read letter":      {1, 2, 3},
		"clerk document.read letter":      nil,
		"client document.read upload":     {1},
	} {
		words := strings.Fields(question)
		if got := firm.Versions(words[0], words[1], words[2]); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", question, got, want)
		}
	}
}
