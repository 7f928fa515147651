package twins

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

// The tables of this file say what to pass for an argument. Their keys are tried in this order:
// "Operation.name argument", "input.argument", "argument", "Type".

var (
	places    = []gid.Kind{gid.Engagement, gid.Account}
	linkable  = append(slices.Clip(places), recordtype.WorkItems.Kind, recordtype.Quotes.Kind, recordtype.Conversations.Kind, recordtype.Invoices.Kind)
	showable  = []gid.Kind{gid.Engagement, recordtype.WorkItems.Kind}
	holdable  = append([]gid.Kind{gid.Document}, places...)
	everyKind = []gid.Kind{gid.Document, anyKind}
)

const anyKind gid.Kind = "*"

// idKinds is for the ids whose names do not say their kind, as accountId does, or `id` on a field that returns an Account.
var idKinds = map[string][]gid.Kind{
	"targetId": places, "resourceId": everyKind, "holderId": {gid.Actor, gid.Team}, "linkId": {gid.DocumentLink}, "linkIds": {gid.DocumentLink},
	"hostId": {gid.Actor}, "ownerId": {gid.Actor}, "assigneeId": {gid.Actor}, "memberIds": {gid.Actor}, "parentId": {gid.Engagement},
	"uploadedById": {gid.Actor}, "intakeId": places, "Mutation.createFolder parentId": {gid.Folder}, "Mutation.updateFolder parentId": {gid.Folder},
	"Mutation.deleteFolder id": {gid.Folder}, "Mutation.setRef id": {gid.Engagement, gid.Account, gid.Document, recordtype.WorkItems.Kind},

	"removeRole": {gid.Binding}, "shareLink": {gid.DocumentLink}, "removeLink": {gid.DocumentLink}, "removeWall": {gid.Wall},
	"removeOverride": {gid.DocumentOverride}, "enableActor": {gid.Actor},

	"Query.node id": everyKind, "Query.nodes ids": everyKind, "tool read_record id": everyKind,
	"Query.auditEvents targetId": everyKind, "Query.firmAuditEvents targetId": everyKind,
	"Mutation.linkDocument targetId": linkable, "Mutation.fileDocument targetId": linkable,
	"Mutation.requestUpload targetId": append(slices.Clip(linkable), recordtype.DocumentRequests.Kind, recordtype.DocumentRequestItems.Kind),
	"Query.simulate id":               showable, "Query.whoCan id": showable, "Query.blastRadius id": showable, "Query.shareAudience targetId": linkable,
	"Mutation.purgeDocument id": {gid.Document}, "Mutation.purgeDocuments ids": {gid.Document},
	"Mutation.rotateWebhookSecret id": {gid.Webhook}, "Mutation.deleteWebhook id": {gid.Webhook},
	"recipientIds": {gid.Actor}, "upToMessageId": {recordtype.Messages.Kind},
	"Mutation.rotateApiKey id": {gid.APIKey}, "Mutation.revokeBreakGlass id": {gid.Binding},

	"Mutation.setField id": {gid.Document, gid.Engagement, gid.Account, recordtype.Contacts.Kind}, "fieldId": {gid.FieldDefinition},
	"sourceId": {gid.Team, gid.Engagement}, "approveRequest": {gid.AccessRequest}, "offboardActor": {gid.Actor}, "successorId": {gid.Actor},
	"Mutation.proposeChange targetId": {gid.Wall, gid.Screen, gid.Actor, gid.Firm}, "reviewId": {gid.AccessReview},
	"Mutation.placeHold targetId": holdable, "overId": holdable,
	"shareAt": linkable, "linkTo": linkable, "unshareLinkId": {gid.DocumentLink}, "removeLinkId": {gid.DocumentLink},
}

