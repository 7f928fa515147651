package access

import (
	"context"
	"strconv"

	"privity/internal/authz"
	"privity/internal/storage/clause"
	"privity/internal/storage/postgres"
)

// Finder says where to look for the documents that a viewer may read. It makes
// lists quick, not safe: privacy still judges every document that it finds.
// What it yields may repeat a document.
type Finder struct {
	reach *authz.Reach
	links linkGrants
	// table is where links are read. Where only the documents are judged, it is a view with no row policy to set up.
	table string
	// places counts the firm's.
	places int
}

// Finder plans for the viewer's document.read.
func (v *Viewer) Finder() Finder {
	reach := v.Reach(authz.DocumentRead)
	return Finder{reach, linkGrantsOf(reach), "document_links", v.Firm().Tree.Size()}
}

// FirmWide reports whether the viewer reads whole classes of place, so that most documents in order will do.
func (f Finder) FirmWide() bool { return f.reach.Granted.Classes != 0 }

// LinkScan bounds a walk along the links, whose indexes hold their documents' times.
type LinkScan struct {
	// Where is a further condition on a link.
	Where clause.SQL
	// Limit is how many documents are wanted, or zero for all of them.
	Limit      int
	Descending bool
}

func (s LinkScan) order() string {
	if s.Descending {
		return " ORDER BY 1 DESC, 2 DESC"
	}
	return " ORDER BY 1, 2"
}

// first is a query's first Limit distinct rows. With no limit it is all of them, repeats included, since whoever sorts them drops those.
func (s LinkScan) first(query clause.SQL) clause.SQL {
	switch s.Limit {
	case 0:
		return clause.New("(SELECT ?)", query)
	case 1:
		return clause.New("(SELECT ?"+s.order()+" LIMIT 1)", query)
	}
	return clause.New("(SELECT DISTINCT ?"+s.order()+" LIMIT "+strconv.Itoa(s.Limit)+")", query)
}

// Linked yields (created_at, id) of the documents with a readable link that meets the scan's condition.
func (f Finder) Linked(scan LinkScan) clause.SQL {
	return f.scan(scan, f.links.granting())
}

func (f Finder) scan(scan LinkScan, where clause.SQL) clause.SQL {
	return scan.first(clause.New("document_created_at, document_id FROM "+f.table+" WHERE firm_id = ? AND ?",
		f.reach.Firm, clause.And(ofListedDocument, linksOfReadable(f.reach), where, scan.Where)))
}

// Nearby yields (created_at, id) of a superset of the documents that the viewer reads other than firm-wide.
func (f Finder) Nearby(scan LinkScan) clause.SQL {
	f.table = "candidate_links"
	return clause.Join(" UNION ALL ", f.atGrantedPlaces(scan), f.Unlinked())
}

// Up to this many places, reading a page from each costs less than ranking them first.
const fewPlaces = 8

func (f Finder) atGrantedPlaces(scan LinkScan) clause.SQL {
	granting, accounts := f.links.granting(), f.reach.Accounts
	switch {
	case len(f.links.listed) == 0:
		return clause.SQL{}
	// A client's places are most of an account or a few, and each account is one run of an index.
	case f.reach.SharedOnly && len(accounts) == 1:
		return f.scan(scan, clause.New("account_id = ? AND ?", accounts[0], granting))
	case f.reach.SharedOnly:
		return atEach(clause.New("unnest(?::bigint[]) wanted (id)", accounts), scan, f.scan(scan, clause.New("account_id = wanted.id AND ?", granting)))
	}
	return f.atPlaces(scan)
}

func atEach(wanted clause.SQL, scan LinkScan, links clause.SQL) clause.SQL {
	return scan.first(clause.New("found.* FROM ?, LATERAL ? found", wanted, links))
}

// atPlaces visits each place once, however many kinds of link count there.
func (f Finder) atPlaces(scan LinkScan) clause.SQL {
	ids, classes := f.links.byPlace()
	wanted := clause.New("unnest(?::bigint[], ?::integer[]) wanted (id, classes)", ids, classes)
	atWanted := clause.And(clause.New("place = wanted.id AND class & wanted.classes <> 0"), f.links.unbarred)
	if scan.Limit == 0 || len(ids) <= fewPlaces {
		return atEach(wanted, scan, f.scan(scan, atWanted))
	}
	// No document of the page can lie beyond the Limit-th of the places' first documents.
	head, within, end := scan, "<=", "'infinity'"
	head.Limit = 1
	if scan.Descending {
		within, end = ">=", "'-infinity'"
	}
	return clause.New(`(WITH heads AS MATERIALIZED (
			SELECT found.*, wanted.* FROM ?, LATERAL ? found
		), bound AS MATERIALIZED (
			SELECT coalesce((SELECT document_created_at FROM (
				SELECT DISTINCT document_created_at, document_id FROM heads`+scan.order()+` OFFSET `+strconv.Itoa(scan.Limit-1)+` LIMIT 1) nth), `+end+`) AS at
		)
		?)`, wanted, f.scan(head, atWanted),
		scan.first(clause.New("found.* FROM heads wanted, bound, LATERAL ? found WHERE wanted.document_created_at "+within+" bound.at",
			f.scan(scan, clause.And(atWanted, clause.New("document_created_at "+within+" bound.at"))))))
}

