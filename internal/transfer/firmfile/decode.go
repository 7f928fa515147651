package firmfile

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"privity/internal/recordtype"
	"privity/internal/value/money"
)

// Decoder reads records one by one. It checks each by itself; Import checks them against each other.
type Decoder struct {
	lines *lineReader
}

// NewDecoder reads a firm file in UTF-8 or UTF-16.
func NewDecoder(r io.Reader) *Decoder { return &Decoder{newLineReader(r)} }

// Next returns a pointer to the next record, such as *Actor, or io.EOF.
func (d *Decoder) Next() (any, error) {
	_, record, err := d.next()
	return record, err
}

func (d *Decoder) next() (*lineType, any, error) {
	line, err := d.lines.next()
	if err != nil {
		return nil, nil, err
	}
	t, record, err := decodeRecord(line)
	if err != nil {
		return nil, nil, &LineError{d.lines.number, err}
	}
	return t, record, nil
}

// decodeRecord walks the JSON itself, because encoding/json takes a field in any case, lets a
// repeated one win silently, and cannot tell a missing field from an empty one.
func decodeRecord(line []byte) (*lineType, any, error) {
	if !json.Valid(line) {
		return nil, nil, fmt.Errorf("not valid JSON (%w); each record is one object on one line", json.Unmarshal(line, new(any)))
	}
	object := gjson.ParseBytes(line)
	if !object.IsObject() {
		return nil, nil, errors.New("not a JSON object; each record is one object on one line")
	}
	name := object.Get("type")
	if name.Type == gjson.Null {
		return nil, nil, errors.New("type is missing")
	}
	t := findType(func(t *lineType) bool { return strings.EqualFold(t.name, strings.TrimSpace(name.Str)) })
	if t == nil {
		return nil, nil, fmt.Errorf("unknown record type %.80s", name.Raw)
	}
	record := reflect.New(t.goType)
	if err := t.decodeObject(object, record.Elem(), ""); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", t.name, err)
	}
	return t, record.Interface(), nil
}

// decodeObject fills a struct. The prefix, such as "links[0].", is empty for the record itself.
func (l *layout) decodeObject(object gjson.Result, target reflect.Value, prefix string) error {
	var seen, given uint64
	for key, value := range object.ForEach {
		position, f := l.field(key.Str)
		if prefix == "" && key.Str == "type" {
			position = len(l.fields)
		} else if f == nil {
			return l.unknownField(prefix, key.Str)
		}
		if seen&(1<<position) != 0 {
			return fmt.Errorf("%s is given twice", prefix+key.Str)
		}
		seen |= 1 << position
		if f == nil || value.Type == gjson.Null {
			continue
		}
		given |= 1 << position
		if err := f.decode(value, target.FieldByIndex(f.index), prefix+f.name); err != nil {
			return err
		}
	}
	for position, f := range l.fields {
		if f.required && given&(1<<position) == 0 {
			return fmt.Errorf("%s is missing", prefix+f.name)
		}
	}
	return nil
}

func (l *layout) unknownField(prefix, name string) error {
	for _, f := range l.fields {
		if strings.EqualFold(f.name, name) || recordtype.SnakeCase(f.name) == name {
			return fmt.Errorf("unknown field %.80q; it is spelled %q", prefix+name, f.name)
		}
	}
	return fmt.Errorf("unknown field %.80q", prefix+name)
}

func (f *field) decode(value gjson.Result, target reflect.Value, path string) error {
	mustBe := func(what string) error { return fmt.Errorf("%s must be %s, not %.80s", path, what, value.Raw) }
	switch kind := target.Kind(); {
	case target.Type() == timeType:
		moment, valid := parseTime(value.Str)
		if !valid {
			return mustBe("an RFC 3339 time such as 2024-03-01T09:30:00Z")
		}
		target.Set(reflect.ValueOf(moment))
	case kind == reflect.String:
		if value.Type != gjson.String {
			return mustBe("a string")
		}
		if f.required && strings.TrimSpace(value.Str) == "" {
			return fmt.Errorf("%s must not be empty", path)
		}
		cleaned, err := f.clean(path, value.Str)
		target.SetString(cleaned)
		return err
	case kind == reflect.Bool:
		if !value.IsBool() {
			return mustBe("true or false")
		}
		target.SetBool(value.Bool())
	case kind == reflect.Int:
		// Data frames write a column of whole numbers with gaps as 1.0, 2.0.
		number, err := strconv.ParseInt(strings.TrimSuffix(value.Raw, ".0"), 10, 32)
		if err != nil || number < 1 {
			return mustBe("a whole number from 1 to 2147483647")
		}
		target.SetInt(number)
	case target.Type() == reflect.TypeFor[money.Amount]():
		number, err := strconv.ParseInt(strings.TrimSuffix(value.Raw, ".0"), 10, 64)
		if err != nil || money.Amount(number).Check(path, 0) != nil {
			return mustBe(fmt.Sprintf("a whole number of minor units, such as cents, from 0 to %d", money.Max))
		}
		target.SetInt(number)
	case kind == reflect.Int64:
		number, err := strconv.ParseInt(strings.TrimSuffix(value.Raw, ".0"), 10, 64)
		if err != nil || number < 0 {
			return mustBe("a whole number from 0")
		}
		target.SetInt(number)
	case kind == reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return f.decode(value, target.Elem(), path)
	case kind == reflect.Slice:
		if !value.IsArray() {
			return mustBe("a list")
		}
		return f.decodeList(value.Array(), target, path)
	default:
		if !value.IsObject() {
			return mustBe("an object")
		}
		return f.nested.decodeObject(value, target, path+".")
	}
	return nil
}

func (f *field) decodeList(entries []gjson.Result, target reflect.Value, path string) error {
	target.Set(reflect.MakeSlice(target.Type(), len(entries), len(entries)))
	for i, entry := range entries {
		if err := f.decode(entry, target.Index(i), path+"["+strconv.Itoa(i)+"]"); err != nil {
			return err
		}
	}
	return nil
}

// parseTime takes RFC 3339, which allows a space or a small t before the clock time. It refuses
// the year 1, whose first instant would read as absent and turn an expiry into none.
func parseTime(text string) (moment time.Time, valid bool) {
	moment, err := time.Parse(time.RFC3339, strings.Replace(strings.ToUpper(strings.TrimSpace(text)), " ", "T", 1))
	moment = moment.UTC().Truncate(time.Microsecond)
	return moment, err == nil && moment.Year() > 1 && moment.Year() <= 9999
}
