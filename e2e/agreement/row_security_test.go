package agreement

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"privity/internal/fence/access"
	"privity/internal/fence/condition"
	"privity/internal/recordtype"
	"privity/internal/storage/postgres"
	"privity/internal/testkit/randomfirm"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
	"privity/internal/value/gid"
)

const versionNames = `SELECT coalesce(d.ref, 'a hidden document') || ' v' || number FROM document_versions v LEFT JOIN documents d ON d.id = v.document_id`

// coarse redraws a firm as row-level security sees it, which knows of places, but not of scopes, of a link's record or of a firm's reach.
func coarse(f *randomfirm.Firm) *randomfirm.Firm {
	c := *f
	c.Reach = "FIRM"
	c.PortalGrants, c.Documents = slices.Clone(f.PortalGrants), slices.Clone(f.Documents)
	var scopes []string
	for _, grant := range f.PortalGrants {
		scopes = append(scopes, grant.Scopes...)
	}
	for i := range c.PortalGrants {
		c.PortalGrants[i].Scopes = slices.Compact(Sorted(scopes))
	}
	for i, d := range c.Documents {
		c.Documents[i].Links = nil
		for _, l := range d.Links {
			l.WorkItem, l.Quote, l.Conversation, l.Invoice = "", "", "", ""
			c.Documents[i].Links = append(c.Documents[i].Links, l)
		}
	}
	return &c
}

func TestRowSecurityAloneKeepsEachRuleOfNeedToKnow(t *testing.T) {
	t.Parallel()
	rules := []string{randomfirm.PrivateAccounts, randomfirm.HiddenEngagements, randomfirm.HiddenWork, randomfirm.Guests, randomfirm.RequestRecipients}
	cases := mustMeet(t, append(slices.Clip(rules), "a published version", "an unpublished version")...)
	eachFirm(t, 2, func(t *testing.T, tr trial) {
		pool, firm, versions := OpenPool(t, tr.Database.ServerURL), coarse(tr.Firm), tr.versions(t)
		without := map[string]*randomfirm.Firm{}
		for _, rule := range rules {
			without[rule] = firm.Without(rule)
		}
		for _, actor := range tr.Actors {
			Within(t, tr.Server, pool, tr.ids[gid.Actor][actor.Ref], func(ctx context.Context, _ *access.Viewer) {
				for _, kind := range slices.Concat(ClientKinds, PracticeKinds) {
					shown, visible := RawColumn(ctx, t, "SELECT ref FROM "+recordtype.TableOf(kind)), firm.Visible(actor.Ref, string(kind))
					want.Equal(t, fmt.Sprintf("%ss kept from %s in error", kind, actor.Ref), beyond(tr.visible(actor.Ref, kind), shown), nil)
					for rule, lifted := range without {
						for _, ref := range beyond(lifted.Visible(actor.Ref, string(kind)), visible) {
							// A grant that reaches the row with other actions is for the fences above to weigh.
							if actor.Kind == "PORTAL" || readReason(firm, actor.Ref, kind, ref) == "MEMBERSHIP_MISSING" {
								cases.meet(rule, true)
								want.True(t, fmt.Sprintf("%s keep %s from %s", rule, ref, actor.Ref), !slices.Contains(shown, ref))
							}
						}
					}
				}
				compareFencedVersions(t, actor, RawColumn(ctx, t, versionNames), versions, tr.Firm, firm, cases)
			})
		}
	})
}

func compareFencedVersions(t *testing.T, actor firmfile.Actor, shown []string, versions []drawnVersion, exact, coarse *randomfirm.Firm, cases *tally) {
	t.Helper()
	for _, v := range versions {
		isShown := slices.Contains(shown, v.String())
		switch {
		case exact.VersionDenial(actor.Ref, "document.read", v.document, v.number) == "":
			cases.meet("a published version", actor.Kind == "PORTAL")
			want.True(t, fmt.Sprint(actor.Ref, " is shown ", v), isShown)
		case actor.Kind == "PORTAL" && !slices.Contains([]string{"", "SCOPE_MISMATCH", "POLICY_CONSTRAINT_DENIED"}, coarse.VersionDenial(actor.Ref, "document.read", v.document, v.number)):
			cases.meet("an unpublished version", readReason(exact, actor.Ref, gid.Document, v.document) == "")
			want.True(t, fmt.Sprint(v, " is kept from ", actor.Ref), !isShown)
		}
	}
	want.True(t, actor.Ref+" is shown no version of a hidden document", !slices.ContainsFunc(shown, func(name string) bool { return strings.HasPrefix(name, "a hidden") }))
}