// Unlinked yields (created_at, id) of the documents that the viewer may read without a link: in triage, or by an override.
func (f Finder) Unlinked() clause.SQL {
	r := f.reach
	documents := func(where clause.SQL) clause.SQL {
		return clause.If(!where.IsFalse(), clause.New("SELECT created_at, id FROM candidate_documents WHERE ?", where))
	}
	intakes := anyOf("triage AND intake = ANY (?)", r.Triage.IDs)
	if r.Triage.Classes != 0 {
		intakes = clause.New("triage")
	}
	return clause.Join(" UNION ALL ", documents(clause.New("triage AND uploaded_by = ?", r.Actor)),
		documents(intakes), clause.If(r.Triage.Classes == 0 && !r.Requested.Empty(), documents(clause.New("triage AND requested_by = ?", r.Actor))),
		documents(anyOf("id = ANY (?)", r.Allowed)))
}

// A word in fewer documents than this is quicker to follow than an actor's places.
const rareWord = 1000

// Rarest picks the word to search by. The counts include hidden documents, so they choose a plan and nothing else.
func (f Finder) Rarest(ctx context.Context, words []string) (word string, rare bool, err error) {
	if len(words) == 1 && f.FirmWide() {
		return words[0], false, nil
	}
	var count int
	err = postgres.From(ctx).Get(ctx, "SELECT word, documents FROM rarest_term($1, $2)", []any{words, rareWord}, &word, &count)
	return word, count < rareWord, err
}

// WithWord yields (created_at, id) of the documents that have a search term.
func (f Finder) WithWord(word string) clause.SQL {
	return clause.New("SELECT created_at, document_id FROM document_terms WHERE firm_id = ? AND term = ?", f.reach.Firm, word)
}

// NotByLink is the condition that none of a document's links lets the viewer read it.
func (f Finder) NotByLink() clause.SQL { return clause.New("NOT ?", linkedIn(f.reach)) }

// HasTotals reports whether CountLinked can be used. The running totals know nothing of policies.
func (f Finder) HasTotals() bool { return f.reach.Barred.None() && f.links.unbarred.IsTrue() }

// CountLinked counts the documents that the viewer reads through a link:
// those read firm-wide from the running totals, and the rest from their places' links.
func (f Finder) CountLinked(ctx context.Context) (int, error) {
	r := f.reach
	total := clause.New("SELECT 0")
	if f.FirmWide() {
		total = clause.New("SELECT count_swept_documents(?, ?)", f.links.firmWide, r.Denied)
	}
	listedOnly := clause.New("NOT ?", inClasses("document_classes", f.links.firmWide))
	if rest := f.atGrantedPlaces(LinkScan{Where: listedOnly}); !rest.IsEmpty() {
		total = clause.New("? + (SELECT count(DISTINCT document_id) FROM (?) rest)", total, rest)
	}
	var count int
	sql, args := total.Render()
	err := postgres.From(ctx).Get(ctx, sql, args, &count)
	return count, err
}

// The entries of the index that one walk by name reads at most.
const nameSteps = 30_000

// FirstByName yields, as candidates, the first documents by natural title beyond a position that the viewer may be able to read.
// There may be too few. It is empty where a walk would seldom fill a page: for a client, and for staff with few of the firm's places.
func (f Finder) FirstByName(descending bool, name *string, id authz.ID, most int) clause.SQL {
	// The places that people are put on hold more than their share.
	if f.reach.SharedOnly || 2*len(f.reach.Granted.IDs)*nameSteps < most*f.places {
		return clause.SQL{}
	}
	places := []authz.ID{}
	for _, l := range f.links.listed {
		places = append(places, l.ids...)
	}
	return clause.New("SELECT now(), first_by_name(?, ARRAY(SELECT id FROM (?) unlinked), ?, ?, ?, ?, ?)",
		places, f.Unlinked(), descending, name, id, nameSteps, most)
}
