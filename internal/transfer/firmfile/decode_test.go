package firmfile_test

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"privity/internal/transfer/firmfile"
)

// rewrite decodes a file and encodes it again.
func rewrite(r io.Reader) (string, error) {
	var file bytes.Buffer
	decoder, encoder := firmfile.NewDecoder(r), firmfile.NewEncoder(&file)
	for {
		record, err := decoder.Next()
		if errors.Is(err, io.EOF) {
			return file.String(), nil
		}
		if err == nil {
			err = encoder.Encode(record)
		}
		if err != nil {
			return "", err
		}
	}
}

func TestHowAFileWasSavedMakesNoDifference(t *testing.T) {
	t.Parallel()
	plain := everyField(t)
	windows := strings.ReplaceAll(plain, "\n", "\r\n")
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		encoded, err := unicode.UTF16(order, mark).NewEncoder().String(windows)
		if err != nil {
			t.Fatal(err)
		}
		return encoded
	}
	for name, file := range map[string]string{
		"plain":              plain,
		"byte-order mark":    "\ufeff" + plain,
		"CRLF":               windows,
		"CR":                 strings.ReplaceAll(plain, "\n", "\r"),
		"no last newline":    strings.TrimSpace(plain),
		"blank lines":        "\n" + strings.ReplaceAll(plain, "\n", "\n \t\n\n"),
		"UTF-16LE":           utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE":           utf16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE, unmarked": utf16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE, unmarked": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"null for absent":    strings.ReplaceAll(plain, `"name":"Survey"`, `"name":"Survey","dueAt":null`),
		"another time zone":  strings.ReplaceAll(plain, "2020-07-01T00:00:00Z", "2020-07-01 02:00:00+02:00"),
		"letter case": strings.NewReplacer(
			`"type":"teamMember"`, `"type":"TEAMMEMBER"`, "STAFF", "staff", "RESTRICTED", "Restricted", "WORKING", "working",
			"portal:document:list", "PORTAL:Document:List", "document.read", "Document.Read", `["engagement.read"]`, `["engagement_read"]`,
			"ines@heron", "Ines@HERON",
		).Replace(plain),
	} {
		got, err := rewrite(iotest.OneByteReader(strings.NewReader(file)))
		if diff := cmp.Diff(plain, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestAMalformedRecordNamesItsLineAndCause(t *testing.T) {
	t.Parallel()
	const team, document = `{"type":"team","ref":"t",`, `{"type":"document","ref":"d","title":"T","classification":"PUBLIC",`
	for _, c := range []struct{ line, want string }{
		{team, "not valid JSON"},
		{team + `"name":"A"} {}`, "not valid JSON"},
		{`[]`, "not a JSON object"},
		{`{"ref":"t"}`, "type is missing"},
		{`{"type":"pet"}`, `unknown record type "pet"`},
		{team + `"name":"A","size":3}`, `team: unknown field "size"`},
		{team + `"name":"A","created_at":null}`, `it is spelled "createdAt"`},
		{team + `"name":"A","name":"B"}`, "name is given twice"},
		{team + `"name":"A","type":"wall"}`, "type is given twice"},
		{team + `"name":null}`, "name is missing"},
		{team + `"name":" "}`, "name must not be empty"},
		{team + `"name":12}`, "name must be a string, not 12"},
		{team + `"name":"A\u0000"}`, "name holds a control character"},
		{team + `"name":"` + strings.Repeat("é", 301) + `"}`, "name is longer than 300 characters"},
		{team + "\"name\":\"caf\xe9\"}", "not valid UTF-8"},
		{team + `"name":"` + strings.Repeat("a", firmfile.MaxLineBytes) + `"}`, "longer than the limit of 1048576 bytes"},
		{team + `"name":"A","createdAt":"2024-03-01"}`, "createdAt must be an RFC 3339 time"},
		{team + `"name":"A","createdAt":"0001-01-01T00:00:00Z"}`, "createdAt must be an RFC 3339 time"},
		{`{"type":"firm","ref":"f","name":"F","adminReach":"no"}`, `adminReach must be true or false, not "no"`},
		{`{"type":"firm","ref":"f","name":"F","reach":"ALL"}`, `reach is "ALL", but must be one of FIRM, ASSIGNED`},
		{`{"type":"binding","ref":"b","role":"r","version":0}`, "version must be a whole number from 1"},
		{`{"type":"actor","ref":"a","kind":"STAFF","name":"A","email":"nobody"}`, `"nobody" is not an email address`},
		{`{"type":"role","ref":"r","scope":"FIRM","versions":[["document.eat"]]}`, `versions[0][0]: unknown action "document.eat"`},
		{`{"type":"role","ref":"r","scope":"FIRM","versions":["document.read"]}`, "versions[0] must be a list"},
		{`{"type":"portalGrant","scopes":["portal:all"]}`, `scopes[0]: unknown scope "portal:all"`},
		{document + `"intake":null}`, "links is missing"},
		{document + `"links":["a"]}`, "links[0] must be an object"},
		{document + `"links":[{"account":"a"}]}`, "links[0].role is missing"},
		{document + `"links":[],"intake":{"type":"account"}}`, `unknown field "intake.type"`},
	} {
		_, err := rewrite(strings.NewReader("\r\n\r\n" + c.line + "\r\n"))
		if bad, ok := errors.AsType[*firmfile.LineError](err); !ok || bad.Line != 3 || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.100s: got %v, want line 3 and %q", c.line, err, c.want)
		}
	}
}

func TestAFailedReadIsNotBlamedOnTheFile(t *testing.T) {
	t.Parallel()
	broken := errors.New("the disk went away")
	for _, readable := range []int{0, 1, 300} {
		_, err := rewrite(io.MultiReader(strings.NewReader(everyField(t)[:readable]), iotest.ErrReader(broken)))
		if _, blamed := errors.AsType[*firmfile.LineError](err); blamed || !errors.Is(err, broken) {
			t.Errorf("after %d bytes: %v", readable, err)
		}
	}
}

func TestEncodeRefusesWhatIsNoRecord(t *testing.T) {
	t.Parallel()
	for _, value := range []any{nil, firmfile.Link{}, (*firmfile.Actor)(nil)} {
		if err := firmfile.NewEncoder(io.Discard).Encode(value); err == nil {
			t.Errorf("%T was written", value)
		}
	}
}

func FuzzDecoder(f *testing.F) {
	for line := range strings.Lines(everyField(f)) {
		f.Add([]byte(line))
	}
	f.Add([]byte("\xff\xfe{\x00}\x00\r\x00"))
	f.Add([]byte(`{"t\u0079pe":"team","ref":"\ud800","name":"\u2028"}`))
	f.Fuzz(func(t *testing.T, file []byte) {
		once, err := rewrite(bytes.NewReader(file))
		if err != nil {
			if bad, ok := errors.AsType[*firmfile.LineError](err); !ok || bad.Line < 1 {
				t.Fatalf("an error without a line: %v", err)
			}
			return
		}
		if twice, err := rewrite(strings.NewReader(once)); err != nil || twice != once {
			t.Fatalf("%s was accepted, but reads back as %s, %v", once, twice, err)
		}
	})
}