func TestRowSecurityAloneHoldsAKeyToItsSponsorsWallsAndClearance(t *testing.T) {
	t.Parallel()
	cases := mustMeet(t, "", "WALLED", "CLASSIFICATION_CAP")
	eachFirm(t, 1, func(t *testing.T, whole trial) {
		whole.widenService()
		pool := OpenPool(t, whole.Database.ServerURL)
		whole.eachSponsor(func(sponsor string, tr trial) {
			version := access.ActorVersion{Actor: tr.ids[gid.Actor][sponsoredService].Row, Sponsor: tr.ids[gid.Actor][sponsor].Row}
			want.NoError(t, tr.Owner.QueryRow(t.Context(), "SELECT id, reach, admin_reach FROM firms WHERE id = $1", tr.firm).
				Scan(&version.Firm.ID, &version.Firm.Reach, &version.Firm.AdminReach))
			ctx, conn := pool.Attach(t.Context())
			want.NoError(t, conn.Begin(ctx, postgres.Write, tr.firm))
			defer conn.Rollback(ctx)
			_, err := access.NewCache().Enter(ctx, version, condition.Request{Time: time.Now()})
			want.NoError(t, err)
			for _, kind := range slices.Concat(ClientKinds, PracticeKinds) {
				shown := RawColumn(ctx, t, "SELECT ref FROM "+recordtype.TableOf(kind))
				for _, ref := range whole.visible(sponsoredService, kind) {
					if reason := readReason(tr.Without(randomfirm.RaisedClearances), sponsoredService, kind, ref); slices.Contains([]string{"", "WALLED", "CLASSIFICATION_CAP", "ACTOR_DISABLED"}, reason) {
						cases.meet(reason, true)
						want.Equal(t, fmt.Sprintf("%s is shown under %s, given %q", ref, sponsor, reason), slices.Contains(shown, ref), reason == "")
					}
				}
			}
		})
	})
}

// summaries lists what is derived and stored, by refs, so that two databases can be compared.
func (tr trial) summaries(t *testing.T) []string {
	t.Helper()
	return Sorted(OwnerColumn(t, tr.Server, fmt.Sprintf(`
		WITH places AS (SELECT id, ref, exposure FROM accounts WHERE firm_id = %[1]d UNION ALL SELECT id, ref, exposure FROM engagements WHERE firm_id = %[1]d)
		SELECT concat_ws(' ', ref, exposure) FROM places
		UNION ALL SELECT concat_ws(' ', ref, triage, exposure, classes,
			ARRAY(SELECT p.ref || ':' || class FROM unnest(d.places, d.place_classes) u (id, class) JOIN places p USING (id) ORDER BY 1))
			FROM documents d WHERE firm_id = %[1]d
		UNION ALL SELECT concat_ws(' ', d.ref, 'at', p.ref, l.record_kind, l.exposure, l.class, l.document_classes)
			FROM document_links l JOIN documents d ON d.id = l.document_id JOIN places p ON p.id = l.place
		UNION ALL SELECT concat_ws(' ', 'total', classification, classes, total) FROM document_totals WHERE firm_id = %[1]d AND total <> 0`, tr.firm)))
}

func TestSummariesFollowAnAccountsVisibility(t *testing.T) {
	t.Parallel()
	eachFirm(t, 1, func(t *testing.T, tr trial) {
		for round := range 2 {
			before := tr.summaries(t)
			for i := range tr.Accounts {
				account := &tr.Accounts[i]
				if account.Visibility == "PRIVATE" {
					account.Visibility = "FIRM"
				} else {
					account.Visibility = "PRIVATE"
				}
				tr.as(tr.Actors[0]).Create("setAccountVisibility(id:%q,visibility:%s)", tr.id(gid.Account, account.Ref), account.Visibility)
			}
			// An import works the summaries out afresh.
			copied, fresh := *tr.Firm, tr
			copied.Ref = fmt.Sprint("copy-", round)
			fresh.firm = tr.Import(copied.Reader())
			want.Equal(t, "the summaries", tr.summaries(t), fresh.summaries(t))
			want.True(t, "they changed", !slices.Equal(before, tr.summaries(t)))
			for _, actor := range tr.people() {
				for _, kind := range ClientKinds {
					want.Equal(t, fmt.Sprintf("%s's %ss", actor.Ref, kind), tr.as(actor).Refs(string(kind)+"s", ""), tr.visible(actor.Ref, kind))
				}
			}
		}
	})
}

func TestRowSecurityKeepsToOneFirmAndWithholdsEveryWalledOrCappedRow(t *testing.T) {
	t.Parallel()
	eachFirm(t, 2, func(t *testing.T, tr trial) {
		pool, tables := OpenPool(t, tr.Database.ServerURL), OwnerColumn(t, tr.Server, FirmTables)
		// A guard's raised clearance is for the fences above to weigh.
		tr.Firm = tr.Without(randomfirm.RaisedClearances)
		for _, actor := range tr.Actors {
			Within(t, tr.Server, pool, tr.ids[gid.Actor][actor.Ref], func(ctx context.Context, _ *access.Viewer) {
				for _, table := range tables {
					foreign := RawColumn(postgres.PastRowSecurity(ctx), t, "SELECT 'row' FROM "+table+" WHERE firm_id <> request_firm()")
					want.Equal(t, "other firms' rows of "+table, len(foreign), 0)
				}
				for _, kind := range slices.Concat(ClientKinds, PracticeKinds) {
					withheld := []string{"WALLED", "CLASSIFICATION_CAP", "ACTOR_DISABLED"}
					if slices.Contains(PracticeKinds, kind) {
						withheld = append(withheld, "NOT_SHARED")
						// The reference gives this reason for what is in the trash.
						if actor.Kind == "PORTAL" {
							withheld = append(withheld, "SCOPE_MISMATCH")
						}
					}
					for _, ref := range RawColumn(ctx, t, "SELECT ref FROM "+recordtype.TableOf(kind)) {
						if reason := tr.Denial(actor.Ref, randomfirm.ReadAction(string(kind)), string(kind), ref); slices.Contains(withheld, reason) {
							t.Errorf("%s is shown %s despite %s", actor.Ref, ref, reason)
						}
					}
				}
			})
		}
	})
}
