package documents

import (
	"context"
	"strings"
	"time"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/fence/orm"
	"privity/internal/fence/words"
	"privity/internal/firm/fields"
	"privity/internal/storage/clause"
	"privity/internal/value/gid"
	"privity/internal/value/text"
)

// Filter narrows a list of documents.
type Filter struct {
	AccountID, EngagementID, FolderID, IntakeID, UploadedByID *gid.ID
	WithChildren                                              bool
	Search, Content, Tag, Ref                                 *string
	Classifications                                           []authz.Classification
	CreatedFrom, CreatedBefore                                *time.Time
	Field                                                     *fields.Filter
	InTriage, InFolder, Shared                                *bool
}

// prepareLinks gathers what is asked of links. Where the filter names a place or a folder, inFolder and shared are asked of that same link.
func (l *listing) prepareLinks(ctx context.Context) error {
	v, f := l.viewer, l.filter
	inFolder, err := orm.Naming(ctx, "folder_id", gid.Folder, f.FolderID)
	for _, place := range []clause.SQL{inFolder, v.AtEngagement(f.EngagementID, f.WithChildren, "place"), v.IfSeen(gid.Account, f.AccountID, "account_id = ?")} {
		if !place.IsTrue() {
			l.through = append(l.through, place)
		}
	}
	for _, flag := range []struct {
		test   string
		wanted *bool
	}{{"folder_id IS NOT NULL", f.InFolder}, {"shared", f.Shared}} {
		switch {
		case flag.wanted == nil:
		case len(l.through) > 0:
			l.through[0] = clause.And(l.through[0], clause.New("("+flag.test+") = ?", flag.wanted))
		default:
			l.tests = append(l.tests, clause.New("? = ?", l.hasLink(ctx, clause.New(flag.test)), flag.wanted))
		}
	}
	return err
}

func (l *listing) prepareFacts(ctx context.Context) error {
	v, f := l.viewer, l.filter
	if f.UploadedByID != nil {
		l.tests = append(l.tests, v.IfActorSeen(ctx, "uploaded_by", *f.UploadedByID))
	}
	if f.IntakeID != nil {
		l.tests = append(l.tests, clause.New("triage"),
			clause.Or(v.IfSeen(gid.Account, f.IntakeID, "intake_account_id = ?"), v.AtEngagement(f.IntakeID, f.WithChildren, "intake_engagement_id")))
	}
	if f.Ref != nil {
		l.tests, l.indexed = append(l.tests, clause.New("ref = ?", f.Ref)), clause.New("SELECT created_at, id FROM documents WHERE firm_id = ? AND ref = ?", v.FirmID, f.Ref)
	}
	return text.Ref.Optional("ref", f.Ref)
}

func (l *listing) prepareField(ctx context.Context) error {
	test, err := l.filter.Field.Among(ctx, authz.TypeDocument)
	if !test.IsEmpty() {
		l.tests = append(l.tests, test)
	}
	return err
}

// open reports whether an index of words may still be chosen to give the candidates.
func (l *listing) open() bool { return !l.nested && l.indexed.IsEmpty() }

// parse reads some words. Punctuation alone asks for a word that nothing has.
func (l *listing) parse(name string, search *string, parse func(string) text.Query) (text.Query, error) {
	q, asked, err := words.Parse(name, search, parse)
	if asked && len(q) == 0 {
		l.tests = append(l.tests, clause.False)
	}
	return q, err
}

func (l *listing) prepareSearch(ctx context.Context) error {
	q, err := l.parse("search", l.filter.Search, text.ParseLoosely)
	if len(q) == 0 {
		return err
	}
	whole := q.WholeWords()
	l.tests, l.bits = append(l.tests, words.In(l.viewer.DocumentNames(), q)), text.WordBits(strings.Join(whole, " "))
	if len(whole) < len(q.Keys()) {
		err = l.followIfFew(ctx, words.DocumentNames.Lookups(q))
	}
	if err != nil || len(whole) == 0 {
		return err
	}
	return l.followRarest(ctx, whole)
}

func (l *listing) prepareTag(ctx context.Context) error {
	if l.filter.Tag == nil {
		return nil
	}
	tag, err := text.Tag(*l.filter.Tag)
	if err != nil {
		return err
	}
	l.tests = append(l.tests, clause.And(clause.New("tags @> to_jsonb(?::text)", tag), l.viewer.Field(authz.DocumentReadInternal)))
	return l.followRarest(ctx, []string{"#" + tag})
}

func (l *listing) prepareContent(ctx context.Context) error {
	q, err := l.parse("content", l.filter.Content, text.ParseQuery)
	if len(q) == 0 {
		return err
	}
	RecordSearch(ctx, gid.ID{})
	l.tests = append(l.tests, clause.And(l.viewer.Field(authz.DocumentDownload), words.In(l.viewer.CurrentText("terms"), q.ForLongText())))
	if err := l.followIfFew(ctx, words.Texts(l.viewer).Lookups(q.ForLongText())); err != nil {
		return err
	}
	// Many documents have no text, so even a common word's candidates are fewer than the firm's documents.
	if l.open() && l.wide() {
		l.indexed = l.counted
	}
	return nil
}

func (l *listing) wide() bool { return l.finder.FirmWide() && len(l.through) == 0 }

// followRarest takes the documents of one whole word as candidates. They come in order, so in a wide list any word will do.
func (l *listing) followRarest(ctx context.Context, whole []string) error {
	if !l.open() {
		return nil
	}
	word, rare, err := l.finder.Rarest(ctx, whole)
	if rare || l.wide() {
		l.indexed = l.finder.WithWord(word)
	}
	return err
}

func (l *listing) followIfFew(ctx context.Context, lookups []words.Lookup) error {
	if !l.open() {
		return nil
	}
	found, err := words.Probe(ctx, lookups)
	l.indexed, l.counted = clause.If(found.Few, found.Candidates), found.Candidates
	return err
}

// RecordSearch audits a search that tells of what is in files, without its words. It names the document if it shows one's text.
func RecordSearch(ctx context.Context, document gid.ID) {
	audit.Record(ctx, audit.Event{Target: document, Operation: audit.Operation{Name: "searchContent", Action: authz.DocumentDownload}})
}
