package postgres

import (
	"database/sql"
	"encoding/binary"
	"math"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"

	"privity/internal/authz"
)

// pgx reaches the commonest values of a page by reflection and through interfaces, which took a tenth of its time.

// Scan reads integers, flags, text and times straight from the wire, and leaves a row with anything else to pgx.
func (r entRows) Scan(targets ...any) error {
	fields, values := r.FieldDescriptions(), r.RawValues()
	if len(targets) != len(values) {
		return r.Rows.Scan(targets...)
	}
	for i, raw := range values {
		oid, isBinary := fields[i].DataTypeOID, fields[i].Format == pgx.BinaryFormatCode
		if raw != nil && !isBinary && oid != pgtype.TextOID || !decode(targets[i], oid, raw) {
			return r.Rows.Scan(targets...)
		}
	}
	return nil
}

// PostgreSQL counts microseconds from 2000.
const microsecondsTo2000 = 946_684_800_000_000

func decode(target any, oid uint32, raw []byte) (done bool) {
	switch into := target.(type) {
	case *sql.NullString:
		*into = sql.NullString{String: string(raw), Valid: raw != nil}
		return oid == pgtype.TextOID
	case *sql.NullBool:
		*into = sql.NullBool{Bool: len(raw) == 1 && raw[0] == 1, Valid: raw != nil}
		return oid == pgtype.BoolOID
	case *sql.NullInt64:
		*into = sql.NullInt64{Int64: integer(raw), Valid: raw != nil}
		return oid == pgtype.Int8OID || oid == pgtype.Int4OID || oid == pgtype.Int2OID
	case *sql.NullTime:
		at := integer(raw)
		if *into = (sql.NullTime{}); raw != nil {
			*into = sql.NullTime{Time: time.UnixMicro(at + microsecondsTo2000), Valid: true}
		}
		return oid == pgtype.TimestamptzOID && at != math.MaxInt64 && at != math.MinInt64
	}
	return false
}

func integer(raw []byte) int64 {
	switch len(raw) {
	case 2:
		return int64(int16(binary.BigEndian.Uint16(raw)))
	case 4:
		return int64(int32(binary.BigEndian.Uint32(raw)))
	case 8:
		return int64(binary.BigEndian.Uint64(raw))
	}
	return 0
}

// sendIDsDirectly teaches a connection to write a list of ids in one pass.
func sendIDsDirectly(types *pgtype.Map) {
	array, _ := types.TypeForOID(pgtype.Int8ArrayOID)
	types.RegisterType(&pgtype.Type{Name: array.Name, OID: array.OID, Codec: idsCodec{array.Codec}})
}

type idsCodec struct{ pgtype.Codec }

func (c idsCodec) PlanEncode(types *pgtype.Map, oid uint32, format int16, value any) pgtype.EncodePlan {
	if _, isIDs := value.([]authz.ID); isIDs && format == pgx.BinaryFormatCode {
		return c
	}
	return c.Codec.PlanEncode(types, oid, format, value)
}

func (idsCodec) Encode(value any, out []byte) ([]byte, error) {
	ids, _ := value.([]authz.ID)
	if ids == nil {
		return nil, nil
	}
	// One dimension, no nulls, the elements' type, their number, and the first index.
	for _, header := range [...]uint32{1, 0, pgtype.Int8OID, uint32(len(ids)), 1} {
		out = binary.BigEndian.AppendUint32(out, header)
	}
	for _, id := range ids {
		out = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32(out, 8), uint64(id))
	}
	return out, nil
}
