package sheet

import (
	"bytes"
	"errors"
	"io"
	"mime/multipart"
	"net/url"
	"regexp"

	"privity/internal/value/fault"
)

// A form is known by how it starts, since a script that saves one and sends it on loses its Content-Type.
var formStart = regexp.MustCompile(`(?i)^\s*--(\S[^\r\n]{0,69})\r?\ncontent-(?:disposition|type|length):`)

const (
	maxFormFields = 1000
	maxFormField  = 4 << 10
)

// Unwrap takes the file and the other fields out of a body that is a posted form. Any other body is the file itself.
func Unwrap(body []byte) (file []byte, fields url.Values, err error) {
	start := formStart.FindSubmatch(body[:min(len(body), 200)])
	if start == nil {
		return body, nil, nil
	}
	form, fields := multipart.NewReader(bytes.NewReader(body), string(start[1])), url.Values{}
	for range maxFormFields {
		part, err := form.NextPart()
		// Only a bare EOF is the closing boundary. One that is wrapped is a form cut short.
		if errors.Is(err, io.EOF) && errors.Unwrap(err) == nil {
			if file == nil {
				return nil, nil, fault.BadInput.Errorf("the form holds no file")
			}
			return file, fields, nil
		}
		var content []byte
		if err == nil {
			content, err = io.ReadAll(part)
		}
		switch {
		case err != nil:
			return nil, nil, fault.BadInput.Errorf("the form is damaged or cut short")
		case part.FileName() == "" && part.FormName() != "file":
			if len(content) > maxFormField {
				return nil, nil, fault.LimitExceeded.Errorf("the form's field %.40q is longer than %d bytes", part.FormName(), maxFormField)
			}
			fields.Add(part.FormName(), string(content))
		case file != nil:
			return nil, nil, fault.BadInput.Errorf("the form holds several files; send one at a time")
		default:
			file = content
		}
	}
	return nil, nil, fault.LimitExceeded.Errorf("a form has fewer than %d fields", maxFormFields)
}
