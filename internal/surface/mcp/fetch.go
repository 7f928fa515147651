package mcp

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"privity/ent"
	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/firm/documents/files"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
)

// MaxTextBytes is the largest text file that fetch_text returns as it is stored.
const MaxTextBytes = 1 << 20

// partSize is the characters of any other file's text that it returns at once.
const partSize = 200_000

// It stands for the hyphen that split a word over two lines of a PDF. In other scripts it is part of the spelling.
var lineEndJoint = regexp.MustCompile(`([\p{Latin}\p{Cyrillic}\p{Greek}])\x{200c}`)

type fetchInput struct {
	DocumentID string `json:"documentId" jsonschema:"The document's id."`
	Version    *int   `json:"version,omitempty" jsonschema:"A version's number. Leave it out for the current one."`
	Offset     int    `json:"offset,omitempty" jsonschema:"The nextOffset of the part before, for a long text."`
}

type fetched struct {
	FileName string `json:"fileName"`
	Version  int    `json:"version"`
	Text     string `json:"text"`
	// Note says why it is not all of the file's text.
	Note       *string `json:"note,omitempty"`
	NextOffset int     `json:"nextOffset,omitempty"`
}

func (u user) fetch(ctx context.Context, in fetchInput) (any, error) {
	if in.Offset < 0 {
		return nil, fault.BadInput.Errorf("offset cannot be negative")
	}
	var file *ent.DocumentVersion
	var extracted *fetched
	s, id := session.From(ctx), gid.Parse(in.DocumentID)
	err := s.Mutate(ctx, audit.Operation{Name: "fetchText", Action: authz.DocumentDownload, Target: id}, func(ctx context.Context) (err error) {
		if _, err = s.Actor(); err == nil {
			file, err = files.Downloadable(ctx, id, in.Version)
		}
		switch {
		case err != nil:
		case file.TextStatus == lifecycle.TextIndexed:
			extracted, err = extractedPart(ctx, file, in.Offset)
		case file.Size > MaxTextBytes:
			err = fault.LimitExceeded.Errorf("the file has %d bytes, and this tool returns at most %d of a file whose text has not been read; %s", file.Size, MaxTextBytes, whyNoText(file))
		}
		return err
	})
	if s.Close(ctx); err != nil {
		return nil, err
	}
	if extracted != nil && (file.Size > MaxTextBytes || in.Offset > 0 || !strings.HasPrefix(file.ContentType, "text/")) {
		return extracted, nil
	}
	return u.asStored(ctx, file, extracted)
}

func extractedPart(ctx context.Context, file *ent.DocumentVersion, offset int) (*fetched, error) {
	text, more, err := files.Text(ctx, file.ID, offset, partSize)
	part := &fetched{FileName: file.FileName, Version: file.Number, Text: lineEndJoint.ReplaceAllString(text, "$1"), Note: file.TextNote}
	if more {
		part.NextOffset = offset + partSize
	}
	return part, err
}

// asStored gives a file's own bytes if they are UTF-8 text, and else what has been extracted of it.
func (u user) asStored(ctx context.Context, file *ent.DocumentVersion, extracted *fetched) (any, error) {
	stored, err := u.Files.Open(ctx, file)
	if err != nil {
		return nil, err
	}
	defer stored.Close()
	content, err := io.ReadAll(stored)
	switch {
	case err != nil || utf8.Valid(content) && !bytes.ContainsRune(content, 0):
		return fetched{FileName: file.FileName, Version: file.Number, Text: strings.TrimPrefix(string(content), "\uFEFF")}, err
	case extracted != nil:
		return extracted, nil
	}
	return nil, fault.BadInput.Errorf("the file is not UTF-8 text; its type is %s, and %s", file.ContentType, whyNoText(file))
}

func whyNoText(file *ent.DocumentVersion) string {
	if file.TextStatus == lifecycle.TextPending {
		return "its text is still to be read"
	}
	return cmp.Or(audit.Text(file.TextNote), "it holds no text")
}
