package stage

import (
	"bytes"
	"context"
	"os"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/storage/blob"
	"privity/internal/surface/demo"
	"privity/internal/testkit/bulk"
	"privity/internal/testkit/randomfirm"
	"privity/internal/transfer/firmfile"
)

// Shared makes an empty database anew, for a measure to put several firms in.
func (s *Stage) Shared(ctx context.Context, name string) (*Site, error) {
	site := &Site{stage: s, Database: "privity_" + name}
	if err := site.Drop(ctx); err != nil {
		return nil, err
	}
	return site, site.migrate(ctx)
}

// Kept is a database with one firm, which is imported unless an earlier run has.
func (s *Stage) Kept(ctx context.Context, name string, records func() []any) (*Site, error) {
	site := &Site{stage: s, Database: "privity_" + name}
	if err := site.migrate(ctx); err != nil {
		return nil, err
	}
	var there bool
	if err := site.Admin.QueryRow(ctx, "SELECT EXISTS (TABLE firms)").Scan(&there); err != nil || there {
		return site, err
	}
	if _, err := site.AddFirm(ctx, records()); err != nil {
		return nil, err
	}
	return site, site.Settle(ctx)
}

// AddFirm times `privity import` of some records.
func (s *Site) AddFirm(ctx context.Context, records []any) (time.Duration, error) {
	var file bytes.Buffer
	encoder := firmfile.NewEncoder(&file)
	for _, record := range records {
		if err := encoder.Encode(record); err != nil {
			return 0, err
		}
	}
	path := s.stage.Path(s.Database + ".jsonl")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		return 0, err
	}
	defer os.Remove(path)
	started := time.Now()
	_, err := s.privity("import", path).Run(ctx)
	return time.Since(started), err
}

// AddMultiple imports a random firm, which has rows of every type, and multiplies its rows.
func (s *Site) AddMultiple(ctx context.Context, f *randomfirm.Firm, times int) error {
	conn, err := pgx.Connect(ctx, s.stage.Cluster.OwnerURL(s.Database))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	summary, err := firmfile.Import(ctx, conn, f.Reader(), firmfile.ImportOptions{
		Files: demo.Files, Store: func() (blob.Store, error) { return blob.Folder(s.stage.Path(s.Database + "/files")), nil },
	})
	if err != nil {
		return err
	}
	return bulk.Multiply(ctx, s.stage.Cluster.AdminURL(s.Database), summary.Firm, times)
}
