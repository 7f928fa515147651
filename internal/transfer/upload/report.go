package upload

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// openReport makes sure, before any work, that the report can be written. What the file holds stays until then.
func openReport(name string, top *entry) (*os.File, error) {
	absolute, err := filepath.Abs(name)
	if err != nil {
		return nil, err
	}
	dir, err := filepath.EvalSymlinks(filepath.Dir(absolute))
	if err != nil {
		return nil, err
	}
	if relative, err := filepath.Rel(top.disk, dir); err == nil && filepath.IsLocal(relative) {
		return nil, errors.New("it must be outside the tree, or a later run would upload a list of every client's files to one of them")
	}
	return os.OpenFile(name, os.O_WRONLY|os.O_CREATE, 0o600)
}

// writeReport writes a row for every file, with a mark by which spreadsheets know UTF-8.
func writeReport(report *os.File, files []*file) error {
	if info, err := report.Stat(); err == nil && info.Mode().IsRegular() {
		if err := report.Truncate(0); err != nil {
			return err
		}
	}
	if _, err := io.WriteString(report, "\ufeff"); err != nil {
		return err
	}
	rows := [][]string{{"path", "outcome", "note", "place", "folder", "file name", "bytes", "modified", "sha256", "document"}}
	for _, f := range files {
		rows = append(rows, f.row())
	}
	return errors.Join(csv.NewWriter(report).WriteAll(rows), report.Close())
}

func (f *file) row() []string {
	if f.place == nil {
		return []string{f.path, string(f.outcome), asText(f.note), "", "", "", "", "", "", ""}
	}
	var modified string
	if date := f.date(); date != nil {
		modified = date.Format(time.RFC3339Nano)
	}
	return []string{
		f.path, string(f.outcome), asText(f.note), f.place.answer(), "/" + strings.Join(f.folders, "/"), asText(f.fileName),
		strconv.FormatInt(f.size, 10), modified, f.sum, asText(f.document),
	}
}

// asText keeps a spreadsheet from taking a cell for a formula.
func asText(cell string) string {
	if strings.IndexAny(cell, "=+-@＝＋－＠") == 0 {
		return "'" + cell
	}
	return cell
}

// showResult writes the end of a run.
func showResult(w io.Writer, files []*file, correlation string) {
	listProblems(w, files)
	checked := only(files, uploaded, alreadyThere)
	fmt.Fprintf(w, "\nResult: %s.\nThe server holds %s, %s, with the same SHA-256 as here.\nThe audit log has this run under the correlation id %s.\n",
		tally(files), count(len(checked), "file"), inUnits(sizeOf(checked)), correlation)
}
