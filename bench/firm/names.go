package firm

import (
	"strconv"
	"strings"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

// A firm of Names has several partners, since each may check only so many an hour.
const checkers = 4

var trades = strings.Fields("Holdings Group Trading Capital Partners Logistics Estates Foods Energy Media Farms Motors Marine Health Systems Mills")

// StoredName is the nth made-up name: a company's or, for an odd n, a person's. Given names and trades are common, as they are in life.
func StoredName(n int) string {
	if n%2 == 1 {
		return Word(400+n*7919%200) + " " + Word(20_000+n/2)
	}
	return Word(20_000+n/2) + " " + trades[n/2%len(trades)] + " Ltd"
}

// Names is a firm with so many names: a fifth accounts, two fifths contacts, and two fifths parties, to matters of which one in ten is private.
func Names(count int) []any {
	records := Small("names")
	for i := range checkers {
		ref := "checker" + strconv.Itoa(i)
		records = append(records, firmfile.Actor{Ref: ref, Kind: "STAFF", Email: ref + "@names.example", Name: ref}, firmfile.Binding{Ref: ref, Actor: ref, Role: authz.RolePartner})
	}
	for n := 0; n < count; n += 5 {
		ref, visibility := "n"+strconv.Itoa(n), "FIRM"
		if n%50 == 0 {
			visibility = "PRIVATE"
		}
		records = append(records, firmfile.Account{Ref: ref, Name: StoredName(n)}, firmfile.Engagement{Ref: ref, Account: ref, Name: "Matter", Visibility: visibility})
		for i := n + 1; i < n+3; i++ {
			own := "n" + strconv.Itoa(i)
			records = append(records, recordtype.Contact{Ref: own, Account: ref, Name: StoredName(i)}, recordtype.Party{Ref: own, Engagement: ref, Name: StoredName(i + 2), Side: "ADVERSE"})
		}
	}
	return records
}
