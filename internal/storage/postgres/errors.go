package postgres

import (
	"errors"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

// PostgreSQL's error codes that callers tell apart.
const (
	UniqueViolation       = "23505"
	ExclusionViolation    = "23P01"
	QueryCanceled         = "57014"
	LockNotAvailable      = "55P03"
	serializationFailure  = "40001"
	deadlockDetected      = "40P01"
	readOnly              = "25006"
	undefinedTable        = "42P01"
	insufficientPrivilege = "42501"
)

// Code returns PostgreSQL's code for an error, or "" if it did not come from there.
func Code(err error) string {
	if cause, ok := errors.AsType[*pgconn.PgError](err); ok {
		return cause.Code
	}
	return ""
}

// Constraint names the constraint that an error is of, if it is of one.
func Constraint(err error) string {
	if cause, ok := errors.AsType[*pgconn.PgError](err); ok {
		return cause.ConstraintName
	}
	return ""
}

// IsUnavailable reports whether the error means that the database cannot be reached just now, or written to.
func IsUnavailable(err error) bool {
	var connect *pgconn.ConnectError
	var network net.Error
	code := Code(err)
	// Classes 08, 53 and 57P: a lost connection, no resources, a shutdown.
	return strings.HasPrefix(code, "08") || strings.HasPrefix(code, "53") || strings.HasPrefix(code, "57P") || code == readOnly ||
		errors.As(err, &connect) || errors.As(err, &network) ||
		errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, pgconn.ErrConnClosed)
}

// IsClash reports whether a transaction lost to another and changed nothing, so that it can be begun again.
// On a standby, the other is the replay.
func IsClash(err error) bool {
	return Code(err) == serializationFailure || Code(err) == deadlockDetected
}

// ErrBusy means that no connection came free in time.
var ErrBusy = errors.New("postgres: the wait for a connection timed out")

// IsBusy reports whether the error is of a wait, for a connection or for a lock, that timed out.
func IsBusy(err error) bool {
	return errors.Is(err, ErrBusy) || Code(err) == LockNotAvailable || IsClash(err)
}
