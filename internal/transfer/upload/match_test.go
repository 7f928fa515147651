package upload

import (
	"strings"
	"testing"

	"privity/internal/testkit/want"
	"privity/internal/value/text"
)

// firm makes places from lines of ref, what is above, and name. A star makes one private, and a question mark its visibility unreadable.
func firm(lines ...string) (*index, map[string]*place) {
	var places []*place
	byRef := map[string]*place{}
	for i, line := range lines {
		parts := strings.Split(line, "|")
		p := &place{ID: "account_" + strings.Repeat("1", i%10+1) + string(rune('a'+i)), Ref: parts[0], Name: strings.TrimRight(parts[2], "*?")}
		if above := byRef[parts[1]]; above != nil {
			p.ID, p.Account = "engagement"+strings.TrimPrefix(p.ID, "account"), above.Account
			if p.Parent = new(struct{ ID string }{above.ID}); p.Account == nil {
				p.Account, p.Parent = p.Parent, nil
			}
		}
		p.Visibility = map[string]string{"": "FIRM", "*": "PRIVATE"}[parts[2][len(p.Name):]]
		places, byRef[p.Ref] = append(places, p), p
	}
	link(places)
	return newIndex(places), byRef
}

func TestAFolderIsAPlaceOnlyIfNothingElseFits(t *testing.T) {
	t.Parallel()
	x, byRef := firm(
		"C1||Smith, J.", "C2||Smith J", "C3||Müller & Söhne", "C4||Jones", "C5||Rene", "C6||René",
		"1001|C4|Lease", "1002|C4|Tax dispute*", "1003|1001|Project Falcon*", "1004|C4|Audit", "1005|1004|2024", "1006|C4|Sale", "1007|1002|Sale", "1008|C3|Lease", "1009|1002|Appeal", "1010|C4|Merger talks?",
	)
	for _, c := range []struct{ within, name, verdict string }{
		{"", "JONES", "C4"}, {"", "C4", "C4"}, {"", "c4 - Jones", "C4"}, {"", "Jones (C4)", "C4"}, {"", "Müller & Söhne", "C3"}, {"", "C1 Smith J", "C1"}, {"", "1008 Lease", "1008"},
		{"", "Smith, J", "?"}, {"", "Muller & Sohne", "?"}, {"", "Müller Söhne", "?"}, {"", "Rene", "?"}, {"", "C4 Smith", "?"}, {"", "Jones Ltd", "?"}, {"", "Lease", "?"}, {"", "_", "?"},

		{"C4", "Lease", "1001"}, {"C4", "1003_Project Falcon", "1003"}, {"C4", "1006 Sale", "1006"},
		{"C4", "Project Falcon", "?"}, {"C4", "Sale", "?"}, {"C4", "1008", "?"}, {"C4", "1001 Audit", "?"}, {"C4", "Letters", "?"},

		{"1001", "project falcon", "1003"}, {"1004", "2024", "1005"}, {"1002", "Sale", "1007"},
		{"1001", "Letters", ""}, {"1001", "Lease", ""}, {"1001", "1001 Letters", ""}, {"1001", "2019", ""}, {"1001", "01 Pleadings", ""}, {"1001", "Smith", ""}, {"1009", "Tax returns", ""},
		{"1001", "Falcon", "?"}, {"1001", "Projects", "?"}, {"1001", "Audit", "?"}, {"1001", "Tax advice", "?"}, {"1001", "1077 Heron", "?"}, {"1001", "1001.2", "?"},
		{"1001", "Merger", "?"}, {"1001", "Audit letters", ""}, {"1001", "1008 Lease", "?"}, {"1002", "Lease", "?"}, {"1002", "1001", "?"},
	} {
		v, got := x.judge(c.name, byRef[c.within], true), ""
		if v.place != nil {
			got = v.place.Ref
		} else if v.doubt != "" {
			got = "?"
		}
		want.Equal(t, c.name+" in "+c.within, got, c.verdict)
	}
	for _, c := range []struct {
		within, name string
		doubted      bool
	}{
		{"C4", "Project Falcon - terms.pdf", true}, {"1008", "1003 Project Falcon.zip", true}, {"1004", "Notes on the tax dispute.docx", true},
		{"1003", "Project Falcon.pdf", false}, {"1008", "Tax dispute.pdf", false}, {"1001", "Invoice 1003.pdf", false},
	} {
		want.Equal(t, "whether "+c.name+" in "+c.within+" is doubted", x.judgeMention(c.name, byRef[c.within]).doubt != "", c.doubted)
	}
	want.True(t, "a name alone does not tell a matter beneath a plain folder", x.judge("Project Falcon", byRef["1001"], false).doubt != "")
}

func FuzzEveryNameIsOneThatTheServerTakesAndAMappingFinds(f *testing.F) {
	for _, seed := range []string{"a.txt", " . ", "e\u0301\uf029", "\xff\x81", "a\\b = c", "#1", strings.Repeat("é", 400) + ".pdf", "\u202e\u0301", "a\u00a0.", "\u2000"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, raw string) {
		name, m := cleanName(raw), Mapping{}
		want.NoError(t, text.Name.Require("name", name))
		want.Equal(t, "the name cleaned again", cleanName(name), name)
		want.NoError(t, m.Read("answers", strings.NewReader("/"+name+" = skip")))
		want.True(t, "its answer is found", m["/"+name] != nil)
		_ = m.Read("answers", strings.NewReader(raw)) // It must not panic.
	})
}

func TestAMappingIsReadAsAnyEditorSavesIt(t *testing.T) {
	t.Parallel()
	for _, content := range []string{"/#1/é = matter:A:1", "\ufeff\r\n# = no\r.\\#1\\e\u0301\\=Matter : A:1\r\n", "\xff\xfe/\x00#\x001\x00/\x00\xe9\x00=\x00m\x00a\x00t\x00t\x00e\x00r\x00:\x00A\x00:\x001\x00"} {
		m := Mapping{}
		want.NoError(t, m.Read("answers", strings.NewReader(content)))
		want.Equal(t, "answers", len(m), 1)
		want.Equal(t, "the answer", m["/#1/é"].text, "matter:A:1")
	}
	for content, cause := range map[string]string{"\n/a": "line 2: write a path", "= skip": "write a path", "/a = matter:": "is none of", "/\xe9 = skip": "save it as UTF-8"} {
		want.Error(t, Mapping{}.Read("answers", strings.NewReader(content)), cause)
	}
}
