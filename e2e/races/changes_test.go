package races

import (
	"fmt"
	"slices"
	"sync"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestOfTwoOwnersLeavingAtOnceOneStays(t *testing.T) {
	t.Parallel()
	for name, race := range map[string]struct {
		first, second string
		loser         fault.Code
	}{
		"each resigns":            {Unbind("ownerRole"), Unbind("second"), fault.Conflict},
		"each disables their own": {"disableActor(id:$owner)", "disableActor(id:$ann)", fault.Conflict},
		"one of each":             {Unbind("ownerRole"), "disableActor(id:$ann)", fault.Conflict},
		"each removes the other":  {Unbind("second"), Unbind("ownerRole"), fault.Forbidden},
	} {
		t.Run(name, func(t *testing.T) {
			o := OpenOffice(t)
			o.Makes("second", "owner", Bind("ann", "owner", ""))
			o.Person("ann")
			elsewhere := o.Replica().As("ann@office.example")
			codes := o.Contend(AttemptBy(o.Person("owner"), race.first), AttemptBy(elsewhere, race.second))
			want.Equal(t, "outcomes", Sorted(codes), []string{"", string(race.loser)})
			want.Equal(t, "owners left", o.Count(LastingOwners, o.FirmID), 1)
		})
	}
}

func TestAWriteThatWaitedBehindTheEndOfItsPermissionIsRefused(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]string{
		"revoked": Unbind("managerRole"), "disabled": "disableActor(id:$manager)", "walled": WallOff("manager", "acme"),
		"shielded": "setEngagementVisibility(id:$open,visibility:PRIVATE)",
	} {
		t.Run(name, func(t *testing.T) {
			o := OpenOffice(t)
			const write = `updateEngagement(id:$open,input:{name:"Late"})`
			o.Does("manager", `updateEngagement(id:$open,input:{name:"In time"})`)
			codes := o.Contend(AttemptBy(o.Person("owner"), end), AttemptBy(o.Person("manager"), write))
			want.True(t, fmt.Sprintf("%q is a success and a refusal", codes), codes[0] == "" && slices.Contains([]string{"FORBIDDEN", "NOT_FOUND"}, codes[1]))
			want.Equal(t, "the name", o.Reads("owner", "open", "Engagement", "name").String(), "In time")
		})
	}
}

func TestTheAuditLogNeverShowsAWriteAfterItsRevocation(t *testing.T) {
	o := OpenOffice(t)
	o.Person("ann")
	writers := []*apptest.Client{o.Person("ann"), o.Replica().As("ann@office.example")}
	write := o.Fill(`mutation{updateEngagement(id:$open,input:{name:"Draft %d"}){__typename}}`)
	for round := range 15 {
		o.Makes("grant", "owner", Bind("ann", "engagement_maintainer", "open"))
		var started, stopped sync.WaitGroup
		for w, writer := range writers {
			started.Add(1)
			stopped.Go(func() {
				codes := writer.Send(write, 10000*(2*round+w)).Codes()
				started.Done()
				want.Equal(t, "errors before the revocation", codes, nil)
				for n := 1; len(codes) == 0 && n < 1000; n++ {
					codes = writer.Send(write, 10000*(2*round+w)+n).Codes()
				}
				want.Equal(t, "errors after it", codes, []string{"FORBIDDEN"})
			})
		}
		started.Wait()
		o.Does("owner", Unbind("grant"))
		stopped.Wait()
	}
	done := OwnerColumn(t, o.Server, "SELECT operation FROM audit_events WHERE refusal = '' AND operation IN ('assignRole', 'updateEngagement', 'revokeRole') ORDER BY seq")
	want.Equal(t, "the order of events", slices.Compact(done), slices.Repeat([]string{"assignRole", "updateEngagement", "revokeRole"}, 15))
}
