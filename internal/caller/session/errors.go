package session

import (
	"context"
	"errors"
	"log/slog"
	"strings"

	"entgo.io/ent/privacy"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/storage/postgres"
	"privity/internal/value/fault"
)

var errBusy = fault.Unavailable.Errorf("the request waited too long for its turn, and changed nothing; try again")

// Public turns any error into one that the caller may be shown: none tells of SQL or of a stack.
func Public(err error) *fault.Error { return fault.Of(translate(err)) }

func translate(err error) error {
	if _, known := errors.AsType[*fault.Error](err); known {
		return err
	}
	switch code := postgres.Code(err); {
	case errors.Is(err, privacy.Deny):
		return &fault.Error{Code: fault.Forbidden, Message: "that is not allowed", Reason: authz.PermissionDenied}
	case ent.IsNotFound(err):
		return fault.Missing(authz.ScopeMismatch)
	case code == postgres.UniqueViolation && strings.HasSuffix(postgres.Constraint(err), "_firm_id_ref_key"):
		return fault.Conflict.Errorf("that ref is taken")
	case code == postgres.UniqueViolation:
		return fault.Conflict.Errorf("that already exists")
	case postgres.Constraint(err) == "hourly_quota":
		return audit.ErrOverQuota
	case code == postgres.QueryCanceled:
		return fault.LimitExceeded.Errorf("a statement ran past the time limit; ask for less at once")
	case postgres.IsBusy(err):
		return errBusy
	case postgres.IsUnavailable(err), errors.Is(err, postgres.ErrNoTransaction), errors.Is(err, context.Canceled):
		return fault.Unavailable.Errorf("the database cannot be reached, or written to, just now; try again")
	}
	return err
}

// Report is Public, and logs the cause where the caller is not told it.
func Report(ctx context.Context, err error) *fault.Error {
	public := Public(err)
	if (public.Code == fault.Internal || public.Code == fault.Unavailable) && ctx.Err() == nil {
		slog.ErrorContext(ctx, "request failed", "code", public.Code, "error", err)
	}
	return public
}