// hints names the rows to try first, where the latest of their kind and the first few of the fixture will not do.
var hints = map[string][]string{
	"firmId": {firmRef}, "Mutation.revokeBreakGlass id": {"emergency"}, "Mutation.deliverQuoteVersion actorId": {"ann"},
	"Mutation.grantPortalAccess actorId": {"ann"}, "hostId": {"colleague"}, "ownerId": {"colleague"}, "assigneeId": {"colleague"},
	"Mutation.fileDocument documentId": {"permit.arrival"}, "Mutation.fileDocuments documentId": {"backstage.arrival"},
	"Mutation.purgeDocument id": {"permit.trashed"}, "Mutation.purgeDocuments ids": {"backstage.trashed"},
	"Mutation.publishVersion linkId": {"contract.link1"}, "Mutation.withdrawVersion linkId": {"contract.link1"},
	"Mutation.adoptApiKey id": {"printer.key"}, "Mutation.createEngagement accountId": {"reserve"},
	"Mutation.setRef id":         {"notice"},
	"Mutation.rescanDocument id": {"bulky"}, "Mutation.releaseVersion documentId": {"locked"}, "Mutation.requestDownload documentId": {"lease.letter"},
	"recipientIds": {"ann"}, "Mutation.withdrawUpload documentId": {"ann.aside"}, "Mutation.reversePayment id": {"lease.retainer"},
	"Mutation.deleteAccount id": {"spare"}, "Mutation.restoreAccount id": {"spare"},
	"Mutation.deleteEngagement id": {"vacant"}, "Mutation.restoreEngagement id": {"vacant"},
	"Mutation.deleteContact id": {"acme.former"}, "Mutation.restoreContact id": {"acme.former"},
	"Mutation.deleteQuote id": {"lease.idea"}, "Mutation.restoreQuote id": {"lease.idea"},
	"Mutation.deleteInvoice id": {"lease.unissued"}, "Mutation.restoreInvoice id": {"lease.unissued"},

	"Query.previewReaders id": {"deed"}, "unshareLinkId": {"deed.link1"}, "removeLinkId": {"deed.link1"},
	"Query.offboarding actorId": {"rover"}, "Mutation.offboard actorId": {"rover"}, "successorId": {"colleague"},
	"Mutation.approveAccessRequest id": {"permit.asking"}, "Mutation.refuseAccessRequest id": {"backstage.asking"}, "approveRequest": {"lease.asking"},
	"Mutation.withdrawAccessRequest id": {"morgan.asking"}, "Mutation.acknowledgeWallNotice id": {"morgan.notice"},
	"Mutation.liftWall id": {"permit.wall"}, "Mutation.retainEngagement id": {"emptied"}, "Mutation.disposeOfEngagement id": {"closed"},
}

// loner is a name that only the full twin has, and only where it is hidden.
const loner = "Loner Limited"

// values lists what may do, the likeliest first. An enum that is not here takes all of its values.
var values = map[string][]any{
	"Boolean": {true, false}, "allEngagements": {false, true}, "Money": {10}, "Time": {"2090-06-01T00:00:00Z"},
	"name": {fresh("Name %d")}, "firmName": {"A firm"}, "ownerName": {"An owner"}, "title": {fresh("Title %d")}, "jobTitle": {"Clerk"},
	"description": {"Some advice"}, "terms": {"Some terms"}, "body": {"Some words"}, "notes": {"A note"}, "internalNotes": {"A note"},
	"reason": {"A reason"}, "reference": {"A transfer"}, "participation": {"Adviser"}, "taxId": {"T-1"}, "phone": {"555 0199"},
	"ref": {fresh("ref-%d")}, "firmRef": {"first"}, "idempotencyKey": {fresh("key-%d")},
	"email": {fresh("person-%d@new.example"), "colleague@wren.example"}, "ownerEmail": {"owner@new.example"}, "subject": {"keeper@wren.example", "morgan@wren.example"},
	"currency": {"EUR"}, "quantity": {1}, "fileName": {"upload.txt"}, "size": {len(upload)}, "version": {1, 2, 3}, "roleGraceHours": {24},
	"clientBookingCount": {100}, "clientBookingHours": {100},
	"sha256": {fmt.Sprintf("%x", sha256.Sum256([]byte(upload)))}, "folderPath": {"Drafts", plainWord, hiddenWord},
	"role": {"engagement_viewer", "read_only"}, "scopes": {"portal:document:list"}, "denyWhen": {"false"},
	"text":    {"t", plainWord, hiddenWord[:4], otherWord, "text ", plainWord + "ly", hiddenWord + "ly", `"the text" letter`, "some " + hiddenWord, "acme " + hiddenWord},
	"content": {"text", hiddenWord + "ly", `"is ` + plainWord + `ly"`}, "types": {"DOCUMENT", "CONVERSATION"}, "tool search types": {[]any{"document"}}, "offset": {0},
	"tag": {plainWord, hiddenWord}, "tags": {"a tag"}, "accountPattern": {"A{1}"}, "engagementPattern": {"E{1}"}, "invoicePattern": {"I{1}"},
	"dueFrom": {"2089-01-01T00:00:00Z"}, "dueBefore": {"2091-01-01T00:00:00Z"},
	"search": {plainWord, hiddenWord, otherWord, "letter"}, "words": {plainWord, hiddenWord, otherWord}, "limit": {2},
	"operation": {"raiseWall", "disableActor"}, "correlationId": {"step-9"},
	"ip": {"192.0.2.1"}, "amr": {"mfa"}, "acr": {"1"},
	"note": {"A note"}, "items": {"An item"}, "addItems": {"Another item"}, "kinds": {"message.*", "document.*", "work_item.deleted"},
	"url": {ownReceiver}, "staffUrl": {"https://staff.wren.example"}, "portalUrl": {"https://portal.wren.example"},

	"key": {"rate", "remark"}, "Mutation.defineField key": {fresh("key%d")}, "label": {"A label"}, "choices": {"A choice"}, "value": {"7"},
	"on": {"DOCUMENT", "ACCOUNT", "ENGAGEMENT", "CONTACT"}, "equals": {"5", "6"}, "field.from": {"6"}, "field.to": {"5"},
	"Mutation.classifyField action": {"QUOTE_READ_INTERNAL"}, "classifyField.action": {"ACCOUNT_READ_INTERNAL"},
	"names": {"Acme Anvils", "Rook Holdings", "Gone Away", loner}, "notice": {"A notice"}, "retentionMonths": {12}, "closedAt": {"2024-02-01T00:00:00Z"},
	"engagementRef": {"takeover", "lease", "merger", "dispute", "audit", "elm"},

	"Action": {"DOCUMENT_READ"}, "Query.auditEvents action": {"ACTOR_UPDATE", "DOCUMENT_UPDATE"},
	"action":  {derived(actionName)},
	"actions": {[]any{"ENGAGEMENT_READ", "DOCUMENT_READ"}}, "Mutation.createApiKey scopes": {"FIRM_READ"},
	"externalType": {"DELIVERY_TEMPLATE"}, "Classification": {"STANDARD", "PUBLIC", "CONFIDENTIAL", "RESTRICTED"},
	"tool check_access action": {derived(actionKey)}, "tool check_access externalType": {"delivery_template"},

	"asOf": {"2024-06-01T00:00:00Z", "2091-01-01T00:00:00Z"}, "createdFrom": {"2024-01-02T02:00:00Z"}, "createdBefore": {"2024-01-02T02:00:00Z"},
	"from": {"2024-01-02T02:00:00Z"}, "Mutation.upgradeRoleBindings from": {1}, "Mutation.upgradeRoleBindings to": {2},
	"startsAt": {freshHour}, "endsAt": {derived(anHourOn)}, "dueAt": {"2090-06-01T00:00:00Z"},
	"Mutation.grantBreakGlass expiresAt": {time.Now().Add(12 * time.Hour)},

	// The observer must not bring what is hidden into their own sight.
	"Mutation.updateFirm reach": {"FIRM"}, "Mutation.updateFirm adminReach": {true},
	"Mutation.disableBuiltInRole role": {"integrations"}, "Mutation.enableBuiltInRole role": {"integrations"},
	"Mutation.bindPlatformRole role": {"PLATFORM_OPS"},
	"Mutation.grantBreakGlass email": {"colleague@wren.example"}, "Mutation.grantBreakGlass role": {"engagement_viewer"},
	"Mutation.createRole scope": {"ENGAGEMENT"},
}

