package scim

import (
	"encoding/json"
	"testing"

	"privity/internal/storage/clause"
	"privity/internal/value/gid"
)

func FuzzChangesAndFilters(f *testing.F) {
	f.Add(`{"Operations":[{"op":"Replace","path":"emails[type eq \"work\"].value","value":"a"},{"op":"remove","path":"members[value eq \"x\"]"}]}`, `userName eq "a" and (id eq 1 or emails[value eq "\""])`)
	f.Add(`{"name":{"givenName":[1]},"emails":[null,{"primary":"True"}],"members":{"value":3},"urn:ietf:params:scim:schemas:core:2.0:User":{"active":[{"value":"False"}]}}`, `not (a pr)`)
	f.Fuzz(func(t *testing.T, raw, wanted string) {
		where, err := parseFilter(wanted, func(_, value string) clause.SQL { return clause.New("name = ?", value) })
		if where.IsEmpty() == (err == nil) {
			t.Errorf("the filter %q gave %v and %v", wanted, where, err)
		}
		var body object
		_ = json.Unmarshal([]byte(raw), &body)
		for _, isPatch := range []bool{true, false} {
			changes, _ := changesIn(body, isPatch)
			u, g := user{}, group{members: map[gid.ID]bool{}}
			if _ = g.apply(changes); u.apply(changes) == nil && len(u.Emails) > maxEmails {
				t.Errorf("%d emails were taken", len(u.Emails))
			}
		}
	})
}
