package files

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"time"

	"entgo.io/ent/dialect/sql"
	"github.com/jackc/pgx/v5"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/documents/files/extract"
	"privity/internal/storage/blob"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

// Unread is a version whose text is to be read.
type Unread struct {
	Firm    authz.ID `json:"firm"`
	Version authz.ID `json:"version"`
}

const isUnread = "text_status = 'PENDING' AND status IN ('CLEAN', 'UNSCANNED')"

// HasUnread reports whether a firm has released files whose text has not been read.
func HasUnread(ctx context.Context, firm authz.ID) (has bool, err error) {
	err = door.Get(ctx, clause.New("SELECT EXISTS (SELECT FROM document_versions WHERE firm_id = ? AND "+isUnread+")", firm), &has)
	return has, err
}

func (s *Service) unread(ctx context.Context, firm authz.ID, which clause.SQL) (versions []*ent.DocumentVersion, err error) {
	err = s.Sessions.Look(ctx, firm, func(ctx context.Context) error {
		versions, err = door.Rows(ctx, orm.Client.DocumentVersion.Query().Limit(cleanUpSize), clause.New("firm_id = ? AND "+isUnread+" AND ?", firm, which).Where, ent.Desc("created_at", "id"))
		return err
	})
	return versions, err
}

// ReadText reads one version's text, unless that has been done. After an error it still waits.
func (s *Service) ReadText(ctx context.Context, reader *extract.Reader, file Unread) error {
	versions, err := s.unread(ctx, file.Firm, clause.New("id = ?", file.Version))
	if len(versions) == 0 {
		return err
	}
	return s.readText(ctx, reader, versions[0])
}

// ReadBacklog reads a firm's waiting files, newest first, for about a turn's time. It reports whether it has read any, so that more may wait.
func (s *Service) ReadBacklog(ctx context.Context, reader *extract.Reader, firm authz.ID, turn time.Duration) (progressed bool, err error) {
	versions, err := s.unread(ctx, firm, clause.True)
	for end := time.Now().Add(turn); len(versions) > 0 && ctx.Err() == nil && (!progressed || time.Now().Before(end)); versions = versions[1:] {
		// A file that the store will not give must not hold up those behind it.
		failure := s.readText(ctx, reader, versions[0])
		progressed, err = progressed || failure == nil, cmp.Or(err, failure)
	}
	return progressed, err
}

func (s *Service) readText(ctx context.Context, reader *extract.Reader, file *ent.DocumentVersion) error {
	result, err := s.extract(ctx, reader, file)
	if err != nil {
		return err
	}
	return s.Sessions.Act(ctx, session.Agent{Firm: file.FirmID, Kind: session.System, Document: file.DocumentID}, "readText", func(ctx context.Context) error {
		return storeText(ctx, file, result)
	})
}

func (s *Service) extract(ctx context.Context, reader *extract.Reader, file *ent.DocumentVersion) (extract.Result, error) {
	if file.Size > extract.MaxFileBytes {
		return extract.Result{Status: lifecycle.TextUnreadable, Note: extract.TooLarge}, nil
	}
	content, err := s.Store.Open(ctx, blob.Key(file.FirmID, file.ID))
	if errors.Is(err, fs.ErrNotExist) {
		return extract.Result{Status: lifecycle.TextUnreadable, Note: extract.Missing}, nil
	}
	if err != nil {
		return extract.Result{}, err
	}
	defer content.Close()
	return reader.Read(ctx, content)
}

// storeText runs under the document's lock, as every release of a version does, so it knows whether a later one is out.
func storeText(ctx context.Context, file *ent.DocumentVersion, result extract.Result) error {
	content := text.Index(result.Text)
	if len(content.Text) < len(result.Text) {
		result.Note = extract.Cut
	}
	settled, err := door.Exec(ctx, clause.New("UPDATE document_versions SET text_status = ?, text_note = nullif(?, '') WHERE firm_id = ? AND id = ? AND "+isUnread,
		string(result.Status), string(result.Note), file.FirmID, file.ID))
	if err != nil || settled == 0 || result.Status != lifecycle.TextIndexed {
		return err
	}
	_, err = door.Exec(ctx, clause.Raw(`INSERT INTO document_texts (firm_id, id, document_id, created_at, number, superseded, marks, body, terms)
		SELECT d.firm_id, $3, d.id, d.created_at, $4, EXISTS (SELECT FROM document_versions v
			WHERE v.firm_id = $1 AND v.document_id = $2 AND v.number > $4 AND v.status IN ('CLEAN', 'UNSCANNED')), coalesce($5::integer[], '{}'), $6, $7
		FROM documents d WHERE d.firm_id = $1 AND d.id = $2`, file.FirmID, file.DocumentID, file.ID, file.Number, content.Marks, content.Text, content.Terms))
	door.WriteWithNext(ctx, clause.New("INSERT INTO text_filters SELECT firm_id, id, document_id, created_at, ? FROM document_texts WHERE firm_id = ? AND id = ?",
		content.Filter, file.FirmID, file.ID))
	return err
}

// Text gives some of the text of a version that the viewer may download, from an offset in characters, and says whether more follows.
func Text(ctx context.Context, version authz.ID, offset, characters int) (part string, more bool, err error) {
	var parts []string
	err = orm.Client.DocumentText.Query().Aggregated(ctx, &parts, clause.New("id = ?", version).Where, func(s *sql.Selector) {
		s.SelectExpr(clause.New("substr(body, ?::integer, ?::integer)", min(offset, extract.MaxTextBytes)+1, characters+1).Expr())
	})
	if len(parts) == 0 {
		return "", false, cmp.Or(err, fault.Missing(authz.ScopeMismatch))
	}
	runes := []rune(parts[0])
	return string(runes[:min(len(runes), characters)]), len(runes) > characters, nil
}

// Reread puts files back to wait: those that gave no text or not all of it or, with all, every one. It runs as the tables' owner.
func Reread(ctx context.Context, owner *pgx.Conn, all bool) (queued int64, err error) {
	err = owner.QueryRow(ctx, `WITH queued AS (
			UPDATE document_versions SET text_status = 'PENDING', text_note = NULL
			WHERE text_status <> 'PENDING' AND ($1 OR text_status <> 'INDEXED' OR text_note IS NOT NULL) RETURNING firm_id, id
		), removed AS (DELETE FROM document_texts t USING queued q WHERE t.firm_id = q.firm_id AND t.id = q.id)
		SELECT count(*) FROM queued`, all).Scan(&queued)
	return queued, err
}
