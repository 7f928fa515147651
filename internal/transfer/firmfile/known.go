package firmfile

import (
	"fmt"
	"strings"
	"time"

	"privity/internal/authz"
	"privity/internal/value/money"
)

// known is what later records are checked against. A fault found here has a line
// number, which one found by a constraint in the middle of a batch would not.
type known struct {
	// refs is keyed by record type and then by ref.
	refs        map[string]map[string]definition
	claims      map[claim]int
	actorKinds  map[authz.ID]authz.ActorKind
	places      map[authz.ID]knownPlace
	customRoles map[string]customRole
	// boundVersions holds, for each binding of a custom role, how many versions that has.
	boundVersions map[authz.ID]int
	// recordPlaces holds the anchors of the records that others sit beside.
	recordPlaces map[authz.ID]knownPlace
	quotes       map[authz.ID]*knownQuote
	invoices     map[authz.ID]*knownInvoice
	// reversible holds the ledger entries of the kinds that have a contrary.
	reversible   map[authz.ID]knownEntry
	requests     map[authz.ID]*knownRequest
	deletedTeams map[authz.ID]time.Time
	lastActivity knownActivity
	retainers    map[retainer]money.Amount
	// calendars is keyed by host.
	calendars    map[authz.ID][]booking
	livePolicies int
	folders      map[authz.ID]knownFolder
	foldersAt    map[authz.ID]int
	fields       map[authz.ID]knownField
	fieldsOn     map[string]int
	joined       joined
	// flagged holds the documents with a legalHold that no hold has stood for yet.
	flagged map[authz.ID]bool
	// lastChecks need the whole file.
	lastChecks []func() error
}

func newKnown() known {
	return known{
		refs: map[string]map[string]definition{}, claims: map[claim]int{}, actorKinds: map[authz.ID]authz.ActorKind{},
		places: map[authz.ID]knownPlace{}, customRoles: map[string]customRole{}, recordPlaces: map[authz.ID]knownPlace{},
		boundVersions: map[authz.ID]int{},
		quotes:        map[authz.ID]*knownQuote{}, invoices: map[authz.ID]*knownInvoice{}, retainers: map[retainer]money.Amount{},
		reversible: map[authz.ID]knownEntry{}, requests: map[authz.ID]*knownRequest{}, deletedTeams: map[authz.ID]time.Time{},
		calendars: map[authz.ID][]booking{}, folders: map[authz.ID]knownFolder{}, foldersAt: map[authz.ID]int{},
		fields: map[authz.ID]knownField{}, fieldsOn: map[string]int{}, flagged: map[authz.ID]bool{},
		joined: joined{facts: map[authz.ID]*authz.Facts{}, targets: map[authz.ID]authz.Anchor{}, screened: map[[2]authz.ID]bool{}},
	}
}

type definition struct {
	id   authz.ID
	line int
	// These are for the rows that repeat them. There is one for each line, so the time is in microseconds.
	created int64
	place   authz.ID
}

func (im *importer) define(typeName, ref string, r row) error {
	if im.refs[typeName] == nil {
		im.refs[typeName] = map[string]definition{}
	}
	if earlier, taken := im.refs[typeName][ref]; taken {
		return fmt.Errorf("line %d already uses this ref", earlier.line)
	}
	// The ref is a slice of its line, all of which the map would keep alive.
	im.refs[typeName][strings.Clone(ref)] = definition{r.id("id"), im.line(), r.createdAt().UnixMicro(), r.place()}
	return nil
}

func (im *importer) resolve(typeName, ref string) (authz.ID, error) {
	found, defined := im.refs[typeName][ref]
	if !defined {
		return 0, fmt.Errorf("no earlier line defines %s %q", typeName, ref)
	}
	return found.id, nil
}

// claim is a combination that only one record may have. The rule says what a second one would be.
type claim struct {
	rule          string
	holder, place authz.ID
	text          string
}

func (im *importer) claim(c claim) error {
	if line, taken := im.claims[c]; taken {
		return fmt.Errorf("%s, on line %d", c.rule, line)
	}
	c.text = strings.Clone(c.text)
	im.claims[c] = im.line()
	return nil
}

// requireKind refuses a row whose actor is of another kind.
func (im *importer) requireKind(r row, kind authz.ActorKind, what string) error {
	return im.requireKinds(kind, what, r.id("actor_id"))
}

// requireKinds is requireKind for any actors. It passes over a zero id.
func (im *importer) requireKinds(kind authz.ActorKind, what string, actors ...authz.ID) error {
	for _, actor := range actors {
		if actual := im.actorKinds[actor]; actor != 0 && actual != kind {
			return fmt.Errorf("%s is only for a %s actor, and this one is %s", what, kind, actual)
		}
	}
	return nil
}

// atEnd puts off a check of the current record until the whole file is read. A fault still names the record's line.
func (im *importer) atEnd(typeName, ref string, check func() error) {
	line, ref := im.line(), strings.Clone(ref)
	im.lastChecks = append(im.lastChecks, func() error {
		if err := check(); err != nil {
			return &LineError{line, fmt.Errorf("%s %q: %w", typeName, ref, err)}
		}
		return nil
	})
}

func (im *importer) checkWhole() error {
	for _, check := range im.lastChecks {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}
