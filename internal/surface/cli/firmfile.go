package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/transfer/firmfile"
)

type importCommand struct {
	databaseFlags
	storeFlags
	File string `arg:"" help:"A firm file, or - for standard input."`
}

func (c *importCommand) Run(ctx context.Context) error {
	return c.use(ctx, func(d *database) error {
		return d.importFile(ctx, c.File, firmfile.ImportOptions{Store: c.storeBeside(ctx, &c.databaseFlags)})
	})
}

func (d *database) importFile(ctx context.Context, path string, options firmfile.ImportOptions) error {
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return err
		}
		defer file.Close()
	}
	folder, err := os.OpenRoot(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer folder.Close()
	options.Files = folder.FS()
	return d.importFirm(ctx, path, file, options)
}

func (d *database) importFirm(ctx context.Context, name string, r io.Reader, options firmfile.ImportOptions) error {
	started, shown := time.Now(), time.Now()
	options.Progress = func(p firmfile.Progress) {
		if time.Since(shown) >= time.Second {
			shown = time.Now()
			fmt.Fprintf(os.Stderr, "%s: %s, %d records, %d MiB\n", name, p.Stage, p.Records, p.Bytes>>20)
		}
	}
	return d.asOwner(ctx, func(conn *pgx.Conn) error {
		summary, err := firmfile.Import(ctx, conn, r, options)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		records := 0
		for _, n := range summary.Records {
			records += n
		}
		fmt.Fprintf(os.Stderr, "Imported %s: %d records in %s.\n", summary.Ref, records, time.Since(started).Round(time.Millisecond))
		return nil
	})
}

type exportCommand struct {
	databaseFlags
	storeFlags
	Firm         string `required:"" placeholder:"REF" help:"The firm's ref."`
	Output       string `short:"o" placeholder:"FILE" type:"path" help:"Where to write (default: standard output). Documents' files go into the folder FILE.files. An existing export is replaced only by a whole one."`
	WithoutFiles bool   `help:"Leave documents' files and versions out."`
}

func (c *exportCommand) Run(ctx context.Context) error {
	return c.use(ctx, func(d *database) error {
		return d.asOwner(ctx, func(conn *pgx.Conn) error { return c.export(ctx, conn) })
	})
}

func (c *exportCommand) export(ctx context.Context, conn *pgx.Conn) error {
	options := firmfile.ExportOptions{WithoutFiles: c.WithoutFiles}
	if c.Output != "" && !c.WithoutFiles {
		options.Folder = &firmfile.FileFolder{Path: c.Output + ".files", Store: c.storeBeside(ctx, &c.databaseFlags)}
	}
	err := writeWhole(c.Output, func(w io.Writer) error { return firmfile.ExportWith(ctx, conn, c.Firm, w, options) })
	switch {
	case errors.Is(err, firmfile.ErrHasFiles):
		return fmt.Errorf("%w; give --output FILE to have them beside it, or --without-files", err)
	case options.Folder != nil:
		return errors.Join(err, options.Folder.Settle(err == nil))
	}
	return err
}

func writeWhole(path string, write func(io.Writer) error) error {
	if path == "" {
		return write(os.Stdout)
	}
	partial, err := os.CreateTemp(filepath.Dir(path), ".export-*")
	if err != nil {
		return err
	}
	defer os.Remove(partial.Name())
	if err := errors.Join(write(partial), partial.Close()); err != nil {
		return err
	}
	return os.Rename(partial.Name(), path)
}
