package audit

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

// Head is the last event of a chain. Kept elsewhere, it shows later that no event up to it was cut off or rewritten.
type Head struct {
	Seq  int64
	Hash []byte
}

func (h Head) String() string { return fmt.Sprintf("%d:%x", h.Seq, h.Hash) }

// ParseHead is the inverse of Head.String.
func ParseHead(text string) (Head, error) {
	number, digest, found := strings.Cut(text, ":")
	seq, numberErr := strconv.ParseInt(number, 10, 64)
	hash, hashErr := hex.DecodeString(digest)
	if !found || numberErr != nil || hashErr != nil || seq < 0 || (seq > 0 && len(hash) != sha256.Size) {
		return Head{}, fmt.Errorf("%q is not a head; one is written NUMBER:HASH, as audit verify prints it", text)
	}
	return Head{seq, hash}, nil
}

// BrokenError names the first event of a chain that is altered or missing.
type BrokenError struct{ Problem string }

func (e *BrokenError) Error() string { return e.Problem }

func broken(format string, args ...any) error { return &BrokenError{fmt.Sprintf(format, args...)} }

// Verify walks a chain, connected as the tables' owner, and returns its head. It also checks
// that the chain still holds an earlier head, unless that is the zero Head.
func Verify(ctx context.Context, conn *pgx.Conn, chain authz.ID, earlier Head) (Head, error) {
	// To any other role, row-level security would make every chain look empty, and so whole.
	var isOwner bool
	if err := conn.QueryRow(ctx, "SELECT pg_has_role(relowner, 'USAGE') FROM pg_class WHERE oid = 'audit_events'::regclass").Scan(&isOwner); err != nil || !isOwner {
		return Head{}, cmp.Or(err, errors.New("connect as the role that owns Privity's tables"))
	}
	rows, _ := conn.Query(ctx, "SELECT "+columns+", hash FROM audit_events WHERE firm_id = $1 ORDER BY seq", chain)
	var head Head
	var e entry
	var stored []byte
	_, err := pgx.ForEachRow(rows, append(e.fields(), &stored), func() error {
		hash := e.hash(head.Hash)
		switch {
		case e.seq != head.Seq+1:
			return broken("event %d is missing", head.Seq+1)
		case !bytes.Equal(hash, stored):
			return broken("event %d (%s) was altered", e.seq, gid.AuditEvent.ID(e.id))
		case e.seq == earlier.Seq && !bytes.Equal(hash, earlier.Hash):
			return broken("event %d does not match the head given: it, or an event before it, was rewritten", e.seq)
		}
		head = Head{e.seq, hash}
		return nil
	})
	if err == nil && head.Seq < earlier.Seq {
		err = broken("event %d is missing: the log was cut off before the head given, %d", head.Seq+1, earlier.Seq)
	}
	return head, err
}
