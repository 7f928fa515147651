package search_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"privity/internal/testkit/apptest"
	. "privity/internal/testkit/scene"
	"privity/internal/testkit/want"
)

func TestTheFilterOfWordsPassesOverNoTextThatHoldsThem(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("ann", "engagement_viewer", "open"))
	const written = "The net rent, by O’Connor's résumé of 2026/0042: taxation สัญญาเช่าบ้าน 임대차계약서를 Договор"
	for name, content := range map[string]string{"lease": written, "note": "Rent net of nothing"} {
		o.Uploads(name, "partner", "open", content)
	}
	o.Uploads("scheme", "insider", "secret", written)
	o.ReadTexts()
	// The filter is consulted only for words that the index has too many of.
	RunSQL(t, o.Database.AdminURL, `SET session_replication_role = replica; INSERT INTO document_texts (firm_id, id, document_id, created_at, number, superseded, marks, body, terms) `+
		`SELECT firm_id, n, n, created_at, number, superseded, marks, body, terms FROM (SELECT * FROM document_texts WHERE body LIKE 'The%' LIMIT 1) t, generate_series(1, 1000) n`)
	for _, who := range []string{"ann", "staff"} {
		for _, typed := range []string{
			"taxation ", "tax", "taxa", "taxat", "taxatio", `"net rent"`, `"the net ren`, `"the net rent by oconnor"`, "connor ", "oconnors ", "resume ",
			"2026-0042", "เช่า", "계약", "дог", "lease taxation", "taxation rent ",
		} {
			finds(o, who, typed, "CONTENT "+written)
		}
		finds(o, who, `"rent the"`)
	}

	o.Exec("UPDATE text_filters SET bits = decode(repeat('00', length(bits)), 'hex')")
	finds(o, "ann", "taxation ")
}

func TestAHitIsRankedThoughItsLongestWordsAreAllInItsName(t *testing.T) {
	o := OpenOffice(t)
	const title = "Agreement concerning transfer between Northern Southern Eastern Western trading companies"
	o.Uploads("deed", "partner", "open", "Tax is due", fmt.Sprintf("title:%q", title))
	o.ReadTexts()
	finds(o, "partner", title+" tax ", "CONTENT Tax is due")
}

func TestOneProbeTellsWhichTypesHaveAnExactName(t *testing.T) {
	o := OpenOffice(t)
	o.Does("owner", Bind("ann", "engagement_viewer", "open"), `updateEngagement(id:$open,input:{name:"Oven sale"})`, `updateEngagement(id:$secret,input:{name:"Oven"})`,
		`retitleDocument(id:$letter,title:"Oven")`, `retitleDocument(id:$memo,title:"Oven memo")`, `createWorkItem(input:{targetId:$open,title:"OVEN"})`)
	for _, who := range []string{"ann", "staff"} {
		for _, typed := range []string{"oven", "oven "} {
			finds(o, who, typed, "NAME Oven", "NAME OVEN", "NAME Oven sale · open", "NAME Oven memo")
		}
	}
}

