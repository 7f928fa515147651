package twins

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"text/template"
	"time"
	"unicode"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/testkit/randomfirm"
	"privity/internal/testkit/want"
	"privity/internal/value/gid"
)

// side is one of the twins.
type side int

const (
	full side = iota
	bare
)

// The words that ~ stands for.
const (
	plainWord  = "plain"
	hiddenWord = "hushed"
	otherWord  = "different"
)

// row is something with an id, which has the same label in both twins.
type row struct {
	kind  gid.Kind
	label string
	sight sight
	// secrets are all that it belongs to, and hiddenBy the one that hides it.
	secrets  []string
	hiddenBy string
	offer    string
	// record is what the firm file says of it.
	record object
}

type object = map[string]any

// String is the row's id in a request or an answer, before and after the twin's own id takes its place.
func (r *row) String() string { return string(r.kind) + "«" + r.label + "»" }

// MarshalText lets a row stand for its id in a request.
func (r *row) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// line is a line of testdata, with the secrets of its section.
type line struct {
	text    string
	secrets []string
}

type place struct{ Kind, Ref, At, Client, Secrets, With string }

func placeOf(kind string) func(ref, client, secrets, with string) place {
	return func(ref, client, secrets, with string) place {
		if with != "" {
			with = "," + with
		}
		return place{kind, ref, fmt.Sprintf("%q:%q", kind, ref), client, secrets, with}
	}
}

func (o observer) lines(t *testing.T, name string) (lines []line) {
	t.Helper()
	booked := time.Date(2080, 1, 1, 9, 0, 0, 0, time.UTC)
	everywhere, err := os.ReadFile("testdata/places.tmpl")
	risks, risksErr := os.ReadFile("testdata/risk.tmpl")
	want.NoError(t, cmp.Or(err, risksErr))
	samples := 0
	templates, err := template.New("").Funcs(template.FuncMap{
		"account": placeOf("account"), "engagement": placeOf("engagement"),
		"fieldsOn": func(on string) fielded { return fielded{On: on, Defines: o.Role == "owner"} },
		"valuesOf": func(on, ref, secrets string) fielded { return fielded{On: on, Ref: ref, Secrets: secrets} },
		"soon":     func() string { return encode(time.Now().AddDate(0, 0, 7)) },
		"scopes":   func() string { return encode(authz.PortalScopes) },
		// A declared type that the templates leave out gets samples at every place.
		"samples": func(p place) string {
			samples += 2
			at := recordtype.Place{Engagement: p.Ref}
			if p.Kind == "account" {
				at = recordtype.Place{Account: p.Ref}
			}
			return randomfirm.Sample{
				Ref: p.Ref + ".", Text: "Some ~ words", Number: samples, At: at, Staff: "keeper", Client: p.Client, Flags: true,
				Refs: map[string]string{"account": "acme", "engagement": "lease", p.Kind: p.Ref},
			}.Lacking(string(everywhere) + string(risks))
		},
		"hour": func() string {
			booked = booked.AddDate(0, 0, 1)
			return fmt.Sprintf(`"startsAt":%s,"endsAt":%s`, encode(booked), encode(booked.Add(time.Hour)))
		},
	}).ParseGlob("testdata/*.tmpl")
	want.NoError(t, err)
	var text strings.Builder
	want.NoError(t, templates.ExecuteTemplate(&text, name, o))
	var secrets []string
	for l := range strings.Lines(text.String()) {
		if l = strings.TrimSpace(l); strings.HasPrefix(l, "[") {
			secrets = strings.Fields(strings.Trim(l, "[]"))
		} else if l != "" {
			lines = append(lines, line{l, secrets})
		}
	}
	return lines
}

var (
	wordMark   = regexp.MustCompile(`~\w*`)
	choiceMark = regexp.MustCompile(`<(\w+)\|(\w+)>`)
)

// worded is a line as one twin has it.
func (o observer) worded(l line, s side) string {
	choice := "$1"
	if seen, _ := o.sees(l.secrets); seen != visible && s == bare {
		choice = "$2"
	}
	return wordMark.ReplaceAllStringFunc(choiceMark.ReplaceAllString(l.text, choice), func(mark string) string {
		if seen, _ := o.sees(append(slices.Clip(l.secrets), mark[1:])); seen == visible {
			return plainWord
		}
		return [...]string{full: hiddenWord, bare: otherWord}[s]
	})
}

// firmFile is one twin's firm file, and the rows of both.
type firmFile struct {
	observer
	side side
	text bytes.Buffer
	rows []*row
}

func (o observer) firmFile(t *testing.T, s side) *firmFile {
	t.Helper()
	f := &firmFile{observer: o, side: s}
	for _, l := range o.lines(t, "firm.tmpl") {
		var record object
		if err := json.Unmarshal([]byte(o.worded(l, s)), &record); err != nil {
			t.Fatalf("%v in %s", err, l.text)
		}
		kind := kindOf(record["type"].(string))
		if ref, named := record["ref"].(string); named {
			f.add(record, kind, ref, l.secrets)
		}
		if seen, _ := o.sees(l.secrets); s == full || seen != absent {
			f.text.WriteString(encode(f.written(kind, record)) + "\n")
		}
	}
	return f
}

// row finds one that an earlier line has made.
func (f *firmFile) row(ref any) *row {
	return f.rows[slices.IndexFunc(f.rows, func(r *row) bool { return r.label == ref })]
}

// add notes a record, a link or a version, and reports whether this twin has it. Each gets a time of
// its own, the same in both twins, by which its id is found after the import.
func (f *firmFile) add(record object, kind gid.Kind, label string, secrets []string) bool {
	own, _ := record["secret"].(string)
	r := &row{kind: kind, label: label, secrets: append(slices.Clip(secrets), strings.Fields(own)...), record: record}
	r.sight, r.hiddenBy = f.sees(r.secrets)
	r.offer, _ = record["offer"].(string)
	delete(record, "secret")
	delete(record, "offer")
	record["createdAt"] = time.Date(2024, 1, 2, 0, len(f.rows), 0, 0, time.UTC)
	f.rows = append(f.rows, r)
	f.addDependants(r)
	for _, part := range []string{"version", "link"} {
		if parts, has := record[part+"s"].([]any); has && kind == gid.Document {
			kept := []any{}
			for i, p := range parts {
				if f.add(p.(object), gid.Kind("document_"+part), fmt.Sprint(label, ".", part, i+1), r.secrets) {
					kept = append(kept, p)
				}
			}
			record[part+"s"] = kept
		}
	}
	return f.side == full || r.sight != absent
}

// kindOf is the kind of id that goes with a type of the schema or of the firm file, or with the start of an argument's name.
func kindOf(name string) gid.Kind {
	var snake strings.Builder
	for i, c := range name {
		if unicode.IsUpper(c) && i > 0 {
			snake.WriteByte('_')
		}
		snake.WriteRune(unicode.ToLower(c))
	}
	irregular := map[string]gid.Kind{"role_binding": gid.Binding, "policy": gid.Policy, "tenant": gid.Firm}
	return cmp.Or(irregular[snake.String()], gid.Kind(snake.String()))
}

func encode(value any) string {
	text, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return string(text)
}
