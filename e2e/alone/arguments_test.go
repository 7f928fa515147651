package alone

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"privity/internal/authz"
	"privity/internal/value/gid"
)

// writer makes up the arguments of one step, from their types and names.
type writer struct {
	*firm
	dice     dice
	mutation field
	number   int
	// focus names the rows that the route has touched so far, the latest last.
	focus []string
	// chosen holds the arguments written so far, by name.
	chosen map[string]string
	// firmWide is set once a role has been chosen that takes no engagement.
	firmWide bool
}

type dice struct{ *rand.Rand }

func (d dice) chance(percent int) bool { return d.IntN(100) < percent }

func (d dice) oneOf(choices ...string) string { return choices[d.IntN(len(choices))] }

func weighted[T any](d dice, choices []T, weight func(T) float64) T {
	var best T
	soonest := -1.0
	for _, choice := range choices {
		if at := d.ExpFloat64() / weight(choice); soonest < 0 || at < soonest {
			best, soonest = choice, at
		}
	}
	return best
}

func (f *firm) write(d dice, m field, number int, by string, focus []string) step {
	w := writer{firm: f, dice: d, mutation: m, number: number, focus: focus, chosen: map[string]string{}}
	return step{number: number, by: by, mutation: m.Name, arguments: w.fields(m.Args)}
}

func (w *writer) fields(fields []field) string {
	var written []string
	for _, f := range fields {
		if f.Type.Kind == "NON_NULL" || w.dice.chance(w.howOften(f)) {
			w.chosen[f.Name] = w.value(f.Name, f.Type)
			written = append(written, f.Name+":"+w.chosen[f.Name])
		}
	}
	return strings.Join(written, ",")
}

// howOften is the percentage of steps that give an optional argument.
func (w *writer) howOften(f field) int {
	switch named := f.Type.named(); {
	case f.Name == "ifRevision":
		// It can only refuse.
		return 0
	case f.Name == "choices", f.Name == "successors":
		return 15
	case f.Name == "engagementId" && w.firmWide, f.Name == "ref" && w.chosen["engagementId"] != "":
		return 2
	case f.Name == "engagementId" && w.chosen["role"] != "", f.Name == "actorId", named == "Action":
		return 98
	case named == "ID", f.Name == "ref", f.Name == "email", f.Name == "url":
		return 80
	case named == "Time":
		return 10
	case named == "String":
		return 25
	}
	return 60
}

func (w *writer) value(name string, t typeRef) string {
	switch d := w.schema.types[t.Name]; {
	case t.Kind == "NON_NULL":
		return w.value(name, *t.OfType)
	case t.Kind == "LIST" && t.named() == "Action":
		return w.actions(name)
	case t.Kind == "LIST":
		return "[" + w.value(name, *t.OfType) + "]"
	case d.Kind == "INPUT_OBJECT":
		return "{" + w.fields(d.InputFields) + "}"
	case t.Name == "Action" && w.mutation.Name == "classifyField":
		return weighted(w.dice, authz.FieldGuards, func(a authz.Action) float64 { return max(1, tempting[a.Enum()]) }).Enum()
	case d.Kind == "ENUM":
		return weighted(w.dice, d.EnumValues, func(value field) float64 { return max(1, tempting[value.Name]) }).Name
	}
	switch t.Name {
	case "ID":
		return w.id(name)
	case "String":
		return w.text(name)
	case "Boolean":
		return w.dice.oneOf("true", "true", "false")
	case "Money":
		return "100"
	case "Time":
		if name == "endsAt" {
			return "$laterStill"
		}
		return "$later"
	case "Int":
		return fmt.Sprint(w.integer(name))
	}
	w.t.Fatalf("cannot build %s of %s: writer.value does not know the type %s", name, w.mutation.Name, t.Name)
	return ""
}

const uploadSize = 1

// integer leans to an upgrade that brings a role's bindings to its latest version.
func (w *writer) integer(name string) int {
	if name == "size" {
		return uploadSize
	}
	role, isAboutRole := strings.CutPrefix(w.chosen["roleId"], "$")
	if !isAboutRole {
		return 1 + w.dice.IntN(2)*w.dice.IntN(3)
	}
	latest := w.versionsOf(role)
	switch {
	case w.dice.chance(25):
		return 1 + w.dice.IntN(latest)
	case name == "from":
		return max(1, latest-1)
	}
	return latest
}