func TestTheWalkByNameGivesThePagesOfThePlainOrder(t *testing.T) {
	t.Parallel()
	s := apptest.New(t)
	lines := []string{`{"type":"firm","ref":"f","name":"F"}`, `{"type":"account","ref":"a","name":"A"}`,
		`{"type":"actor","ref":"client","kind":"PORTAL","email":"client@f.example","name":"N"}`,
		`{"type":"portalGrant","ref":"in","actor":"client","account":"a","scopes":["portal:engagement:read","portal:document:list"]}`}
	for _, who := range []string{"staff", "member"} {
		lines = append(lines, fmt.Sprintf(`{"type":"actor","ref":%[1]q,"kind":"STAFF","email":"%[1]s@f.example","name":"N"}`+"\n"+`{"type":"binding","ref":%[1]q,"actor":%[1]q,"role":%[1]q}`, who))
	}
	for _, e := range []string{`"first"`, `"second"`, `"own"`, `"beneath","parent":"own"`, `"walled","parent":"own"`, `"hidden","visibility":"PRIVATE"`} {
		lines = append(lines, `{"type":"engagement","account":"a","name":"N","ref":`+e+"}")
	}
	lines = append(lines, `{"type":"binding","ref":"on","actor":"member","role":"engagement_contributor","engagement":"own"}`,
		`{"type":"wall","ref":"w","actor":"member","engagement":"walled","reason":"Conflict"}`)
	kinds := []struct{ places, more, override, readers string }{
		{places: "own", readers: "member staff"},
		{places: "first", readers: "staff"},
		{places: "first beneath", readers: "member staff"},
		{places: "first second own", readers: "member staff"},
		{places: "own walled", readers: "staff"},
		{places: "hidden"},
		{places: "own", more: `,"deletedAt":"2026-01-01T00:00:00Z"`},
		{places: "second", override: "ALLOW", readers: "member staff"},
		{places: "own", override: "DENY", readers: "staff"},
		{more: `,"uploadedBy":"member"`, readers: "member"},
	}
	expected := map[string][]string{}
	for i := range 90 {
		// Pairs share a title, so that a page can end between them.
		kind, title, classification := kinds[i%len(kinds)], fmt.Sprint("Exhibit ", (i+1)/2), "STANDARD"
		// More in a row than a walk has to spare.
		if i >= 30 && i < 60 {
			kind.places, kind.readers, classification = "own", "", "RESTRICTED"
		}
		var links []string
		for place := range strings.FieldsSeq(kind.places) {
			links = append(links, fmt.Sprintf(`{"engagement":%q,"role":"DELIVERABLE"}`, place))
		}
		lines = append(lines, fmt.Sprintf(`{"type":"document","ref":"d%d","title":%q,"classification":%q,"links":[%s]%s}`, i, title, classification, strings.Join(links, ","), kind.more))
		if kind.override != "" {
			lines = append(lines, fmt.Sprintf(`{"type":"documentOverride","ref":"o%d","document":"d%[1]d","actor":"member","effect":%q,"reason":"R"}`, i, kind.override))
		}
		for who := range strings.FieldsSeq(kind.readers) {
			expected[who] = append(expected[who], title)
		}
	}
	s.Load(lines...)
	for who, titles := range expected {
		for _, direction := range []string{"ASC", "DESC"} {
			for _, backward := range []bool{false, true} {
				want.Equal(t, fmt.Sprint(who, direction, backward), s.As(who+"@f.example").Walk("documents", "orderBy:{field:NATURAL_TITLE,direction:"+direction+"}", "title", 3, backward), titles)
			}
			slices.Reverse(titles)
		}
	}

	s.Exec("DROP FUNCTION first_by_name")
	for who, walks := range map[string]bool{"member": true, "staff": false, "client": false} {
		reply := s.As(who + "@f.example").Send("{documents(first:3,orderBy:{field:NATURAL_TITLE}){nodes{id}}}")
		want.Equal(t, who+" needs the walk", reply.Get("data.documents.nodes.#").Int() != 3, walks)
	}
}

func TestASnippetMarksTheFirstMatchAfterAPlainLead(t *testing.T) {
	o := OpenOffice(t)
	// Each lead ends at something else: the word itself, a longer word that holds it, an apostrophe or an accent.
	for typed, c := range map[string][2]string{
		"oven": {"", "OVEN"}, "rent": {"current (", "rent"}, `"due date"`: {"due soon, ", "due-date"}, "oconnor": {"", "O'Connor"},
		"resume": {"", "Résumé"}, "lease": {"café ", "lease"}, "protege": {"", "prot`eg`e"},
	} {
		o.Uploads(strings.Trim(typed, `"`)[:3], "partner", "open", strings.Repeat("Plain words. ", 40)+c[0]+c[1]+strings.Repeat(" and so on", 40), `title:"T"`)
		o.ReadTexts()
		hit := o.Asks("partner", fmt.Sprintf("{search(text:%q){nodes{snippet matches{start length}}}}", typed)).Get("nodes.0")
		want.Equal(t, "the matches of "+typed, hit.Get("matches.#").Int(), 1)
		want.Equal(t, typed, string([]rune(hit.Get("snippet").Str)[hit.Get("matches.0.start").Int():][:hit.Get("matches.0.length").Int()]), c[1])
	}
}
