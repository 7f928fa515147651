// Package migrations holds the versioned SQL that builds the database.
// A released file is never edited; a change is a new file.
package migrations

import (
	"embed"
	"io/fs"

	"github.com/pressly/goose/v3"
)

// Files are goose migrations.
//
//go:embed *.sql
var Files embed.FS

// Programs are the migrations that SQL cannot do. They share the numbering of the files.
func Programs() []*goose.Migration {
	return []*goose.Migration{
		goose.NewGoMigration(19, &goose.GoFunc{RunTx: deriveTerms}, nil),
		goose.NewGoMigration(25, &goose.GoFunc{RunTx: deriveMatchKeys}, nil),
	}
}

// Latest is the number of the last migration.
func Latest() (int, error) {
	files, err := fs.Glob(Files, "*.sql")
	return len(files) + len(Programs()), err
}
