package lists

import (
	"context"
	"maps"
	"slices"
	"strings"

	"privity/ent"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/fence/orm"
	"privity/internal/firm/practice"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

var engagements = list{
	[]sheet.Column{
		{Name: "ref", Aliases: []string{"reference", "number", "matter ref", "matter number", "matter no", "engagement ref", "code"}},
		ofAccount, {Name: "parent", Aliases: []string{"parent ref", "parent matter"}},
		{Name: "name", Required: true, Aliases: []string{"matter", "matter name", "engagement", "engagement name", "title"}},
		{Name: "visibility"}, {Name: "state", Aliases: []string{"status"}}, notes,
		{Name: "starts", IsDate: true, Aliases: []string{"start", "start date", "starts at", "opened"}},
		{Name: "due", IsDate: true, Aliases: []string{"due date", "due at", "deadline"}},
		{Name: "client visible"},
	},
	planEngagements,
}

// The moves that take a new engagement, which is a draft, to each state.
var ways = map[lifecycle.Engagement][]lifecycle.Engagement{
	lifecycle.EngagementActive: {lifecycle.EngagementActive}, lifecycle.EngagementCancelled: {lifecycle.EngagementCancelled},
	lifecycle.EngagementPaused:    {lifecycle.EngagementActive, lifecycle.EngagementPaused},
	lifecycle.EngagementCompleted: {lifecycle.EngagementActive, lifecycle.EngagementCompleted},
}

// matters is what planning a file of engagements goes by.
type matters struct {
	opener            *practice.Opener
	accounts, parents places
	refs              takenRefs
	// beneath holds the places that rows go into.
	beneath map[authz.ID]bool
}

func loadMatters(ctx context.Context, rows []*row) (m matters, err error) {
	if m.opener, err = practice.NewOpener(ctx); err != nil {
		return m, err
	}
	if m.accounts, err = loadAccounts(ctx); err != nil {
		return m, err
	}
	nesting := []authz.ID{}
	m.beneath = map[authz.ID]bool{}
	for _, r := range rows {
		if found := m.accounts.matching(0, r.Cells["account"]); len(found) == 1 && r.Cells["parent"] != "" {
			nesting = append(nesting, found[0].ID)
		}
	}
	slices.Sort(nesting)
	if m.parents, err = loadPlaces(ctx, orm.Client.Engagement.Query(), "account_id", clause.New("account_id = ANY (?)", slices.Compact(nesting))); err != nil {
		return m, err
	}
	m.refs, err = loadRefs(ctx, orm.Client.Engagement.Query(), "engagements", rows)
	return m, err
}

// planEngagements goes a generation at a time, so that a parent may stand anywhere in the file.
func planEngagements(ctx context.Context, rows []*row) ([]insert, error) {
	m, err := loadMatters(ctx, rows)
	if err != nil {
		return nil, err
	}
	var creates []*ent.EngagementCreate
	var bindings []*ent.BindingCreate
	for len(rows) > 0 {
		ready, later := firstGeneration(rows)
		if len(ready) == 0 {
			for _, r := range later {
				r.note("parent", fault.BadInput.Errorf("its parents lead round in a circle"))
			}
			break
		}
		for _, opening := range m.open(ctx, ready) {
			if creates = append(creates, opening.Create); opening.Binding != nil {
				bindings = append(bindings, opening.Binding)
			}
		}
		rows = later
	}
	return []insert{inSets(creates, orm.Client.Engagement.CreateBulk), consequent(bindings), m.checkUnarchived}, nil
}

// checkUnarchived comes last, since nothing kept the places from being archived while the rows went in.
func (m matters) checkUnarchived(ctx context.Context) error {
	var archived bool
	err := door.Get(ctx, clause.Raw(`SELECT EXISTS (SELECT FROM accounts WHERE firm_id = $1 AND id = ANY ($2) AND archived_at IS NOT NULL)
		OR EXISTS (SELECT FROM engagements WHERE firm_id = $1 AND id = ANY ($2) AND archived_at IS NOT NULL)`,
		access.From(ctx).FirmID, slices.Collect(maps.Keys(m.beneath))), &archived)
	if archived {
		return session.ErrBeginAgain
	}
	return err
}

// firstGeneration parts the rows whose parent is none of the others from the rest.
func firstGeneration(rows []*row) (ready, later []*row) {
	waiting := map[string]bool{}
	for _, r := range rows {
		waiting[strings.ToLower(r.Cells["ref"])], waiting[strings.ToLower(r.Cells["name"])] = true, true
	}
	for _, r := range rows {
		if parent := r.Cells["parent"]; parent != "" && waiting[strings.ToLower(parent)] {
			later = append(later, r)
		} else {
			ready = append(ready, r)
		}
	}
	return ready, later
}

// open plans one generation. From then on the importer has those engagements, as parents and to move on.
func (m matters) open(ctx context.Context, rows []*row) (openings []*practice.Opening) {
	var opened []*row
	for _, r := range rows {
		if opening := m.plan(ctx, r); opening != nil {
			openings, opened = append(openings, opening), append(opened, r)
		}
	}
	if len(openings) == 0 {
		return nil
	}
	v := practice.Suppose(ctx, openings...)
	for i, r := range opened {
		at := openings[i].At
		if r.note("", openings[i].CheckSeen(v)) && v.Sees(v.Place(at)) {
			m.parents.add(&place{ID: at.Engagement, Account: at.Account, Ref: r.Cells["ref"], Name: r.Cells["name"]})
		}
		for _, next := range ways[lifecycle.Engagement(strings.ToUpper(r.Cells["state"]))] {
			if r.sound() {
				r.note("state", openings[i].Transition(ctx, next))
			}
		}
	}
	return openings
}

func (m matters) plan(ctx context.Context, r *row) *practice.Opening {
	ref, account := m.refs.read(r), m.accounts.lookUp(r, "account", 0)
	in := practice.CreateEngagementInput{
		Ref: ref, Name: r.required("name", text.Name), InternalNotes: r.optional("notes", text.Notes), StartsAt: r.date("starts"), DueAt: r.date("due"),
	}
	r.word("state", "DRAFT", "ACTIVE", "PAUSED", "COMPLETED", "CANCELLED")
	in.Visibility = r.visibility()
	if shown := r.word("client visible", "YES", "NO", "TRUE", "FALSE"); shown != "" {
		in.ClientVisible = new(shown == "YES" || shown == "TRUE")
	}
	above := account
	if r.Cells["parent"] != "" && account != nil {
		above = m.parents.lookUp(r, "parent", account.ID)
	}
	if !r.sound() {
		return nil
	}
	at := authz.Anchor{Account: account.ID}
	if above != account {
		at.Engagement = above.ID
	}
	opening, err := m.opener.Plan(ctx, at, above.Archived, in)
	if !r.note("", err) || !m.refs.take(r, ref) {
		return nil
	}
	m.beneath[above.ID] = true
	return opening
}
