package randomfirm

import (
	"strings"

	"privity/internal/recordtype"
	"privity/internal/testkit/matrix"
	"privity/internal/value/gid"
)

// practiceActions are the matrix's rows for the declared types of record.
var practiceActions = func() (all []action) {
	for _, row := range matrix.Rows() {
		kind, verb, _ := strings.Cut(row.Key, ".")
		if recordtype.Of(gid.Kind(kind)) == nil || row.On == "firm" {
			continue
		}
		a := action{key: row.Key, reads: strings.HasPrefix(verb, "read")}
		if a.on = map[string][]string{"account": onAccount, "engagement": onEngagement, "place": onPlace}[row.On]; a.on == nil {
			a.on = withParts(kind)
		}
		for i, role := range matrix.Roles {
			if row.Marks[i] != '.' {
				a.roles = append(a.roles, role)
			}
		}
		for _, scope := range row.Scopes() {
			a.portal = append(a.portal, "portal:"+scope)
		}
		for _, word := range row.Others {
			if lifting, found := strings.CutPrefix(word, "unless="); found {
				a.ownUnless = lifting
			}
		}
		all = append(all, a)
	}
	return all
}()

// withParts lists a type and those that go by its actions, as a quote's versions do.
func withParts(kind string) (kinds []string) {
	for _, t := range recordtype.All() {
		if string(t.DecidedAs()) == kind {
			kinds = append(kinds, string(t.Kind))
		}
	}
	return kinds
}

// ReadAction is the action that makes a resource of a type visible.
func ReadAction(resourceType string) string {
	return find(actionTable, func(a *action) bool { return a.appliesTo(resourceType) }).key
}
