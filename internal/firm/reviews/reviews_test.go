package reviews_test

import (
	"bytes"
	"encoding/csv"
	"net/http"
	"slices"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

// underReview is an office with a review of the whole firm, whose items are named after their grants.
func underReview(t *testing.T) *Office {
	o := OpenOffice(t)
	o.LetsIn("client", "document:list document:download")
	o.Makes("annOnSecret", "owner", Bind("ann", "engagement_contributor", "secret"))
	o.Makes("deskOnOpen", "owner", Bind("desk", "engagement_viewer", "open"))
	o.Uploads("hush", "owner", "secret", "hush")
	o.Makes("bobsOverride", "owner", OverrideFor("hush", "bob", "ALLOW"))
	o.Makes("ended", "owner", Bind("bob", "engagement_viewer", "other"))
	o.Does("owner", Unbind("ended"), OverrideFor("hush", "staff", "DENY"), SeatIn("desk", "bob", "MEMBER"))
	o.Cannot(fault.Forbidden, "manager", `startAccessReview(input:{name:"Mine"})`)
	o.Makes("review", "partner", `startAccessReview(input:{name:"=Yearly"})`)
	for _, item := range o.Asks("owner", "{reviewItems{nodes{id grant{id}}}}").Get("nodes").Array() {
		o.Names[o.NameOf(item.Get("grant.id").String())+"Item"] = item.Get("id").String()
	}
	return o
}

func grantsFor(o *Office, who, filter string) (names []string) {
	for _, id := range apptest.Strings(o.Asks(who, "{reviewItems(filter:{"+filter+"}){nodes{grant{id}}}}").Get("nodes.#.grant.id")) {
		names = append(names, o.NameOf(id))
	}
	return slices.Sorted(slices.Values(names))
}

func decide(verdict string, grants ...string) string {
	return "decideReviewItems(ids:[$" + strings.Join(grants, "Item,$") + "Item],verdict:" + verdict + `,reason:"Checked")`
}

func TestEachOwnerIsGivenTheirOwnMattersAccess(t *testing.T) {
	o := underReview(t)
	want.Equal(t, "the insider's", grantsFor(o, "insider", ""), []string{"annOnSecret", "bobsOverride", "insiderOnSecret"})
	want.Equal(t, "on the matters that they run", grantsFor(o, "insider", "mine:true"), []string{"annOnSecret", "insiderOnSecret"})
	want.Equal(t, "the manager's", grantsFor(o, "manager", "reviewId:$review"), []string{"deskOnOpen"})
	want.Equal(t, "the partner's", grantsFor(o, "partner", ""), []string{"clientGrant", "deskOnOpen", "partnerRole"})
	want.Equal(t, "the number of the owner's", len(grantsFor(o, "owner", "waiting:true")), 10)
	o.Refuses(fault.Forbidden, "ann", "reviewItems{totalCount}")

	o.Makes("narrow", "owner", `startAccessReview(input:{name:"Secret",targetId:$secret})`)
	want.Equal(t, "a review of one place", grantsFor(o, "owner", "reviewId:$narrow"), []string{"annOnSecret", "bobsOverride", "insiderOnSecret"})
	o.Misses("partner", "narrow")
	o.Cannot(fault.NotFound, "partner", "closeAccessReview(id:$narrow)", `startAccessReview(input:{name:"Secret",targetId:$secret})`)
}

func TestWhatIsRefusedIsRevokedAtOnce(t *testing.T) {
	o := underReview(t)
	o.Cannot(fault.NotFound, "manager", decide("REVOKE", "deskOnOpen", "annOnSecret"), decide("KEEP", "clientGrant"))
	o.Cannot(fault.Forbidden, "admin", decide("KEEP", "ownerRole"))
	o.Cannot(fault.Forbidden, "partner", decide("KEEP", "partnerRole"))
	o.Cannot(fault.Conflict, "owner", decide("REVOKE", "ownerRole"))
	o.Does("insider", decide("KEEP", "annOnSecret", "insiderOnSecret"))
	o.Has("insider", "insiderOnSecretItem", "ReviewItem", "verdict selfReviewed", `{"verdict":"KEEP","selfReviewed":true}`)
	want.Equal(t, "the severity of keeping one's own", o.LastEvent("decideReviewItems").Get("severity").String(), "HIGH")
	o.Sees("ann", "hush")
	o.Does("insider", decide("REVOKE", "annOnSecret", "bobsOverride"))
	o.Does("partner", Unbind("deskOnOpen"), decide("REVOKE", "clientGrant", "deskOnOpen"))
	o.Misses("ann", "hush")
	o.Misses("bob", "hush")
	o.Misses("client", "letter")
	o.Cannot(fault.Conflict, "insider", decide("KEEP", "annOnSecret"))
	want.Equal(t, "what waits for the insider", grantsFor(o, "insider", "waiting:true"), nil)

	o.Does("partner", "closeAccessReview(id:$review)")
	o.Cannot(fault.Conflict, "owner", decide("REVOKE", "staffRole"), "closeAccessReview(id:$review)")
	want.Equal(t, "what waits once it is closed", grantsFor(o, "owner", "waiting:true"), nil)
	o.Sees("staff", "open")
}

func TestLastUseGoesByWhatTheReviewerMayRead(t *testing.T) {
	o := underReview(t)
	used := func(who, grant string) bool {
		return o.Reads(who, grant+"Item", "ReviewItem", "lastUsedAt").String() != ""
	}
	o.Uploads("brief", "owner", "inOpen", "brief", "linkRole:DELIVERABLE")
	o.Uploads("top", "owner", "secret", "top", "classification:RESTRICTED")
	o.Does("owner", "setClearance(id:$ann,clearance:RESTRICTED)", Bind("ann", "engagement_contributor", "other"))
	o.Downloads("ann", "top", "top")
	o.Does("ann", WorkAt("other"), `retitleDocument(id:$top,title:"Top")`)
	want.True(t, "the owner sees Ann's use, and the insider does not", used("owner", "annOnSecret") && !used("insider", "annOnSecret"))
	o.Does("ann", WorkAt("inSecret"))
	want.True(t, "a change beneath the matter counts", used("insider", "annOnSecret"))

	o.Downloads("bob", "brief", "brief")
	want.True(t, "a member's download counts for the team, and not for their override", used("manager", "deskOnOpen") && !used("insider", "bobsOverride"))
	want.True(t, "nothing else has been used", !used("owner", "clientGrant") && !used("owner", "staffRole"))
	o.Downloads("bob", "hush", "hush")
	o.Downloads("client", "brief", "brief")
	o.Does("staff", WorkAt("zenith"))
	want.True(t, "each has now", used("insider", "bobsOverride") && used("partner", "clientGrant") && used("owner", "staffRole"))
}

func TestTheEvidenceHasWhatItsExporterSees(t *testing.T) {
	o := underReview(t)
	o.Does("insider", decide("REVOKE", "annOnSecret"))
	export := func(who, review string) apptest.Reply {
		return o.Person(who).Do(http.MethodGet, "/exports/reviews/"+o.Named(review), nil)
	}
	whole, part := export("owner", "review"), export("partner", "review")
	rows, err := csv.NewReader(bytes.NewReader(bytes.TrimPrefix(whole.Body, []byte("\uFEFF")))).ReadAll()
	want.NoError(t, err)
	want.Equal(t, "the lines", len(rows), 11)
	row := rows[slices.IndexFunc(rows, func(row []string) bool { return row[3] == o.Named("annOnSecret") })]
	want.Equal(t, "Ann's line", []string{row[0], row[5], row[7], row[9], row[15], row[16], row[19]}, []string{"'=Yearly", "ann", "engagement_contributor", "Secret", "REVOKE", "insider", "Checked"})
	want.True(t, "it says when she was taken off", row[20] != "")
	want.Equal(t, "which are partial", []string{whole.Header.Get("Privity-Partial"), part.Header.Get("Privity-Partial")}, []string{"", "true"})
	want.True(t, "the partner's has nothing of the private matter", bytes.Contains(part.Body, []byte("Open")) && !bytes.Contains(part.Body, []byte("ecret")))
	want.Equal(t, "the refusals", []int{export("manager", "review").Status, export("owner", "acme").Status}, []int{http.StatusForbidden, http.StatusNotFound})
	want.Equal(t, "the exports in the log", o.Count("SELECT count(*) FROM audit_events WHERE operation = 'exportReview'"), 4)
}
