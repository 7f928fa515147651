package randomfirm

import (
	"fmt"
	"slices"
	"strings"

	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

// TypesWithFields are those on which a firm defines fields.
var TypesWithFields = []string{"account", "engagement", "contact", "document"}

var fieldGuards = []string{
	"account.read_internal", "account.read_sensitive", "engagement.read_internal", "document.read_internal",
	"work_item.read_internal", "quote.read_internal", "conversation.moderate",
}

// drawRisk draws parties and fields, and gives what an import would add for a closed matter or a legal hold.
func (d *drawing) drawRisk() {
	for i := range recordCount {
		party := recordtype.Party{
			Ref: fmt.Sprint("party-", i+1), Engagement: pick(d, d.Engagements...).Ref, Name: fmt.Sprint("Party ", i+1), Side: pick(d, "ADVERSE", "RELATED"), CreatedAt: d.day(4),
		}
		if i%4 == 3 {
			party.DeletedAt = past
		}
		d.Parties = append(d.Parties, party)
	}
	for i := range d.Engagements {
		if e := &d.Engagements[i]; e.State == "COMPLETED" || e.State == "CANCELLED" {
			e.ClosedAt = past
		}
	}
	for _, document := range d.Documents {
		if document.LegalHold {
			d.Holds = append(d.Holds, firmfile.Hold{Ref: "hold-" + document.Ref, Name: recordtype.FlagHold, Reason: "A claim.", Document: document.Ref, Flag: true, CreatedAt: past})
		}
	}
	for _, guard := range shuffled(d, fieldGuards)[:4] {
		level := "RESTRICTED"
		if guard != "account.read_sensitive" && d.oneIn(3) {
			level = "CONFIDENTIAL"
		}
		d.FieldClearances = append(d.FieldClearances, recordtype.FieldClearance{Action: guard, Classification: level})
	}
	// Dealt, since it hides whole records: the parties.
	if !*d.AdminReach && !slices.ContainsFunc(d.FieldClearances, func(c recordtype.FieldClearance) bool { return c.Action == "engagement.read_internal" }) {
		d.FieldClearances = append(d.FieldClearances, recordtype.FieldClearance{Action: "engagement.read_internal", Classification: "CONFIDENTIAL"})
	}
	for _, on := range TypesWithFields {
		d.drawFields(on)
	}
}

// drawFields deals a field of each classification, one that is for staff and one that is retired.
// Every value of a field is its key, which is a word that nothing else has.
func (d *drawing) drawFields(on string) {
	levels := append(shuffled(d, classifications), pick(d, "PUBLIC", "STANDARD"), "PUBLIC")
	for i, level := range levels {
		key := fmt.Sprintf("x%s%c", on[:3], 'a'+i)
		d.Fields = append(d.Fields, firmfile.FieldDefinition{
			Ref: key, On: strings.ToUpper(on), Key: key, Label: key, Kind: "TEXT", Classification: level, ClientVisible: i != 4, Retired: i == 5, CreatedAt: d.day(4),
		})
		records := shuffled(d, d.Refs(on))
		for _, record := range records[:min(len(records)*4/5, 25)] {
			d.Values = append(d.Values, firmfile.FieldValue{Field: key, Record: record, Value: key, UpdatedAt: past})
		}
	}
}
