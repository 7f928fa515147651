package sheet

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"privity/internal/value/fault"
)

// parts reads the XML files in a workbook. The workbook library's own way through a sheet stops silently where the XML is
// broken, and tells neither a cell's type nor its merges, so that library only formats numbers here.
type parts struct {
	files map[string]*zip.File
	// left is how much more may be unpacked, and leftOfToken how much of that for the next tag or text.
	left, leftOfToken int
}

const (
	maxToken = 1 << 20
	maxDepth = 64
)

var (
	errEnough      = errors.New("sheet: enough has been read")
	errTooUnzipped = fault.LimitExceeded.Errorf("the workbook unpacks to more than %d MiB; remove the sheets and columns that are not needed, or save it as CSV", maxUnzipped>>20)
)

func newParts(archive *zip.Reader) *parts {
	p := &parts{files: map[string]*zip.File{}, left: maxUnzipped}
	for _, file := range archive.File {
		p.files[partKey(file.Name)] = file
	}
	return p
}

func partKey(name string) string {
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

type meteredPart struct {
	io.Reader
	*parts
}

func (m meteredPart) Read(into []byte) (int, error) {
	n, err := m.Reader.Read(into)
	m.left, m.leftOfToken = m.left-n, m.leftOfToken-n
	switch {
	case m.left < 0:
		return 0, errTooUnzipped
	case m.leftOfToken < 0:
		return 0, errors.New("a tag or a text is far too long")
	}
	return n, err
}

// element is an open XML element. Its text is whole once it closes.
type element struct {
	name, parent string
	attributes   []xml.Attr
	text         []byte
}

func (e *element) get(name string) string {
	for _, attribute := range e.attributes {
		if attribute.Name.Local == name {
			return attribute.Value
		}
	}
	return ""
}

func (e *element) is(name string) bool { return e.get(name) == "1" || e.get(name) == "true" }

// walk hands over each element of a part as it closes, so that children come before their parent. It reads to the part's
// end, where its checksum is tested, unless closed returns errEnough.
func (p *parts) walk(name string, closed func(*element) error) error {
	file := p.files[partKey(name)]
	if file == nil {
		return fmt.Errorf("%.60q is missing", name)
	}
	content, err := file.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	decoder, depth, began := xml.NewDecoder(meteredPart{content, p}), 0, false
	var open [maxDepth + 1]element
	for err == nil {
		var token xml.Token
		p.leftOfToken = maxToken
		switch token, err = decoder.Token(); token := token.(type) {
		case xml.StartElement:
			if depth++; depth > maxDepth {
				return errors.New("its XML nests too deep")
			}
			open[depth], began = element{token.Name.Local, open[depth-1].name, token.Attr, open[depth].text[:0]}, true
		case xml.CharData:
			if e := &open[depth]; e.name == "t" || e.name == "v" {
				e.text = append(e.text, token...)
			}
		case xml.EndElement:
			err = closed(&open[depth])
			depth--
		}
	}
	if errors.Is(err, errEnough) || errors.Is(err, io.EOF) && began {
		return nil
	}
	return err
}

// related gives the parts that one refers to, by the id of each reference and by the last word of its type.
func (p *parts) related(name string) (map[string]string, error) {
	found := map[string]string{}
	folder, base := path.Split(name)
	return found, p.walk(folder+"_rels/"+base+".rels", func(e *element) error {
		if target := e.get("Target"); e.name == "Relationship" {
			if !strings.HasPrefix(target, "/") {
				target = path.Join("/", folder, target)
			}
			found["#"+e.get("Id")], found[path.Base(e.get("Type"))] = target, target
		}
		return nil
	})
}

var escapedCharacter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// unescapeXML undoes the way in which a workbook stores the characters that XML cannot hold.
func unescapeXML(stored []byte) string {
	text := string(stored)
	if strings.Contains(text, "_x") {
		text = escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
			code, _ := strconv.ParseUint(escape[2:6], 16, 16) // The pattern has checked it.
			return string(rune(code))
		})
	}
	if strings.Contains(text, "\r") {
		text = lineEnds.Replace(text)
	}
	return trim(text)
}

// isRunOfText leaves out the phonetic guides that Japanese text carries.
func (e *element) isRunOfText() bool { return e.name == "t" && e.parent != "rPh" }
