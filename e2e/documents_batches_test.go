package e2e

import (
	"fmt"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
)

func TestOneForbiddenRowRefusesTheWholeBatch(t *testing.T) {
	o := openOffice(t)
	o.letsIn("client", documentScopes)
	o.does("owner", bind("client", "engagement_client", "secret"))
	o.uploads("a", "client", "acme", "a")
	o.uploads("b", "client", "acme", "b")
	o.uploads("hidden", "client", "secret", "c")
	o.namesLink("hiddenLink", "plans", "secret")
	o.makes("hiddenOverride", "owner", overrideFor("plans", "bob", "DENY"))
	// Each batch is refused with one more item, and then done without it. Its results are named r0 and r1.
	for _, batch := range []struct{ mutation, allowed, forbidden string }{
		{"fileDocuments(inputs:[%s])", linkInput("a", "open", "WORKING") + linkInput("b", "open", "WORKING"), linkInput("hidden", "open", "WORKING")},
		{"linkDocuments(inputs:[%s])", linkInput("a", "inOpen", "WORKING") + linkInput("b", "inOpen", "WORKING"), linkInput("a", "secret", "WORKING")},
		{"updateDocumentLinks(inputs:[%s])", "{linkId:$r0,role:DELIVERABLE}{linkId:$r1,portalVisible:true}", "{linkId:$hiddenLink,role:WORKING}"},
		{"unlinkDocuments(linkIds:[%s])", "$r0,$r1", "$hiddenLink"},
		{"overrideDocumentAccesses(inputs:[%s])", overrideInput("a", "ann", "ALLOW") + overrideInput("b", "staff", "DENY"), overrideInput("plans", "ann", "ALLOW")},
		{"revokeDocumentOverrides(ids:[%s])", "$r0,$r1", "$hiddenOverride"},
		{"classifyDocuments(ids:[%s],classification:PUBLIC)", "$a,$b", "$plans"},
		{`setLegalHolds(ids:[%s],hold:true,reason:"Litigation")`, "$memo,$letter", "$plans"},
		{"deleteDocuments(ids:[%s])", "$a,$b", "$plans"},
		{"restoreDocuments(ids:[%s])", "$a,$b", "$plans"},
	} {
		operation, _, _ := strings.Cut(batch.mutation, "(")
		o.cannot(fault.NotFound, "partner", fmt.Sprintf(batch.mutation, batch.allowed+","+batch.forbidden))
		rows := firmRows(t, o.Server)
		results := apptest.Strings(o.asks("partner", "mutation{"+fmt.Sprintf(batch.mutation, batch.allowed)+"{id}}").Get("#.id"))
		o.ids["r0"], o.ids["r1"] = results[0], results[1]
		want.True(t, operation+" changed something", fmt.Sprint(rows) != fmt.Sprint(firmRows(t, o.Server)))
		want.Equal(t, "the events of "+operation, logged(o.as("owner"), "targetId", "operation:%q,refused:false", operation), results)
	}

	o.does("owner", linkTo("b", "secret", "WORKING"))
	o.cannot(fault.Forbidden, "partner", "deleteDocuments(ids:[$a,$b])")
	o.cannot(fault.Conflict, "owner", "deleteDocuments(ids:[$a,$memo])")
	o.cannot(fault.BadInput, "owner", "deleteDocuments(ids:[])")
	o.cannot(fault.LimitExceeded, "owner", "deleteDocuments(ids:["+strings.Repeat("$a,", 201)+"])")
	o.makes("second", "owner", linkTo("a", "inOpen", "WORKING"))
	o.namesLink("first", "a", "open")
	o.cannot(fault.Conflict, "owner", "unlinkDocuments(linkIds:[$first,$second])")

	o.does("owner", "deleteDocuments(ids:[$a,$b])")
	refusal := o.as("owner").Fails(fault.Conflict, "%s", o.fill(`mutation{purgeDocuments(ids:[$a,$b,$plans],reason:"Retention")}`))
	want.Contains(t, string(refusal.Body), "item 3")
	want.Equal(t, "the trash after a refused purge", o.trash("owner"), []string{"a.txt", "b.txt"})
	want.Equal(t, "files marked for removal", o.Count("SELECT count(*) FROM orphaned_files"), 0)
	o.asks("owner", `mutation{purgeDocuments(ids:[$a,$b],reason:"Retention")}`)
	want.Equal(t, "the trash", o.trash("owner"), nil)
}
