package audit

import (
	"cmp"
	"slices"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
	"privity/internal/value/news"
)

// News is what an event tells the feed. Without a verb, or of a kind that package news lacks, it tells nothing.
type News struct {
	Verb news.Verb
	// Subject is needed only where it is not the event's target.
	Subject gid.ID
	// Fields are those that an update changed. It is news to whoever may read one of them.
	Fields []string
	// Field is a defined one, whose change is news to whoever may read it.
	Field authz.ID
	// Internal keeps it from clients for good, even once they see its subject.
	Internal bool
	// OnlyClients keeps it from staff, and Client from all clients but one.
	OnlyClients bool
	Client      authz.ID
	// Concerns is the member of staff for whom it waits.
	Concerns authz.ID
	// Channel is the place of what has no anchor.
	Channel authz.ID
	// Links are those through which a document is told of. With none, it is in triage.
	Links   []authz.Link
	Version int
	// Raised is the classification that took a document from those who are cleared below it.
	Raised authz.Classification
}

// activity is one way of coming to know of an event, as a row of the table.
type activity struct {
	ID             authz.ID  `json:"id"`
	Part           int       `json:"part"`
	Kind           news.Kind `json:"kind"`
	SubjectKind    gid.Kind  `json:"subject_kind"`
	Subject        authz.ID  `json:"subject_id"`
	Place          authz.ID  `json:"place"`
	Account        authz.ID  `json:"account_id,omitzero"`
	Engagement     authz.ID  `json:"engagement_id,omitzero"`
	Actor          authz.ID  `json:"actor_id,omitzero"`
	ActorName      string    `json:"actor_name,omitzero"`
	Client         authz.ID  `json:"client_id,omitzero"`
	Concerns       authz.ID  `json:"concerns_id,omitzero"`
	Record         authz.ID  `json:"record_id,omitzero"`
	Field          authz.ID  `json:"field_id,omitzero"`
	Version        int       `json:"version,omitzero"`
	Classification int       `json:"classification"`
	Below          int       `json:"below"`
	Gone           bool      `json:"gone"`
	Linked         bool      `json:"linked"`
	Audience       string    `json:"audience"`
	Needs          []string  `json:"needs"`
	// Scope is the event's own, which is known only once its place has been looked up.
	Scope *[]authz.ID `json:"scope"`
}

// mayBeOffShow is true of a matter's own doings and of what leaves it. Among clients, those are for its guests alone while it is not on show.
func (a activity) mayBeOffShow() bool {
	return a.Engagement != 0 && (a.Gone || a.SubjectKind == gid.Engagement)
}

// The tree in memory predates the change, so the database is asked. Setting that up is dear, even for rows that skip it.
const isOffShow = `(n.gone OR n.subject_kind = 'engagement') AND EXISTS (
	SELECT FROM unnest((SELECT scope FROM engagements WHERE firm_id = $1 AND id = n.engagement_id)) lineage (one), LATERAL (
		SELECT FROM engagements WHERE firm_id = $1 AND id = one AND (NOT client_visible OR visibility = 'PRIVATE') OFFSET 0) hidden)`

const activityColumns = `id, part, kind, subject_kind, subject_id, place, account_id, engagement_id, actor_id, actor_name, client_id, concerns_id,
	record_id, field_id, version, classification, below, gone, linked, audience, needs, scope`

// activities spells out the news of an event that has been placed.
func (e *entry) activities(by Author, event Event) []activity {
	return e.tell(e.tell(nil, by, event, event.News), by, event, event.AlsoNews)
}

