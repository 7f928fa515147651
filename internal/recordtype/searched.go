package recordtype

import (
	"slices"

	"privity/internal/authz"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Searched says what the rows of a table are found and sorted by. The columns that hold it are derived in Go, since PostgreSQL
// cannot fold text alike everywhere. Documents have their own, which take in the names of their files.
type Searched struct {
	Kind gid.Kind
	// Names are short columns that every reader of a row may read. They go into terms.
	Names []string
	// Body is a long column, which goes into body_terms. BodyNeeds is the action that guards it, if one does.
	Body      string
	BodyNeeds authz.Action
	// ByName and ByRef say that it has sort_name, from the first of Names, and sort_ref.
	ByName, ByRef bool
	// Matched says that a conflict check finds it by the first of Names, which goes into match_keys.
	Matched bool
}

var searched = []*Searched{
	{Kind: gid.Account, Names: []string{"name", "ref"}, Body: "internal_notes", BodyNeeds: authz.AccountReadInternal, ByName: true, ByRef: true, Matched: true},
	{Kind: gid.Engagement, Names: []string{"name", "ref"}, Body: "internal_notes", BodyNeeds: authz.EngagementReadInternal, ByName: true, ByRef: true},
	{Kind: Contacts.Kind, Names: []string{"name", "ref", "email", "phone"}, ByName: true, Matched: true},
	{Kind: Parties.Kind, Names: []string{"name"}, ByName: true, Matched: true},
	{Kind: WorkItems.Kind, Names: []string{"title", "ref"}, Body: "notes", BodyNeeds: authz.WorkItemReadInternal, ByName: true},
	{Kind: Invoices.Kind, Names: []string{"description", "ref"}, ByRef: true},
	{Kind: Quotes.Kind, Names: []string{"title", "ref"}},
	{Kind: Conversations.Kind, Names: []string{"title", "ref"}},
	{Kind: Messages.Kind, Body: "body"},
	{Kind: gid.Actor, Names: []string{"name", "email", "job_title"}, ByName: true},
	{Kind: gid.Team, Names: []string{"name"}, ByName: true},
}

// TableOf names the table of a kind of row.
func TableOf(kind gid.Kind) string { return plural(string(kind)) }

// SearchedOf returns nil for a kind that is not searched so.
func SearchedOf(kind gid.Kind) *Searched {
	if i := slices.IndexFunc(searched, func(s *Searched) bool { return s.Kind == kind }); i >= 0 {
		return searched[i]
	}
	return nil
}

// Derive gives the derived columns that follow from those which have changed. An empty value stands for null.
func (s *Searched) Derive(changed func(column string) bool, value func(column string) string) map[string]string {
	derived := map[string]string{}
	if slices.ContainsFunc(s.Names, changed) {
		var names []string
		for _, column := range s.Names {
			if names = append(names, value(column)); column == "ref" && s.Kind.IsStandIn(value(column)) {
				names[len(names)-1] = ""
			}
		}
		if derived["terms"] = text.Names(names...); s.ByName {
			derived["sort_name"] = text.NaturalKey(names[0])
		}
		if s.Matched {
			derived["match_keys"] = text.MatchKeys(names[0])
		}
		if s.ByRef {
			derived["sort_ref"] = text.NaturalKey(names[slices.Index(s.Names, "ref")])
		}
	}
	if s.Body != "" && changed(s.Body) {
		derived["body_terms"] = text.Terms(value(s.Body))
	}
	return derived
}
