package spicedb

import (
	"slices"
	"strconv"

	v1 "github.com/authzed/authzed-go/proto/authzed/api/v1"

	"privity/bench/facts"
	"privity/internal/authz"
)

func object(kind string, id authz.ID) *v1.ObjectReference {
	return &v1.ObjectReference{ObjectType: kind, ObjectId: strconv.FormatInt(int64(id), 36)}
}

func classification(c authz.Classification) *v1.ObjectReference {
	return &v1.ObjectReference{ObjectType: "classification", ObjectId: c.String()}
}

// graph gathers a firm's relationships.
type graph struct {
	*facts.Firm
	relationships []*v1.Relationship
}

func (g *graph) relate(resource *v1.ObjectReference, relation string, subject *v1.ObjectReference) {
	g.relationships = append(g.relationships, &v1.Relationship{Resource: resource, Relation: relation, Subject: &v1.SubjectReference{Object: subject}})
}

func (g *graph) place(id authz.ID) *v1.ObjectReference {
	if _, ok := g.Engagements[id]; ok {
		return object("engagement", id)
	}
	return object("account", id)
}

func (g *graph) addEngagement(e authz.Engagement) {
	engagement := g.place(e.ID)
	g.relate(engagement, "account", g.place(e.Account))
	if !g.Tree.Shielded(authz.Anchor{Account: e.Account, Engagement: e.ID}) {
		g.relate(engagement, "open_in", g.place(e.Account))
	}
	if e.Parent != 0 {
		if g.relate(engagement, "parent", g.place(e.Parent)); !e.Private {
			g.relate(engagement, "inherits", g.place(e.Parent))
		}
	}
}

func (g *graph) addActor(a *facts.Actor) {
	actor := object("actor", a.ID)
	for c := authz.Public; c <= a.Clearance && !a.Disabled; c++ {
		g.relate(classification(c), "cleared", actor)
	}
	for verb, breadth := range map[string]facts.Breadth{"reads": a.Read.Breadth, "triages": a.Triage.Breadth} {
		if breadth >= facts.OpenPlaces {
			g.relate(object("firm", g.ID), verb+"_open", actor)
		}
		if breadth == facts.Everywhere {
			g.relate(object("firm", g.ID), verb+"_all", actor)
		}
	}
	for relation, places := range map[string][]authz.ID{
		"reader": a.Read.Bound, "triager": a.Triage.Bound, "client": a.Accounts, "client_of_all": a.WholeAccounts,
		"walled": a.Walls, "walled_within": a.IntakeWalls,
	} {
		for _, id := range slices.Compact(slices.Sorted(slices.Values(places))) {
			g.relate(g.place(id), relation, actor)
		}
	}
	for relation, documents := range map[string][]authz.ID{"allowed": a.Allowed, "denied": a.Denied} {
		for _, id := range documents {
			g.relate(object("document", id), relation, actor)
		}
	}
}

func (g *graph) addDocument(d *authz.Resource) {
	if d.Deleted {
		return
	}
	document := object("document", d.ID)
	g.relate(document, "classification", classification(d.Classification))
	for _, link := range d.Links {
		if g.relate(document, "link", g.place(link.Anchor.Place())); link.Shared {
			g.relate(document, "shared_link", g.place(link.Anchor.Place()))
		}
	}
	class := "shielded"
	if g.Breadth(d) == facts.OpenPlaces {
		class = "open"
	}
	if d.InTriage() {
		class += "_triage"
		if g.relate(document, "uploader", object("actor", d.UploadedBy)); d.Anchor.Account != 0 {
			g.relate(document, "intake", g.place(d.Anchor.Place()))
		}
	}
	g.relate(document, class+"_in", object("firm", g.ID))
}
