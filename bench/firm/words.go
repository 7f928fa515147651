package firm

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

var syllables = strings.Fields("ba ber ca cor da del en fa gar ha hol in ja ker la lin ma mor na nor o pa quin ra ros sa sten ta tor u va wen yo za")

// Word is the made-up word of a number.
func Word(n int) (word string) {
	for n += len(syllables); n > 0; n /= len(syllables) {
		word += syllables[n%len(syllables)]
	}
	return word
}

// What the texts are searched for. Three in ten have the word, and one in twenty the phrase, whose words are each in a fifth more.
const (
	CommonContent = "warranties"
	ContentPhrase = "force majeure"
)

// RareContent is a word that a document's text shares with nine others.
func RareContent(document, documents int) string {
	return "x" + Word(document/TextEvery%max(1, documents/TextEvery/10)) + "x"
}

// TextEvery is how many documents there are to each with a text.
const TextEvery = 5

// Text is the 500 words of a document, with the frequencies of a natural language.
func Text(document, documents int) string {
	r := rand.New(rand.NewPCG(2, uint64(document)))
	zipf, words := rand.NewZipf(r, 1.1, 2, 50_000), make([]string, 500)
	for i := range words {
		words[i] = Word(int(zipf.Uint64()))
	}
	for i, share := range []float64{0.3, 0.05, 0.2, 0.2, 1} {
		if r.Float64() < share {
			words[5*r.IntN(100)+i] = []string{CommonContent, ContentPhrase, "force of", "of majeure", RareContent(document, documents)}[i]
		}
	}
	return strings.Join(words, " ")
}

// Matters is a firm of so many engagements, with a quarter as many accounts and records of each type. Its actors are "wide" and "assigned".
func Matters(count int) []any {
	r := rand.New(rand.NewPCG(3, 3))
	name := func() string {
		return Word(r.IntN(20_000)) + " " + Word(r.IntN(20_000)) + " " + subjects[r.IntN(len(subjects))]
	}
	due := func() time.Time {
		if r.IntN(3) == 0 {
			return time.Time{}
		}
		return past.AddDate(0, 0, r.IntN(3000))
	}
	records := []any{firmfile.Firm{Ref: "matters", Name: "Matters"}}
	for _, actor := range [][2]string{{"wide", "partner"}, {"assigned", "member"}} {
		records = append(records, firmfile.Actor{Ref: actor[0], Kind: "STAFF", Email: actor[0] + "@matters.example", Name: actor[0]},
			firmfile.Binding{Ref: actor[0], Actor: actor[0], Role: actor[1]})
	}
	for _, account := range refs("C", count/4) {
		records = append(records, firmfile.Account{Ref: account, Name: name()}, recordtype.Contact{Ref: account, Account: account, Name: name()})
	}
	for i := range count {
		ref := fmt.Sprintf("%d-%d", 2001+i%25, i/25)
		e := firmfile.Engagement{Ref: ref, Account: fmt.Sprint("C", r.IntN(count/4)), Name: name(), DueAt: due()}
		if r.Float64() < privateShare {
			e.Visibility = "PRIVATE"
		}
		if records = append(records, e); i%4 != 0 {
			continue
		}
		at, starts := recordtype.Place{Engagement: ref}, past.Add(time.Duration(i)*time.Hour)
		records = append(records, recordtype.WorkItem{Ref: ref, Place: at, Title: name(), DueAt: due()}, recordtype.Conversation{Ref: ref, Place: at, Title: name()},
			recordtype.Invoice{Ref: ref, Place: at, Description: "Fees", Amount: 1, Currency: "EUR", DueAt: due()},
			recordtype.Appointment{Ref: ref, Place: at, Title: "Meeting", StartsAt: starts, EndsAt: starts.Add(time.Hour)})
		if i%(count/400*4) == 0 {
			records = append(records, firmfile.Binding{Ref: ref, Actor: "assigned", Role: "engagement_owner", Engagement: ref})
		}
	}
	return records
}
