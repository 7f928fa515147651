// Package matrix is the tests' own statement of who holds each action, in matrix.txt. The
// rules are tried against every cell of it, and random firms judge client records by it.
package matrix

import (
	_ "embed"
	"slices"
	"strings"
)

// The roles that the marks stand for, in order.
var (
	FirmRoles       = strings.Fields("member integrations billing_viewer billing read_only staff manager partner admin owner")
	EngagementRoles = strings.Fields("engagement_viewer engagement_contributor engagement_maintainer engagement_owner")
	Roles           = slices.Concat(FirmRoles, EngagementRoles)
)

//go:embed matrix.txt
var table string

// Row is one action.
type Row struct {
	Key, On string
	// Marks has one for each of Roles.
	Marks  string
	Others []string
}

// Rows reads the matrix.
func Rows() (rows []Row) {
	for line := range strings.Lines(table) {
		if words := strings.Fields(line); len(words) > 0 && words[0] != "#" {
			rows = append(rows, Row{words[0], words[1], words[2] + words[3], words[4:]})
		}
	}
	return rows
}

// Scopes lists the portal scopes that the action needs, without their prefix.
func (r Row) Scopes() []string {
	return slices.DeleteFunc(slices.Clone(r.Others), func(word string) bool { return !strings.Contains(word, ":") })
}

// AllScopes lists, sorted, the scopes that any action needs.
func AllScopes() (all []string) {
	for _, row := range Rows() {
		all = append(all, row.Scopes()...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

var comesWith = func() map[string][]string {
	all := map[string][]string{}
	for _, row := range Rows() {
		for _, word := range row.Others {
			if older, found := strings.CutPrefix(word, "with="); found {
				all[row.Key] = append(all[row.Key], older)
			}
		}
	}
	return all
}()

// ComesWith lists the older actions that an action comes with. Most have none.
func ComesWith(key string) []string { return slices.Clone(comesWith[key]) }

// RoleHolds reports whether a custom role that lists some actions holds one.
func RoleHolds(listed []string, key string) bool {
	older := comesWith[key]
	return slices.Contains(listed, key) || older != nil && !slices.ContainsFunc(older, func(o string) bool { return !slices.Contains(listed, o) })
}

// PolicyDenies reports whether a policy that lists some actions denies one.
func PolicyDenies(listed []string, key string) bool {
	return slices.ContainsFunc(listed, func(l string) bool { return l == key || slices.Contains(comesWith[key], l) })
}