func (e *entry) tell(all []activity, by Author, event Event, n News) []activity {
	subject := cmp.Or(n.Subject, event.Target)
	kind := news.Of(subject.Kind, n.Verb)
	spec, exists := kind.Spec()
	if !exists || event.Firm != 0 || (event.About != nil && event.About.Pending) {
		return all
	}
	told := activity{
		ID: e.id, Kind: kind, SubjectKind: subject.Kind, Subject: subject.Row, Client: n.Client, Concerns: n.Concerns, Version: n.Version, Field: n.Field,
		Scope: &e.scope, Gone: kind.IsDeparture(), Below: int(cmp.Or(n.Raised, authz.Restricted+1)),
	}
	// A job works on an actor's behalf, but is not their deed.
	if kind := authz.ActorKind(by.Kind); kind == authz.Staff || kind == authz.Portal || kind == authz.Service {
		told.Actor = by.Actor
	}
	if spec.Signed {
		told.ActorName = by.Name
	}
	if told.Gone && event.About != nil {
		told.Classification = int(event.About.Classification)
	}
	ways := n.Links
	if told.Linked = len(ways) > 0; !told.Linked {
		ways = []authz.Link{{Anchor: authz.Anchor{Account: e.account, Engagement: e.engagement}, Shared: true}}
	}
	for _, way := range ways {
		row := told
		row.Account, row.Engagement, row.Place, row.Record = way.Anchor.Account, way.Anchor.Engagement, cmp.Or(way.Anchor.Place(), n.Channel), way.RecordID()
		row.Audience = audienceOf(!n.OnlyClients, !spec.Staff && !n.Internal && showsToClients(way, row.Gone))
		if row.Place == 0 || row.Audience == "" {
			continue
		}
		for _, guard := range guardsOf(subject.Kind, n) {
			row.Part, row.Needs = len(all), append([]string{}, row.needs(way, guard).Keys()...)
			all = append(all, row)
		}
	}
	return all
}

// showsToClients leaves out the departure from a record that only some clients see, since nothing would then tell them apart.
func showsToClients(way authz.Link, gone bool) bool {
	return way.Shared && (way.Record == nil || !way.Record.Internal && (!gone || way.Record.Recipients == nil))
}

func audienceOf(staff, clients bool) string {
	switch {
	case staff && clients:
		return "EVERYONE"
	case staff:
		return "STAFF"
	case clients:
		return "CLIENTS"
	}
	return ""
}

// guardsOf lists the actions of which a reader needs one. Zero stands for none.
func guardsOf(subject gid.Kind, n News) (guards []authz.Action) {
	if t := authz.ResourceType(subject); n.Field != 0 && t.ReadFields() != t.Read() {
		return []authz.Action{t.ReadFields()}
	}
	if n.Verb != news.Updated || n.Field != 0 {
		return []authz.Action{0}
	}
	for _, field := range n.Fields {
		guards = append(guards, recordtype.Guard(subject, field))
	}
	if slices.Sort(guards); len(guards) > 0 && guards[0] == 0 {
		return guards[:1]
	}
	return slices.Compact(guards)
}

// needs is what a reader must hold at the row's place, where seeing the subject does not vouch for that.
func (a activity) needs(way authz.Link, guard authz.Action) authz.ActionSet {
	needs := []authz.Action{guard}
	if inTriage := a.SubjectKind == gid.Document && !a.Linked; a.Gone || inTriage {
		needs = append(needs, access.ReadActionOf(a.SubjectKind))
	}
	if a.Gone && way.Record != nil {
		needs = append(needs, way.Record.Type.Read())
	}
	return authz.SetOf(slices.DeleteFunc(needs, func(a authz.Action) bool { return a == 0 })...)
}

// DocumentNews tells of a document through each of its links or, in triage, to its uploader and to staff.
func DocumentNews(verb news.Verb, about *authz.Resource, fields ...string) News {
	n := News{Verb: verb, Subject: gid.Document.ID(about.ID), Links: about.Links, Fields: fields}
	if about.InTriage() {
		n.Client, n.Internal, n.Concerns = about.UploadedBy, about.UploadedBy == 0, about.RequestedBy
	}
	return n
}

// VersionNews is DocumentNews for those who get one version.
func VersionNews(verb news.Verb, about *authz.Resource, number int) News {
	n := DocumentNews(verb, about)
	// In triage a client has only the version that they sent.
	n.Version, n.Internal = number, n.Internal || about.InTriage() && number > 1
	return n
}
