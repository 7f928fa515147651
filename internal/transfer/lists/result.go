package lists

import (
	"slices"
	"time"

	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
)

// Result is what an import did, or would do. With any problem, it did nothing.
type Result struct {
	Rows   int  `json:"rows"`
	DryRun bool `json:"dryRun"`
	// These count the rows that have no problem, by what becomes of them.
	Created   int `json:"created"`
	Updated   int `json:"updated"`
	Unchanged int `json:"unchanged"`
	// Problems holds the first, and ProblemCount counts them all.
	Problems     []Problem `json:"problems"`
	ProblemCount int       `json:"problemCount"`
	Reading      Reading   `json:"reading"`
}

// Problem is what is wrong with one row. Column is empty where no one cell is at fault.
type Problem struct {
	Row     int        `json:"row"`
	Column  string     `json:"column,omitempty"`
	Code    fault.Code `json:"code"`
	Message string     `json:"message"`
	// Hint says what would settle it.
	Hint string `json:"hint,omitempty"`
}

// Reading is how the file was understood. It holds the file's own words, and the names of what the importer can see.
type Reading struct {
	sheet.Reading
	// Access holds the first of those who gain or lose something, and AccessCount counts them all.
	Access      []*Access `json:"access"`
	AccessCount int       `json:"accessCount"`
	First       []Preview `json:"first"`
}

// Access is one thing that someone will hold, such as a role, a seat or a wall. It names the first of the places where they will.
type Access struct {
	Who   string   `json:"who"`
	Holds string   `json:"holds"`
	Until string   `json:"until,omitempty"`
	Where []string `json:"where"`
	Count int      `json:"count"`
}

// Preview is a row as it will be stored. For a record that is there already, it has what the row says of it.
type Preview struct {
	Row     int               `json:"row"`
	Outcome outcome           `json:"outcome"`
	Changes []string          `json:"changes,omitempty"`
	Cells   map[string]string `json:"cells"`
}

type outcome string

const (
	created   outcome = "created"
	updated   outcome = "updated"
	unchanged outcome = "unchanged"
	refused   outcome = "refused"
)

const (
	maxProblems    = 200
	maxAccess      = 200
	maxPlacesNamed = 10
	previewedRows  = 10
	previewedRunes = 500
)

type accessKey struct{ who, holds, until string }

// confer adds to the reading that someone will hold something at a place.
func (r *run) confer(who, holds, where string, until *time.Time) {
	key := accessKey{who, holds, moment(until)}
	a := r.conferred[key]
	if a == nil {
		a = &Access{Who: who, Holds: holds, Until: key.until}
		if r.conferred[key] = a; len(r.Reading.Access) < maxAccess {
			r.Reading.Access = append(r.Reading.Access, a)
		}
		r.Reading.AccessCount++
	}
	if a.Count++; len(a.Where) < maxPlacesNamed {
		a.Where = append(a.Where, where)
	}
}

// finish counts the rows, and shows the first.
func (r *run) finish() {
	counts := map[outcome]int{}
	for _, row := range r.rows {
		if counts[row.outcome]++; row.shown == nil {
			continue
		}
		preview := Preview{row.Number, row.outcome, row.changed, map[string]string{}}
		for _, cells := range []map[string]string{row.given, row.shown} {
			for column, value := range cells {
				preview.Cells[column] = sheet.Clip(value, previewedRunes)
			}
		}
		r.Reading.First = append(r.Reading.First, preview)
	}
	r.Created, r.Updated, r.Unchanged, r.ProblemCount = counts[created], counts[updated], counts[unchanged], len(r.Problems)
	slices.SortStableFunc(r.Problems, func(a, b Problem) int { return a.Row - b.Row })
	r.Problems = r.Problems[:min(len(r.Problems), maxProblems)]
}
