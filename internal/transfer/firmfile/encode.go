package firmfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"reflect"
)

// Encoder writes records, one a line. It checks nothing, so it can write a bad file too.
type Encoder struct {
	w       io.Writer
	line    bytes.Buffer
	scalars *json.Encoder
}

// NewEncoder makes one Write to w for each record.
func NewEncoder(w io.Writer) *Encoder {
	e := &Encoder{w: w}
	e.scalars = json.NewEncoder(&e.line)
	e.scalars.SetEscapeHTML(false)
	return e
}

// Encode writes a record struct, such as Actor, or a pointer to one.
func (e *Encoder) Encode(record any) error {
	value := reflect.Indirect(reflect.ValueOf(record))
	t := findType(func(t *lineType) bool { return value.IsValid() && t.goType == value.Type() })
	if t == nil {
		return fmt.Errorf("%T is not a record of a firm file", record)
	}
	e.line.Reset()
	e.line.WriteString(`{"type":"` + t.name + `"`)
	if err := e.fields(t.layout, value, ","); err != nil {
		return err
	}
	e.line.WriteString("}\n")
	_, err := e.w.Write(e.line.Bytes())
	return err
}

func (e *Encoder) fields(l *layout, object reflect.Value, separator string) error {
	for _, f := range l.fields {
		value := object.FieldByIndex(f.index)
		if !f.required && value.IsZero() {
			continue
		}
		e.line.WriteString(separator + `"` + f.name + `":`)
		separator = ","
		if err := e.value(f, value); err != nil {
			return err
		}
	}
	return nil
}

func (e *Encoder) value(f *field, value reflect.Value) error {
	switch {
	case value.Kind() == reflect.Slice:
		// A nil list is an empty one, where encoding/json would write null.
		e.line.WriteByte('[')
		for i := range value.Len() {
			if i > 0 {
				e.line.WriteByte(',')
			}
			if err := e.value(f, value.Index(i)); err != nil {
				return err
			}
		}
		return e.line.WriteByte(']')
	case f.nested != nil:
		e.line.WriteByte('{')
		if err := e.fields(f.nested, value, ""); err != nil {
			return err
		}
		return e.line.WriteByte('}')
	}
	if err := e.scalars.Encode(value.Interface()); err != nil {
		return err
	}
	e.line.Truncate(e.line.Len() - len("\n"))
	return nil
}
