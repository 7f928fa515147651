package twins

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/page"
	"privity/internal/value/gid"
)

// names translates between one twin's ids and the labels that both twins share. No two ids have one
// label, so two answers read alike only if they hold the same rows in the same places.
type names struct {
	labels map[authz.ID]string
	// meant holds what each «label» stands for in a request: the end of an id, a cursor, a revision or an address.
	meant map[string]string
}

func (n names) learn(label string, id authz.ID) {
	n.labels[id], n.meant["«"+label+"»"] = label, "_"+strconv.FormatInt(int64(id), 36)
}

var (
	labelled = regexp.MustCompile(`«[^»]*»`)
	// Rising ids all begin alike, and so do the cursors that begin with one.
	idPattern     = regexp.MustCompile("_" + strconv.FormatInt(3<<61, 36)[:7] + `[0-9a-z]{6}`)
	cursorPattern = regexp.MustCompile(`YAAAA[\w-]+`)
	timePattern   = regexp.MustCompile(`20\d\d-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)`)
	// A revision is a time and a version's number. A tool's text has it between escaped quotes.
	revisionPattern = regexp.MustCompile(`(revision\\?":\\?")(([0-9a-z]+)\.(\d+))`)
	// What is random, or follows the clock alone. A signed URL is compared by what it serves.
	urlPattern = regexp.MustCompile(`http://127\.0\.0\.1:\d+/files/[\w.-]+`)
	keyPattern = regexp.MustCompile(`pvk_\w+`)
	hookSecret = regexp.MustCompile(`whsec_[\w+/=]+`)
	roleRef    = regexp.MustCompile(`own_[a-z2-7]{26}`)
	jobsID     = regexp.MustCompile(`[",][A-Z2-7]{26}[",]`)
	// AuthZEN's page token is a digest of the question, ids and all, and then a cursor.
	digest = regexp.MustCompile(`"next_token":"[0-9a-f]{12}`)
	// A key's last use is noted only now and then. That of a review's item, which comes before its verdict, is exact.
	keyUse = regexp.MustCompile(`"lastUsedAt":"[^"]+"(,"verdict")?`)
)

// spell puts this twin's ids and cursors into a request.
func (n names) spell(text string) string {
	return labelled.ReplaceAllStringFunc(text, func(label string) string { return n.meant[label] })
}

// newcomer is an id that no earlier answer held.
type newcomer struct {
	row *row
	id  authz.ID
}

// read puts labels into an answer. A new id is named for the step and for its place among the new ids of this answer.
func (n names) read(text string, c clock) (string, []newcomer) {
	var met []newcomer
	fresh := map[authz.ID]string{}
	label := func(kind string, id authz.ID) string {
		if known := n.labels[id] + fresh[id]; known != "" {
			return known
		}
		fresh[id] = fmt.Sprint(len(c), ".", len(met)+1)
		met = append(met, newcomer{&row{kind: gid.Kind(kind), label: fresh[id]}, id})
		return fresh[id]
	}
	text = keyPattern.ReplaceAllString(urlPattern.ReplaceAllString(text, "(a signed URL)"), "(a key)")
	text = hookSecret.ReplaceAllString(text, "(a secret)")
	text = revisionPattern.ReplaceAllStringFunc(text, func(raw string) string {
		parts := revisionPattern.FindStringSubmatch(raw)
		micros, _ := strconv.ParseInt(parts[3], 36, 64) // The pattern has checked it.
		name := "«revision " + parts[4] + " " + c.name(time.UnixMicro(micros)) + "»"
		n.meant[name] = parts[2]
		return parts[1] + name
	})
	text = keyUse.ReplaceAllStringFunc(text, func(raw string) string {
		if strings.HasSuffix(raw, `"verdict"`) {
			return raw
		}
		return `"lastUsedAt":"(lately)"`
	})
	text = roleRef.ReplaceAllString(text, "(a made-up ref)")
	text = jobsID.ReplaceAllString(text, `"(a job's correlation id)"`)
	text = digest.ReplaceAllString(text, `"next_token":"`)
	var out strings.Builder
	done := 0
	for _, at := range idPattern.FindAllStringIndex(text, -1) {
		before := text[done:at[0]]
		id, _ := strconv.ParseInt(text[at[0]+1:at[1]], 36, 64) // The pattern has checked it.
		kind := before[len(strings.TrimRight(before, "abcdefghijklmnopqrstuvwxyz_")):]
		out.WriteString(before + "«" + label(kind, authz.ID(id)) + "»")
		done = at[1]
	}
	text = cursorPattern.ReplaceAllStringFunc(out.String()+text[done:], func(raw string) string {
		cursor, err := page.ParseCursor(raw)
		if err != nil {
			return raw
		}
		key := fmt.Sprint(cursor.Key)
		switch k := cursor.Key.(type) {
		case time.Time:
			key = c.name(k)
		case page.Ranked:
			key = fmt.Sprint(k.Rank, " ", c.name(k.At))
		}
		name := "«cursor " + key + " " + label("", cursor.ID) + "»"
		n.meant[name] = raw
		return name
	})
	return timePattern.ReplaceAllStringFunc(text, func(raw string) string {
		if at, err := time.Parse(time.RFC3339Nano, raw); err == nil {
			return c.name(at)
		}
		return raw
	}), met
}

// clock holds the time at which each step began. Both twins take a step before either takes the next.
type clock []time.Time

// name leaves the fixture's times, which are all far from now, as they are. A time within the run is named
// for its step, so that it shows if something hidden has touched a visible row.
func (c clock) name(at time.Time) string {
	switch {
	case at.Before(c[0].Add(-time.Minute)) || at.After(c[0].AddDate(10, 0, 0)) && at.Nanosecond() == 0:
		return at.UTC().Format(time.RFC3339Nano)
	case at.After(time.Now()):
		return "(later)"
	case at.Nanosecond() == 0:
		// A review's evidence has whole seconds, which fit no one step.
		return "(lately)"
	}
	step, _ := slices.BinarySearchFunc(c, at, time.Time.Compare)
	return fmt.Sprintf("(in step %d)", step)
}
