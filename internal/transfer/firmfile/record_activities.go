package firmfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
	"privity/internal/value/news"
)

// Activity is one way of coming to know of something that happened. The lines of one time are one entry of the feed.
type Activity struct {
	Kind             string `json:"kind" is:"activityKind"`
	Subject          string `json:"subject" is:"ref" column:"-"`
	recordtype.Place `place:"optional"`
	Channel          string `json:"channel,omitzero" is:"ref" column:"-"`
	Audience         string `json:"audience,omitzero" oneOf:"STAFF EVERYONE CLIENTS"`
	// OffShow keeps it from the clients who are not guests of its engagement.
	OffShow   bool   `json:"offShow,omitzero"`
	Client    string `json:"client,omitzero" names:"actor"`
	Concerns  string `json:"concerns,omitzero" names:"actor"`
	Actor     string `json:"actor,omitzero" names:"actor"`
	ActorName string `json:"actorName,omitzero" is:"name"`
	// Field is a defined one, which a reader must be able to read.
	Field string `json:"field,omitzero" names:"fieldDefinition"`
	// Needs are what a reader must hold at the place, beyond reading the subject.
	Needs []string `json:"needs,omitzero" is:"action"`
	// Linked tells of a document through its link to the place, or to the one record that follows.
	Linked       bool      `json:"linked,omitzero"`
	WorkItem     string    `json:"workItem,omitzero" is:"ref" column:"-"`
	Quote        string    `json:"quote,omitzero" is:"ref" column:"-"`
	Conversation string    `json:"conversation,omitzero" is:"ref" column:"-"`
	Invoice      string    `json:"invoice,omitzero" is:"ref" column:"-"`
	Version      int       `json:"version,omitzero"`
	CreatedAt    time.Time `json:"createdAt,omitzero"`
}

// A departure is for lists that were open at the time. Of all subjects, only a document can be purged.
var activities = declare(declaration{
	name: "activity", table: "activities", selects: activitySelects(),
	where: `NOT t.gone AND (t.subject_kind <> 'document' OR EXISTS (SELECT FROM documents WHERE firm_id = t.firm_id AND id = t.subject_id AND NOT pending OFFSET 0))`,
}, prepareActivity)

func activitySelects() map[string]string {
	var subjects strings.Builder
	for _, kind := range news.Subjects() {
		fmt.Fprintf(&subjects, " WHEN '%s' THEN %s", kind, selectRefOf("t", "subject_id", recordtype.TableOf(kind), string(kind)))
	}
	selects := map[string]string{
		"subject": "CASE t.subject_kind" + subjects.String() + " END", "needs": "nullif(t.needs, '{}')",
		"channel": "CASE WHEN t.account_id IS NULL THEN " + selectRefOf("t", "place", "conversations", "conversation") + " END",
	}
	for _, t := range linkedTypes[1:] {
		selects[t.Name()] = selectRefOf("t", "record_id", t.Table, t.Name())
	}
	return selects
}

// knownActivity is the latest line of the feed.
type knownActivity struct {
	id, subject authz.ID
	kind        news.Kind
	at          time.Time
	part, line  int
}

func prepareActivity(im *importer, activity *Activity, r row) error {
	kind := news.Kind(activity.Kind)
	subject, err := im.resolve(recordtype.CamelCase(string(kind.Subject())), activity.Subject)
	switch spec, _ := kind.Spec(); {
	case err != nil:
		return err
	case kind.IsDeparture():
		return fmt.Errorf("%s tells of a row that has gone, and a firm file holds no such activity", kind)
	case spec.Staff && r["audience"] != "STAFF":
		return fmt.Errorf("the audience of %s can only be STAFF", kind)
	case activity.Linked && kind.Subject() != gid.Document:
		return errors.New("linked is only for an activity of a document")
	case activity.CreatedAt.After(im.started):
		// A reader who had come that far would skip all that happens until then.
		return errors.New("createdAt is in the future")
	}
	r["subject_id"], r["subject_kind"], r["needs"] = subject, string(kind.Subject()), distinct(activity.Needs)
	return cmp.Or(im.placeActivity(activity, r), im.numberActivity(kind, r))
}

func (im *importer) placeActivity(activity *Activity, r row) error {
	linked, err := im.setLinkedRecord(r, [...]string{"", activity.WorkItem, activity.Quote, activity.Conversation, activity.Invoice})
	switch {
	case err != nil:
		return err
	case linked != authz.ToPlace && !activity.Linked:
		return errors.New("it names the record of a link, so it must be linked")
	case (activity.Channel == "") == (r.place() == 0):
		return errors.New("give either an account or an engagement or, for an internal channel, channel")
	case activity.Channel == "":
		r["place"], r["scope"] = r.place(), slices.Sorted(slices.Values(im.places[r.place()].scope))
		return nil
	}
	channel, err := im.resolve("conversation", activity.Channel)
	if _, anchored := im.recordPlaces[channel]; anchored {
		return fmt.Errorf("conversation %q is not an internal channel", activity.Channel)
	}
	r["place"], r["scope"] = channel, []authz.ID{}
	return err
}

// numberActivity gives the lines of one time one id, so that a reader who fits several of them is told once.
func (im *importer) numberActivity(kind news.Kind, r row) error {
	last, own := im.lastActivity, knownActivity{id: r.id("id"), subject: r.id("subject_id"), kind: kind, at: r.createdAt(), line: im.line()}
	switch {
	case own.at.Before(last.at):
		return fmt.Errorf("activities come oldest first, and it is older than that on line %d", last.line)
	case own.at.After(last.at):
	case own.kind != last.kind || own.subject != last.subject:
		return fmt.Errorf("it has the time of the activity on line %d, but another kind or subject", last.line)
	case last.part == math.MaxInt16:
		return fmt.Errorf("an activity has at most %d lines", math.MaxInt16+1)
	default:
		own.id, own.part = last.id, last.part+1
	}
	im.lastActivity, r["id"], r["part"] = own, own.id, own.part
	return nil
}
