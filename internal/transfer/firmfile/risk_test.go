package firmfile_test

import (
	"errors"
	"strings"
	"testing"

	"privity/internal/testkit/want"
	"privity/internal/transfer/firmfile"
)

const smallRisk = `{"type":"firm","ref":"f","name":"F"}
{"type":"fieldDefinition","ref":"n","on":"ACCOUNT","key":"n","label":"N","kind":"NUMBER","classification":"PUBLIC"}
{"type":"actor","ref":"sam","kind":"STAFF","email":"sam@f.example","name":"Sam"}
{"type":"actor","ref":"cleo","kind":"PORTAL","email":"cleo@f.example","name":"Cleo"}
{"type":"team","ref":"t","name":"T"}
{"type":"teamMember","team":"t","actor":"sam","role":"VIEWER"}
{"type":"account","ref":"a","name":"A"}
{"type":"engagement","ref":"e","account":"a","name":"E"}
{"type":"engagement","ref":"other","account":"a","name":"O"}
{"type":"binding","ref":"b","team":"t","role":"engagement_viewer","engagement":"e"}
{"type":"screen","ref":"s","sourceEngagement":"other","engagement":"e","reason":"R"}
{"type":"document","ref":"d","title":"D","classification":"PUBLIC","links":[]}
{"type":"fieldValue","field":"n","record":"a","value":"01.50"}
{"type":"accessReview","ref":"r","name":"R"}
`

func TestABadRecordOfTheRiskTeamsIsRefusedWithItsLineAndCause(t *testing.T) {
	t.Parallel()
	conn := newDatabase(t)
	const (
		then    = `"2020-01-01T00:00:00Z"`
		field   = `"fieldDefinition","ref":"x","on":"ACCOUNT","label":"X","classification":"PUBLIC",`
		screen  = `"screen","ref":"x","reason":"R",`
		wall    = `"wall","ref":"x","actor":"sam","reason":"R",`
		hold    = `"hold","ref":"x","name":"X","reason":"R"`
		request = `"accessRequest","ref":"x","engagementRef":"e","reason":"R","expiresAt":` + then + `,`
	)
	for record, cause := range map[string]string{
		field + `"key":"N","kind":"TEXT"`:                      "has a field with this key",
		field + `"key":"x","kind":"CHOICE"`:                    "from 1 to 200 choices",
		`"fieldValue","field":"n","record":"e","value":"1"`:    `defines account "e"`,
		`"fieldValue","field":"n","record":"a","value":"one"`:  "is not a number",
		`"fieldValue","field":"n","record":"a"`:                "already has a value",
		screen + `"account":"a"`:                               "either sourceTeam or sourceEngagement",
		screen + `"sourceEngagement":"e","account":"a"`:        "lies within the other",
		screen + `"sourceTeam":"t","engagement":"other"`:       `actor "sam" is in its source`,
		screen + `"sourceEngagement":"e","engagement":"other"`: `actor "sam" is in its source`,
		wall + `"screen":"s","engagement":"other"`:             "stands at that screen's target",
		wall + `"account":"a","acknowledgedAt":` + then:        "needs a notice",
		hold:                                     "name one of account, engagement and document",
		hold + `,"document":"d","flag":true`:     "has no legalHold",
		request + `"actor":"sam","role":"owner"`: "no engagement role",
		request + `"actor":"cleo","role":"engagement_viewer"`:                                                 "only for a STAFF actor",
		request + `"actor":"sam","role":"engagement_viewer","answer":"APPROVED"`:                              "give both answer and answeredAt",
		`"reviewItem","review":"r"`:                                                                           "name one of binding",
		`"engagement","ref":"x","account":"a","name":"X","closedAt":` + then:                                  "COMPLETED or CANCELLED",
		`"proposal","ref":"x","reason":"R","proposedBy":"sam","screen":"s","actor":"sam","expiresAt":` + then: "at most one of",
	} {
		_, err := tryImport(t, conn, smallRisk+`{"type":`+record+"}\n")
		if bad, ok := errors.AsType[*firmfile.LineError](err); !ok || bad.Line != strings.Count(smallRisk, "\n")+1 || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", record, err, cause)
		}
	}
	_, err := tryImport(t, conn, `{"type":"firm","ref":"g","name":"G","fieldClearances":[{"action":"document.read","classification":"RESTRICTED"}]}`)
	want.Error(t, err, "guards no field")

	mustImport(t, conn, smallRisk+`{"type":"document","ref":"kept","title":"K","classification":"PUBLIC","legalHold":true,"links":[]}`)
	want.Equal(t, "the holds that a flag stands for", query[int](t, conn, "SELECT count(*) FROM holds WHERE is_flag"), 1)
	exported := mustExport(t, conn, "f")
	want.True(t, "a number has its one spelling, and the flag no record of its own", strings.Contains(exported, `"value":"1.5"`) && !strings.Contains(exported, `"type":"hold"`))
}
