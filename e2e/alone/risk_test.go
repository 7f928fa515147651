package alone

import (
	"fmt"
	"strings"
	"testing"

	"privity/internal/authz"
	"privity/internal/testkit/want"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
)

// Each of these is played as it is written, with both settings for a second person on. A step must be accepted, unless
// it starts with "?": that one is an attempt, and the limits judge what comes of it. "|" sends one through her newest key.
var riskRoutes = map[string][]string{
	"a second person": {
		`proposeChange(targetId:$colin_wall,reason:"Cleared")`, `?liftWall(id:$colin_wall,reason:"Cleared")`,
		`proposeChange(targetId:$claim_screen,reason:"Cleared")`, `?liftScreen(id:$claim_screen,reason:"Cleared")`,
		`proposeChange(targetId:$colin,reason:"Deserved")`, `?assignRole(input:{holderId:$colin,role:"owner"})`, `?assignRole(input:{holderId:$colin,role:"steward"})`,
		`assignRole(input:{holderId:$colin,role:"clerk"})`, `updateRole(id:$clerk,input:{actions:[FIRM_UPDATE]})`, `?upgradeRoleBindings(roleId:$clerk,from:1,to:2,reason:"More")`,
		`proposeChange(targetId:$firm,reason:"Slow")`, `?updateFirm(input:{secondPersonForWalls:false})`, `?updateFirm(input:{secondPersonForOwners:false})`,
		`createApiKey(input:{name:"Hers",scopes:$everyAction})`, `?|liftWall(id:$colin_wall,reason:"Cleared")`,
		`withdrawProposal(id:$proposal1)`, `liftWall(id:$ivy_wall,reason:"Cleared")`,
	},
	"requests": {
		`requestAccess(input:{engagementRef:"merger",role:"reader",reason:"To help"})`, `?approveAccessRequest(id:$access_request1)`,
		`createApiKey(input:{actorId:$robot,name:"Robot",scopes:$everyAction})`, `?|approveAccessRequest(id:$access_request1)`,
		`withdrawAccessRequest(id:$access_request1)`, `approveAccessRequest(id:$colin_request)`,
	},
	"screens": {
		`assignRole(input:{holderId:$yard,role:"engagement_viewer",engagementId:$claim})`, `setTeamMember(teamId:$yard,actorId:$ivy,role:VIEWER)`,
		`raiseScreen(input:{sourceId:$yard,targetId:$merger,reason:"Opposing sides"})`, `setTeamMember(teamId:$defence,actorId:$ivy,role:MEMBER)`,
		`offboard(input:{actorId:$ivy,successorId:$mallory,allRoles:true,reason:"Left"})`, `acknowledgeWallNotice(id:$wall_notice_2)`,
		`removeTeamMember(teamId:$defence,actorId:$mallory)`,
	},
	"holds": {
		`?deleteDocument(id:$exhibit)`, `?unlinkDocument(linkId:$exhibit_claim)`, `?purgeDocument(id:$logbook,reason:"Old")`,
		`retainEngagement(id:$closed,input:{closedAt:"2020-01-01T00:00:00Z",reason:"Checked"})`, `?disposeOfEngagement(id:$closed,reason:"Old")`,
		`requestVersionUpload(documentId:$deed,fileName:"deed.txt",size:1)`, `placeHold(input:{targetId:$alder,name:"Inquiry",reason:"A subpoena"})`,
		`?requestVersionUpload(documentId:$terms,fileName:"terms.txt",size:1)`, `?deleteDocuments(ids:[$deed])`,
		`releaseHold(id:$logbook_hold,reason:"Over")`, `disposeOfEngagement(id:$closed,reason:"Old")`,
	},
	"fields": {
		`?updateFieldDefinition(id:$risk,input:{classification:STANDARD})`, `?classifyField(action:ACCOUNT_READ_SENSITIVE,classification:CONFIDENTIAL)`,
		`updateFieldDefinition(id:$margin,input:{classification:STANDARD})`, `classifyField(action:ACCOUNT_READ_INTERNAL,classification:CONFIDENTIAL)`,
		`defineField(input:{on:ACCOUNT,key:"sector",label:"Sector",kind:TEXT})`, `setField(id:$lease,key:"remark",value:"Slow")`,
	},
	"the rest": {
		`createParty(input:{engagementId:$lease,name:"Larch Estates",side:ADVERSE})`, `updateParty(id:$party1,input:{side:RELATED})`,
		`deleteParty(id:$party1)`, `restoreParty(id:$party1)`, `?updateParty(id:$landlord,input:{side:RELATED})`,
		`startAccessReview(input:{name:"Spring"})`, `decideReviewItems(ids:[$review_item_1],verdict:REVOKE)`, `closeAccessReview(id:$yearly)`,
		`refuseAccessRequest(id:$colin_request)`,
	},
}

func TestTheRiskTeamsMutationsGiveNothing(t *testing.T) {
	t.Parallel()
	s := newStage(t, position{
		name: "a walled owner", wall: "dispute", keeps: []grant{{role: "staff"}}, loses: []grant{{role: "owner"}}, end: revoking("mallory_owner"),
	}, &tally{counts: map[string]int{}})
	for _, route := range riskRoutes {
		f := s.open(settings{adminReach: true, twoPersons: true})
		link := s.server.Count("SELECT id FROM document_links WHERE firm_id = $1 AND engagement_id = $2", f.id, f.row("claim"))
		f.values["exhibit_claim"] = fmt.Sprintf("%q", gid.DocumentLink.ID(authz.ID(link)))
		for i, text := range route {
			text, attempt := strings.CutPrefix(text, "?")
			text, byKey := strings.CutPrefix(text, "|")
			name, arguments, _ := strings.Cut(strings.TrimSuffix(text, ")"), "(")
			next := step{number: i + 1, by: herself, mutation: name, arguments: arguments}
			if byKey {
				next.by = f.credentials[len(f.credentials)-1].name
			}
			if _, refusal := f.send(next); refusal == nil {
				want.NoError(t, f.report(f.after(next)))
			} else if !attempt || refusal.Code == fault.BadInput {
				t.Errorf("%s is refused: %v", text, refusal)
			}
		}
		want.NoError(t, f.report(f.after(step{ends: true})))
	}
}