// usual are the optional arguments that every call has, since the operation is hardly used without them.
var usual = []string{
	"resourceId", "Mutation.assignRole engagementId", "Mutation.grantBreakGlass engagementId",
	"Mutation.grantPortalAccess allEngagements", "Mutation.invitePortalContact allEngagements", "Mutation.updateParticipation namedToClients",
	"Mutation.setField value", "successorId",
}

func (op *operation) usually(s *slot) bool {
	return slices.Contains(usual, s.name()) || slices.Contains(usual, op.name+" "+s.name())
}

// reaching are the arguments that can take in something hidden without naming it, so that each value is a probe.
var reaching = []string{"version", "allEngagements", "engagementRef"}

// paging arguments are set by turning pages.
var paging = []string{"first", "last", "after", "before"}

// echoes names the field of the firm file that an argument could clash with, or match.
// Such an argument is also tried with what hidden records hold there.
var echoes = map[string]string{
	"ref": "ref", "email": "email", "name": "name", "role": "role", "startsAt": "startsAt", "idempotencyKey": "idempotencyKey", "key": "key",
}

// unique is a value that no earlier step has used.
type unique func(step int) any

func fresh(format string) unique { return func(step int) any { return fmt.Sprintf(format, step) } }

var freshHour unique = func(step int) any {
	return time.Date(2085, 1, 1, 2*step, 0, 0, 0, time.UTC).Format(time.RFC3339)
}

func anHourOn(c call) any {
	start, _ := time.Parse(time.RFC3339, fmt.Sprint(c.value("startsAt"))) // The server refuses a zero time.
	return start.Add(time.Hour)
}

// readingOf is the key of the action that reads a kind of row. Where the rules decide on no such row, any will do.
func readingOf(kind gid.Kind) string {
	key := string(kind) + ".read"
	if t := recordtype.Of(kind); t != nil {
		key = t.Read.String()
	}
	if _, known := authz.ParseAction(key); !known {
		return "document.read"
	}
	return key
}

func actionKey(c call) any {
	if c.value("externalType") != nil {
		return "delivery_template.read"
	}
	return readingOf(c.kindAt("resourceId"))
}

func actionName(c call) any {
	return strings.ToUpper(strings.Replace(actionKey(c).(string), ".", "_", 1))
}

func anyEntry[T any](T) bool { return true }

// lookUp finds a slot in one of the tables, passing over an entry that does not fit, such as text for an enum of the same name.
func lookUp[T any](table map[string][]T, op *operation, s *slot, fits func(T) bool) []T {
	steps := strings.Split(s.path, ".")
	for _, key := range []string{op.name + " " + s.name(), strings.Join(steps[max(0, len(steps)-2):], "."), s.name(), s.typeName} {
		if found := table[key]; found != nil && fits(found[0]) {
			return found
		}
	}
	return nil
}
