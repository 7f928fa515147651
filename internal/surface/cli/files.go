package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/jackc/pgx/v5"

	"privity/internal/caller/signedurl"
	"privity/internal/firm/documents/files"
	"privity/internal/firm/documents/files/extract"
	"privity/internal/storage/blob"
	"privity/internal/storage/localpg"
)

// storeFlags say where documents' files are kept.
type storeFlags struct {
	Files string `placeholder:"DIR|URL" help:"Where documents' files are kept: a folder, or s3://BUCKET[/PREFIX]?endpoint=URL (default: files under --data)."`
}

// store opens the file store. An empty dataDir is that of a production install.
func (f *storeFlags) store(ctx context.Context, dataDir string) (blob.Store, error) {
	location := f.Files
	if location == "" && dataDir == "" {
		dev, err := localpg.DefaultDir()
		if err != nil {
			return nil, fmt.Errorf("set --files: %w", err)
		}
		dataDir = filepath.Dir(dev)
	}
	if location == "" {
		location = filepath.Join(dataDir, "files")
	}
	store, err := blob.At(ctx, location)
	if err != nil {
		return nil, fmt.Errorf("--files: %w", err)
	}
	return store, nil
}

// storeBeside opens, at its first use, the store of the server that has a database: dev's for the private one, else serve's.
func (f *storeFlags) storeBeside(ctx context.Context, database *databaseFlags) func() (blob.Store, error) {
	return sync.OnceValues(func() (blob.Store, error) {
		if database.DatabaseURL != "" {
			return f.store(ctx, database.Data)
		}
		dir, err := database.dataDir()
		if err != nil {
			return nil, err
		}
		return f.store(ctx, dir)
	})
}

// uploadFlags say which uploads are taken and how they are checked.
type uploadFlags struct {
	MaxFileBytes       int    `default:"${fileBytes}" placeholder:"BYTES" help:"The largest upload (default: 2 GiB)."`
	Clamd              string `placeholder:"HOST:PORT|PATH" help:"ClamAV's daemon, which then scans every upload before it is released. Without it, files are released unscanned."`
	ClamdMaxBytes      int    `default:"${clamdBytes}" placeholder:"BYTES" help:"The largest upload while --clamd is set: no more than clamd's StreamMaxLength, MaxFileSize and MaxScanSize (default: 25 MiB)."`
	ReadTexts          bool   `default:"true" negatable:"" help:"Read the text of files on this server, so that it can be searched. One server of an install is enough."`
	Tesseract          string `placeholder:"PROGRAM" help:"Tesseract, which then reads scans and pictures. Without it they have no text."`
	TesseractLanguages string `default:"eng" placeholder:"LIST" help:"The languages that it expects, such as eng+deu (default: eng)."`
}

func (f *uploadFlags) limits(ctx context.Context) (files.Config, error) {
	if f.MaxFileBytes < 1 || f.ClamdMaxBytes < 1 {
		return files.Config{}, errors.New("--max-file-bytes and --clamd-max-bytes must be at least 1")
	}
	if _, _, err := net.SplitHostPort(f.Clamd); f.Clamd != "" && !strings.HasPrefix(f.Clamd, "/") && (err != nil || strings.Contains(f.Clamd, "/")) {
		return files.Config{}, fmt.Errorf("--clamd %q must be HOST:PORT or the absolute path of a socket", f.Clamd)
	}
	ocr := extract.OCR{Tesseract: f.Tesseract, Languages: f.TesseractLanguages}
	if err := ocr.Check(ctx); err != nil {
		return files.Config{}, fmt.Errorf("--tesseract: %w", err)
	}
	return files.Config{MaxBytes: f.MaxFileBytes, Clamd: f.Clamd, ClamdMaxBytes: f.ClamdMaxBytes, ReadTexts: f.ReadTexts, OCR: ocr}, nil
}

type rotateURLKeyCommand struct {
	databaseFlags
	Revoke bool `help:"End the URLs already issued now, as after a leak. Otherwise they live out their five minutes."`
}

func (c *rotateURLKeyCommand) Run(ctx context.Context) error {
	return c.use(ctx, func(d *database) error {
		return d.asOwner(ctx, func(conn *pgx.Conn) error {
			if err := signedurl.Rotate(ctx, conn, c.Revoke); err != nil {
				return err
			}
			fmt.Fprintln(os.Stderr, "Every replica now signs upload and download URLs with a new key.")
			return nil
		})
	})
}

type rereadCommand struct {
	databaseFlags
	All bool `help:"Read every file again. Otherwise only those that gave no text, or not all of it."`
}

func (c *rereadCommand) Run(ctx context.Context) error {
	return c.use(ctx, func(d *database) error {
		return d.asOwner(ctx, func(conn *pgx.Conn) error {
			queued, err := files.Reread(ctx, conn, c.All)
			if err == nil {
				fmt.Fprintf(os.Stderr, "%d files wait to be read again. Until a server has done so, their text is not found.\n", queued)
			}
			return err
		})
	})
}
