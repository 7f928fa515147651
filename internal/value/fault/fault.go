// Package fault holds the errors that a caller may be shown, each with its API code.
package fault

import (
	"errors"
	"fmt"

	"privity/internal/authz"
)

// Code is an error's extensions.code.
type Code string

// The API's error codes.
const (
	Unauthenticated Code = "UNAUTHENTICATED"
	Forbidden       Code = "FORBIDDEN"
	NotFound        Code = "NOT_FOUND"
	BadInput        Code = "BAD_USER_INPUT"
	Conflict        Code = "CONFLICT"
	LimitExceeded   Code = "LIMIT_EXCEEDED"
	Unavailable     Code = "UNAVAILABLE"
	Internal        Code = "INTERNAL"
)

// Error is an error whose message is meant for the caller.
type Error struct {
	Code    Code
	Message string
	// Reason is the rules' true reason, for the audit log. The caller is told it only with Forbidden.
	Reason authz.Reason
	// Field names the argument or member of an input that is at fault, and Item which of a batch, from 1.
	Field string
	Item  int
}

func (e *Error) Error() string { return e.Message }

// Errorf makes an error with this code.
func (c Code) Errorf(format string, args ...any) error {
	return &Error{Code: c, Message: fmt.Sprintf(format, args...)}
}

// Invalid is bad input in one field.
func Invalid(field, format string, args ...any) error {
	return &Error{Code: BadInput, Message: fmt.Sprintf(format, args...), Field: field}
}

// In says which field an error about input is about. Any other error, and nil, it leaves as it is.
func In(field string, err error) error {
	if known, ok := errors.AsType[*Error](err); ok && known.Code == BadInput {
		return Invalid(field, "%s", known.Message)
	}
	return err
}

// Missing is the one answer for a row that is hidden and for one that does not exist.
func Missing(reason authz.Reason) error {
	return &Error{Code: NotFound, Message: "not found", Reason: reason}
}

// Refused says that the rules deny an action on something that the caller can see.
func Refused(action authz.Action, reason authz.Reason) error {
	return &Error{Code: Forbidden, Message: fmt.Sprintf("%s is not allowed: %s", action, reason), Reason: reason}
}

// Denied refuses a change for a cause other than a missing action: the ceiling, or a rule about oneself.
func Denied(message string) error {
	return &Error{Code: Forbidden, Message: message, Reason: authz.PermissionDenied}
}

// Of returns an error as the caller may be shown it. One that is not meant for them is Internal, and tells nothing.
func Of(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	return &Error{Code: Internal, Message: "something went wrong; the server's log has it under this request's correlation id"}
}

// CodeOf is the code of Of.
func CodeOf(err error) Code { return Of(err).Code }

// ErrRevoked refuses to revoke something a second time.
var ErrRevoked = Conflict.Errorf("it has already been revoked")