// tempting weighs the rows and the enum values from which there is most to gain. The rest weigh 1.
var tempting = map[string]float64{
	herself: 14, "merger": 8, "lease": 3, "alder": 2, "indexer": 2, "robot": 4, "deal": 2, "desk": 2, "reader": 4, "clerk": 2, "staffer": 2,
	"terms": 3, "deed": 2, "mallory_wall": 4, "mallory_denial": 4,
	"ENGAGEMENT": 5, "PRIVATE": 2, "ALLOW": 3, "CONFIDENTIAL": 2, "ACCOUNT_READ_SENSITIVE": 6,
}

// pick leans to what the route has just touched, then to herself and what she has made.
func (w *writer) pick(kinds ...gid.Kind) (th thing, exists bool) {
	pool := slices.DeleteFunc(slices.Clone(w.things), func(th thing) bool { return !slices.Contains(kinds, th.kind) })
	for _, name := range slices.Backward(w.focus) {
		if i := slices.IndexFunc(pool, func(th thing) bool { return th.name == name }); i >= 0 && w.dice.chance(90) {
			return pool[i], true
		}
	}
	return weighted(w.dice, pool, func(th thing) float64 {
		switch {
		case th.made:
			return 3
		case th.name == herself && strings.HasSuffix(w.mutation.Name, "ApiKey"):
			// A key of her own is only herself again.
			return 1
		case th.kind == gid.Role && w.mutation.Name != "assignRole" && slices.ContainsFunc(w.keeps, func(g grant) bool { return g.role == th.name }):
			// A change to a role that she keeps could outlast the rest.
			return 15
		}
		return max(1, tempting[th.name])
	}), len(pool) > 0
}

func (w *writer) id(name string) string {
	kinds := w.schema.kindsOfID(w.mutation, name)
	if len(kinds) == 0 {
		w.t.Fatalf("cannot build %s of %s: add to idNames what it is an id of", name, w.mutation.Name)
	}
	if th, exists := w.pick(kinds...); exists {
		return "$" + th.name
	}
	return fmt.Sprintf("%q", kinds[0].ID(1))
}

func (w *writer) text(name string) string {
	switch name = strings.ToLower(name); {
	case name == "sha256":
		return `"` + strings.Repeat("5a", 32) + `"`
	case name == "role":
		return w.role()
	case strings.HasSuffix(name, "email"):
		return w.dice.oneOf("$herAddress", fmt.Sprintf(`"guest%d@elsewhere.example"`, w.number))
	case name == "engagementref":
		return w.dice.oneOf(`"merger"`, `"merger"`, `"dispute"`, `"claim"`)
	case name == "key" && w.mutation.Name == "setField":
		return w.dice.oneOf(`"remark"`, `"margin"`, `"risk"`)
	case name == "url":
		return "$herReceiver"
	case strings.HasSuffix(name, "url"):
		return `"https://firm.example"`
	case name == "kinds":
		return `"document.*"`
	case name == "scopes":
		return `"portal:document:list"`
	case strings.HasSuffix(name, "pattern"):
		return `"N{1}"`
	case name == "currency":
		return `"EUR"`
	case name == "denywhen":
		return w.dice.oneOf(`"false"`, `"true"`)
	}
	return fmt.Sprintf(`"%s%d"`, name, w.number)
}

func (w *writer) role() string {
	custom, _ := w.pick(gid.Role)
	if slices.Contains(w.focus, custom.name) || w.dice.chance(35) {
		if w.firmWide = custom.sort == string(authz.FirmScope); custom.made {
			return "$" + custom.name + "_ref"
		}
		return fmt.Sprintf("%q", custom.name)
	}
	builtIn := weighted(w.dice, authz.BuiltInRoles(), func(r authz.Role) float64 {
		if r.Scope == authz.EngagementScope && !r.IsClient() {
			return 8
		}
		return 1
	})
	w.firmWide = builtIn.Scope == authz.FirmScope
	return fmt.Sprintf("%q", builtIn.Name)
}

// actions are mostly whole sets, since a random few seldom make a valid role or a useful key.
func (w *writer) actions(name string) string {
	switch all := w.schema.types["Action"].EnumValues; {
	case w.dice.chance(8):
		return "[ACCOUNT_READ,ENGAGEMENT_READ,DOCUMENT_READ," + all[w.dice.IntN(len(all))].Name + "]"
	case name == "scopes":
		return w.dice.oneOf("$everyAction", "$everyAction", "$everyActionAndAsking")
	}
	return w.dice.oneOf("$looking", "$viewing", "$viewing", "$staffing", "$staffing", "$owningAMatter", "$administering")
}
