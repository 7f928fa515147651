package randomfirm

import (
	"cmp"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"privity/internal/recordtype"
	"privity/internal/transfer/firmfile"
)

// Sample makes a valid line of any declared type from the tags of its struct. A type whose
// fields must agree with each other in other ways than times that rise needs a drawing of its own.
type Sample struct {
	Ref, Text string
	// Number keeps the times of one sample apart from another's.
	Number    int
	At        recordtype.Place
	CreatedAt time.Time
	// Client receives the record, and Staff is every other actor that it names.
	Staff, Client string
	// Refs gives, by type, any other record that a line may name.
	Refs map[string]string
	// Flags is the value of every flag. Whole sets the optional times too, which often end a record's life.
	Flags, Whole bool
	Edits        []recordtype.Edit
}

// Of returns the line, as a struct.
func (s Sample) Of(t *recordtype.Type) any {
	line := reflect.New(t.Line).Elem()
	hour := future.AddDate(0, 0, s.Number)
	for field, value := range line.Fields() {
		optional := strings.HasSuffix(field.Tag.Get("json"), "omitzero")
		switch target := value.Addr().Interface().(type) {
		case *recordtype.Place:
			*target = s.At
		case *string:
			*target = s.text(t, field)
		case *[]string:
			if columnOf(field) == t.Recipients {
				*target = []string{s.Client}
			}
		case *[]recordtype.Edit:
			*target = s.Edits
		case *bool:
			*target = s.Flags
		case **bool:
			*target = &s.Flags
		case *time.Time:
			if hour = hour.Add(time.Hour); field.Name == "CreatedAt" {
				*target = s.CreatedAt
			} else if s.Whole || !optional {
				*target = hour
			}
		default:
			value.SetInt(1)
		}
	}
	return line.Interface()
}

func (s Sample) text(t *recordtype.Type, field reflect.StructField) string {
	switch named, choices := field.Tag.Get("names"), strings.Fields(field.Tag.Get("oneOf")); {
	case field.Name == "Ref":
		return s.Ref
	case len(choices) > 0:
		return choices[0]
	case named == "actor":
		return s.Staff
	case named != "" && s.Refs[named] == "":
		panic(fmt.Sprintf("randomfirm: a %s names a %s, so it needs a list in Firm, a drawing and fixtures of its own", t.Name(), named))
	case named != "":
		return s.Refs[named]
	}
	return cmp.Or(map[string]string{"email": "someone@sample.example", "currency": "EUR", "classification": "STANDARD"}[field.Tag.Get("is")], s.Text)
}

// Lacking writes, for each sampled type of which a firm file has no line, a plain sample and a whole one.
func (s Sample) Lacking(file string) string {
	var lines strings.Builder
	for _, t := range recordtype.All() {
		if !hasOwnDrawing(t) && !regexp.MustCompile(`"type": ?"`+t.Name()+`"`).MatchString(file) {
			plain, whole := s, s
			plain.Ref, whole.Ref, whole.Number, whole.Whole = s.Ref+t.Name(), s.Ref+t.Name()+"Whole", s.Number+1, true
			write(firmfile.NewEncoder(&lines), plain.Of(t), whole.Of(t))
		}
	}
	return lines.String()
}

func columnOf(field reflect.StructField) string {
	column := recordtype.SnakeCase(field.Name)
	if field.Tag.Get("names") != "" {
		column += "_id"
	}
	return cmp.Or(field.Tag.Get("column"), column)
}

// sampled reads from the lines of a type what its declaration says bears on access.
func (f *Firm) sampled(t *recordtype.Type) (records []record) {
	for _, line := range f.Sampled {
		if reflect.TypeOf(line) != t.Line {
			continue
		}
		r := record{addressed: t.Recipients != ""}
		for field, value := range reflect.ValueOf(line).Fields() {
			switch column := columnOf(field); {
			case column == "ref":
				r.ref = value.String()
			case field.Anonymous:
				r.place, _ = value.Interface().(recordtype.Place)
			case column == "account_id":
				r.place.Account = value.String()
			case column == "engagement_id":
				r.place.Engagement = value.String()
			case column == "deleted_at":
				r.deleted = !value.IsZero()
			case column == t.ClientVisible:
				r.internal = !reflect.Indirect(value).Bool()
			case column == t.Recipients:
				r.recipients, _ = value.Interface().([]string)
			case slices.Contains(t.Owners, column):
				r.owners = append(r.owners, value.String())
			}
		}
		records = append(records, r)
	}
	return records
}
