package firmfile

import (
	"errors"

	"github.com/jackc/pgx/v5/pgconn"
)

// PostgreSQL's error codes that have a cause worth naming.
const (
	uniqueViolation       = "23505"
	undefinedTable        = "42P01"
	insufficientPrivilege = "42501"
)

// failure is the database's fault rather than the file's, so it has no line.
type failure struct{ cause error }

func databaseError(err error) error {
	if err == nil {
		return nil
	}
	return &failure{err}
}

func (f *failure) Unwrap() error { return f.cause }

func (f *failure) Error() string {
	switch postgresCode(f.cause) {
	case undefinedTable:
		return "the database lacks Privity's tables; run `privity migrate` first"
	case insufficientPrivilege:
		return "connect as the role that owns Privity's tables: " + f.cause.Error()
	}
	return "the database failed: " + f.cause.Error()
}

func postgresCode(err error) string {
	if cause, ok := errors.AsType[*pgconn.PgError](err); ok {
		return cause.Code
	}
	return ""
}
