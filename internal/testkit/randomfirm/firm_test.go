package randomfirm_test

import (
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/jackc/pgx/v5"

	"privity/internal/recordtype"
	"privity/internal/storage/blob"
	"privity/internal/surface/demo"
	"privity/internal/testkit/pgtest"
	"privity/internal/testkit/randomfirm"
	"privity/internal/transfer/firmfile"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestASeedFixesTheFirm(t *testing.T) {
	t.Parallel()
	file := func(seed int64) string {
		content, err := io.ReadAll(randomfirm.New(seed).Reader())
		if err != nil {
			t.Fatal(err)
		}
		return string(content)
	}
	if first, second := file(7), file(7); first != second {
		t.Error("one seed gave two firms")
	}
	if slices.Equal(randomfirm.New(7).Walls, randomfirm.New(8).Walls) {
		t.Error("two seeds gave the same walls")
	}
}

func TestEveryFirmImportsAndHasAFreeOwner(t *testing.T) {
	t.Parallel()
	conn, err := pgx.Connect(t.Context(), pgtest.New(t).OwnerURL)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())
	store := blob.Folder(t.TempDir())
	options := firmfile.ImportOptions{Files: demo.Files, Store: func() (blob.Store, error) { return store, nil }}
	for seed := int64(-2); seed < 14; seed++ {
		firm := randomfirm.New(seed)
		summary, err := firmfile.Import(t.Context(), conn, firm.Reader(), options)
		if err != nil || summary.Ref != fmt.Sprint("firm-", seed) || summary.Records["document"] != len(firm.Documents) {
			t.Fatalf("seed %d: %+v, %v", seed, summary, err)
		}
		if owner := firm.Actors[0]; owner.Ref != "owner" || owner.Clearance != "RESTRICTED" {
			t.Errorf("seed %d: the first actor is %+v", seed, owner)
		}
		if visible := firm.Visible("owner", "account"); *firm.AdminReach && len(visible) != len(firm.Accounts) {
			t.Errorf("seed %d: the owner sees only %v", seed, visible)
		}
	}
}

func TestFourSeedsMeetEverySettingReasonAndAction(t *testing.T) {
	t.Parallel()
	settings, met := map[string]bool{}, map[string]bool{}
	wanted := []string{
		"SCOPE_MISMATCH", "ACTOR_DISABLED", "NOT_SHARED", "ROLE_DISABLED", "PERMISSION_DENIED", "MEMBERSHIP_MISSING",
		"NOT_ASSIGNED", "WALLED", "POLICY_CONSTRAINT_DENIED", "CLASSIFICATION_CAP", "STAFF", "PORTAL", "SERVICE",
	}
	for seed := range int64(4) {
		firm := randomfirm.New(seed)
		settings[fmt.Sprint(firm.Reach, *firm.AdminReach)] = true
		resourceTypes := []string{"account", "engagement", "document"}
		for _, t := range recordtype.All() {
			resourceTypes = append(resourceTypes, string(t.Kind))
		}
		for _, resourceType := range resourceTypes {
			for _, action := range randomfirm.Actions(resourceType) {
				wanted = append(wanted, action)
				for _, actor := range firm.Actors {
					for _, ref := range firm.Refs(resourceType) {
						reason := firm.Denial(actor.Ref, action, resourceType, ref)
						met[reason] = true
						if reason == "" {
							met[action], met[actor.Kind] = true, true
						}
					}
				}
			}
		}
	}
	if len(settings) != 4 {
		t.Errorf("settings: %v", settings)
	}
	if missing := slices.DeleteFunc(wanted, func(name string) bool { return met[name] }); len(missing) > 0 {
		t.Errorf("never given as a reason, or never allowed: %v", missing)
	}
}

func TestEachRuleOfNeedToKnowDecidesSomethingInFourSeeds(t *testing.T) {
	t.Parallel()
	for _, rule := range []string{
		randomfirm.PrivateAccounts, randomfirm.HiddenEngagements, randomfirm.HiddenWork, randomfirm.Guests, randomfirm.UnshieldedReach, randomfirm.SeatExpiries,
	} {
		felt := 0
		for seed := range int64(4) {
			firm := randomfirm.New(seed)
			for _, actor := range firm.Actors {
				for _, resourceType := range []string{"account", "engagement", "work_item", "contact"} {
					if !slices.Equal(firm.Visible(actor.Ref, resourceType), firm.Without(rule).Visible(actor.Ref, resourceType)) {
						felt++
					}
				}
			}
		}
		if felt < 3 {
			t.Errorf("%s change only %d lists", rule, felt)
		}
	}
}

func TestRequestsAndTheTrashDecideSomethingInTwoSeeds(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ rule, resourceType string }{
		{randomfirm.Requesters, "document"}, {randomfirm.RequestRecipients, "document_request_item"}, {randomfirm.DeletedRecords, "document"},
		{randomfirm.DeletedRecords, "contact"}, {randomfirm.DeletedRecords, "work_item"}, {randomfirm.DeletedRecords, "quote_version"}, {randomfirm.DeletedRecords, "invoice"},
	} {
		felt := false
		for seed := range int64(2) {
			firm := randomfirm.New(seed)
			felt = felt || slices.ContainsFunc(firm.Actors, func(actor firmfile.Actor) bool {
				return !slices.Equal(firm.Visible(actor.Ref, c.resourceType), firm.Without(c.rule).Visible(actor.Ref, c.resourceType))
			})
		}
		if !felt {
			t.Errorf("%s change nobody's list of %ss", c.rule, c.resourceType)
		}
	}
}
