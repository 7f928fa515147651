package cli

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/caller/identity"
	"privity/internal/caller/session"
	"privity/internal/firm/documents/files/clamd"
	"privity/internal/firm/platform"
	"privity/internal/storage/blob"
	"privity/internal/storage/postgres"
)

// doctorCommand takes serve's flags, so that it checks what serve would use.
type doctorCommand struct{ serveFlags }

// A check that hangs is a finding too.
const checkTime = 30 * time.Second

// warning is a finding that does not keep the server from working.
type warning struct{ error }

type checkup struct{ failed int }

func (c *checkup) check(ctx context.Context, what string, try func(context.Context) error) bool {
	ctx, cancel := context.WithTimeout(ctx, checkTime)
	defer cancel()
	err := try(ctx)
	if _, mild := errors.AsType[warning](err); err == nil {
		fmt.Printf("ok    %s\n", what)
	} else if mild {
		fmt.Printf("warn  %s: %v\n", what, err)
	} else {
		c.failed++
		fmt.Printf("FAIL  %s: %s\n", what, strings.ReplaceAll(err.Error(), "\n", "\n      "))
	}
	return err == nil
}

func (d *doctorCommand) Run(ctx context.Context) error {
	var c checkup
	f := &d.serveFlags
	c.check(ctx, "flags", func(ctx context.Context) error {
		_, err := f.config(ctx, postgres.Options{})
		return err
	})
	c.database(ctx, f, c.issuers(ctx, f))
	c.check(ctx, "file store: write, read and delete", func(ctx context.Context) error {
		store, err := f.store(ctx, f.Data)
		if err != nil {
			return err
		}
		return blob.Probe(ctx, store)
	})
	c.scanner(ctx, f)
	if c.failed > 0 {
		return fmt.Errorf("%d of the checks failed", c.failed)
	}
	return nil
}

func (c *checkup) database(ctx context.Context, f *serveFlags, issuers []string) {
	var pool *postgres.Pool
	if !c.check(ctx, "database: connection", func(ctx context.Context) (err error) {
		if f.DatabaseURL == "" {
			return errNoDatabase
		}
		pool, err = postgres.Open(ctx, postgres.Options{URL: f.DatabaseURL, ReadURLs: f.ReadDatabaseURL})
		return err
	}) {
		return
	}
	defer pool.Close()
	c.check(ctx, "database: role", pool.CheckFenced)
	c.check(ctx, "database: writable", pool.CheckWritable)
	if !c.check(ctx, "database: migrations", pool.CheckMigrated) {
		return
	}
	for i := range f.ReadDatabaseURL {
		c.check(ctx, fmt.Sprint("database: standby ", i+1), func(ctx context.Context) error {
			isStandby, err := pool.CheckStandby(ctx, i)
			if err == nil && !isStandby {
				return warning{errors.New("it is a primary, so it answers no reads until it has become a standby")}
			}
			return err
		})
	}
	if len(issuers) > 0 {
		c.check(ctx, "database: people", func(ctx context.Context) error {
			strays, err := platform.CountPeopleBeyond(ctx, session.NewManager(pool), issuers)
			if err == nil && strays > 0 {
				return warning{fmt.Errorf("%d signed in through an issuer that is not named; name it, or use move-issuer", strays)}
			}
			return err
		})
	}
	c.check(ctx, "jobs", func(ctx context.Context) error {
		var kind, cause string
		err := pool.Pgx().QueryRow(ctx, postgres.LastFailedJob).Scan(&kind, &cause)
		if err == nil {
			return warning{fmt.Errorf("%s failed within the last hour: %.300s", kind, cause)}
		} else if errors.Is(err, pgx.ErrNoRows) {
			return nil
		}
		return err
	})
}

// issuers returns their URLs.
func (c *checkup) issuers(ctx context.Context, f *serveFlags) (urls []string) {
	var issuers []identity.Issuer
	if !c.check(ctx, "issuers: settings", func(ctx context.Context) (err error) {
		issuers, err = f.read(ctx)
		if err == nil && !slices.ContainsFunc(issuers, func(i identity.Issuer) bool { return slices.Contains(i.Kinds(), authz.Staff) }) {
			return errors.New("none signs in staff")
		}
		return err
	}) {
		return nil
	}
	for _, issuer := range issuers {
		urls = append(urls, issuer.URL)
		c.check(ctx, "issuer "+issuer.URL, func(ctx context.Context) error {
			if _, err := identity.Discover(ctx, issuer); err != nil {
				return errors.Unwrap(err)
			}
			if vendor := issuer.LikelyProfile(); vendor != "" && vendor != issuer.ProfileName() {
				return warning{fmt.Errorf("its URL suggests the profile %s; set that in --issuers", vendor)}
			}
			if issuer.SignsIn == "" && slices.ContainsFunc(issuers, func(other identity.Issuer) bool { return other.URL != issuer.URL }) {
				return warning{errors.New("it can claim the invitations of staff and of clients alike; say which in signsIn")}
			}
			return nil
		})
	}
	return urls
}

func (c *checkup) scanner(ctx context.Context, f *serveFlags) {
	if !c.check(ctx, "clamd: scanning", func(ctx context.Context) error {
		if f.Clamd == "" {
			return warning{errors.New("uploads are released unscanned; set --clamd")}
		}
		// Whether clamd takes the largest upload shows only by sending one.
		verdict, err := clamd.Scan(ctx, f.Clamd, io.LimitReader(rand.Reader, int64(min(f.ClamdMaxBytes, f.MaxFileBytes))))
		if err != nil {
			return fmt.Errorf("%w; start clamd, or correct --clamd", err)
		} else if verdict != (clamd.Verdict{}) {
			return errors.New("it did not read a file of --clamd-max-bytes; raise its StreamMaxLength, MaxFileSize and MaxScanSize, or lower that flag")
		}
		return nil
	}) {
		return
	}
	c.check(ctx, "clamd: files with a password", func(ctx context.Context) error {
		verdict, err := clamd.Scan(ctx, f.Clamd, bytes.NewReader(clamd.LockedZip()))
		if err == nil && !verdict.Unread {
			return warning{errors.New("it calls them clean, unread; put AlertEncrypted yes in clamd.conf")}
		}
		return err
	})
}
