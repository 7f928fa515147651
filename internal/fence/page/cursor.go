package page

import (
	"encoding/base64"
	"encoding/binary"
	"strings"
	"time"
	"unicode/utf8"

	"privity/internal/authz"
	"privity/internal/value/fault"
)

// Cursor is a position in an order: a row's sort key and its id.
type Cursor struct {
	// Key is a time.Time, a string or a Ranked.
	Key any
	ID  authz.ID
}

// Ranked is a key in a list that goes by rank, lowest first, and then newest first.
type Ranked struct {
	Rank uint16
	At   time.Time
}

const (
	timeKey   = 't'
	textKey   = 's'
	rankedKey = 'r'
)

func (c Cursor) String() string {
	raw := binary.BigEndian.AppendUint64(make([]byte, 0, 32), uint64(c.ID))
	switch key := c.Key.(type) {
	case time.Time:
		raw = binary.BigEndian.AppendUint64(append(raw, timeKey), uint64(key.UnixMicro()))
	case string:
		raw = append(append(raw, textKey), key...)
	case Ranked:
		raw = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint64(append(raw, rankedKey), uint64(key.At.UnixMicro())), key.Rank)
	}
	return base64.RawURLEncoding.EncodeToString(raw)
}

// ParseCursor is the inverse of Cursor.String.
func ParseCursor(text string) (Cursor, error) {
	raw, err := base64.RawURLEncoding.DecodeString(text)
	if err == nil && len(raw) > 8 {
		id, key := authz.ID(binary.BigEndian.Uint64(raw)), raw[9:]
		if raw[8] == textKey && utf8.Valid(key) && !strings.ContainsRune(string(key), 0) {
			return Cursor{string(key), id}, nil
		}
		if len(key) >= 8 {
			switch at := time.UnixMicro(int64(binary.BigEndian.Uint64(key))).UTC(); {
			case at.Year() < 0 || at.Year() > 9999:
			case raw[8] == timeKey && len(key) == 8:
				return Cursor{at, id}, nil
			case raw[8] == rankedKey && len(key) == 10:
				return Cursor{Ranked{binary.BigEndian.Uint16(key[8:]), at}, id}, nil
			}
		}
	}
	return Cursor{}, fault.BadInput.Errorf("that is not a cursor from this API")
}
