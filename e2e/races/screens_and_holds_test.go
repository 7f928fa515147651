package races

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

func TestNobodyJoinsASourceUnscreenedWhicheverComesFirst(t *testing.T) {
	for way, join := range map[string][2]string{
		"a binding": {"admin", Bind("manager", "engagement_viewer", "open")}, "a seat": {"admin", SeatIn("desk", "manager", "MEMBER")}, "a new matter": {"manager", NestUnder("open", "")},
	} {
		for _, screenFirst := range []bool{true, false} {
			t.Run(fmt.Sprint(way, screenFirst), func(t *testing.T) {
				o := OpenOffice(t)
				o.Does("owner", Bind("desk", "engagement_viewer", "open"))
				attempts := []Attempt{AttemptBy(o.Person(join[0]), join[1]), AttemptBy(o.Person("partner"), ScreenOff("open", "other"))}
				if screenFirst {
					slices.Reverse(attempts)
				}
				want.Equal(t, "the answers", o.Contend(attempts...), []string{"", ""})
				o.Misses("manager", "other")
			})
		}
	}
}

func TestAnImportCannotOutrunAScreen(t *testing.T) {
	o := OpenOffice(t)
	finish := dawdle(o, "INSERT", "engagements", importing(o, "engagements", "account,parent,name\nacme,open,Imported\n"))
	o.Does("partner", ScreenOff("open", "other"))
	want.Equal(t, "the import's status", finish().Status, http.StatusOK)
	o.Misses("admin", "other")
}

func TestNoChangeOutrunsAHoldAboveItsDocument(t *testing.T) {
	for _, change := range []string{"deleteDocument(id:$memo)", "unlinkDocument(linkId:$link)", VersionOf("memo", "new.txt", 3)} {
		t.Run(change, func(t *testing.T) {
			o := OpenOffice(t)
			o.Makes("link", "owner", LinkTo("memo", "inOpen", "WORKING"))
			o.Person("partner")
			o.Person("admin")
			// The hold is placed only once it has the firm's lock alone, and then it waits here for the chain.
			codes := o.Contend(AttemptBy(o.Person("partner"), PlaceHold("acme")), AttemptBy(o.Person("admin"), change))
			want.Equal(t, "the answers", codes, []string{"", "CONFLICT"})
		})
	}
}

func TestNeitherABatchNorAnUploadUnderWayOutrunsAHold(t *testing.T) {
	o := OpenOffice(t)
	var ids []string
	for i := range 21 {
		o.Uploads(fmt.Sprint("d", i), "admin", "open", "text")
		ids = append(ids, fmt.Sprint("$d", i))
	}
	url := o.Begins("version", "admin", VersionOf("letter", "new.txt", 3))
	finish := dawdle(o, "UPDATE", "documents", func() apptest.Reply {
		return o.Clients["admin"].Send("%s", o.Fill("mutation{deleteDocuments(ids:["+strings.Join(ids, ",")+"]){id}}"))
	})
	o.Does("partner", PlaceHold("open"))
	want.Equal(t, "the batch's answer", finish().Codes(), []string{"CONFLICT"})
	want.Equal(t, "the documents in the trash", o.Count("SELECT count(*) FROM documents WHERE deleted_at IS NOT NULL"), 0)
	want.Equal(t, "the upload's status", o.Put(url, "new").Status, http.StatusConflict)
}
