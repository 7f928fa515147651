package lists

import (
	"context"
	"strings"

	"privity/internal/audit"
	"privity/internal/authz"
	"privity/internal/caller/session"
	"privity/internal/fence/orm"
	"privity/internal/firm/governance"
	"privity/internal/firm/practice"
	"privity/internal/storage/clause"
	"privity/internal/transfer/lists/sheet"
	"privity/internal/value/fault"
	"privity/internal/value/gid"
	"privity/internal/value/lifecycle"
	"privity/internal/value/text"
)

var (
	ofAccount = sheet.Column{Name: "account", Required: true, Aliases: []string{"client", "account ref", "client ref", "client number", "client no", "client name", "company"}}
	notes     = sheet.Column{Name: "notes", Aliases: []string{"internal notes", "note", "comments"}}
	email     = sheet.Column{Name: "email", Aliases: []string{"email address", "mail"}}
)

var accounts = list{
	[]sheet.Column{
		{Name: "ref", Aliases: []string{"reference", "number", "client ref", "client number", "client no", "account ref", "account number", "code"}},
		{Name: "name", Required: true, Aliases: []string{"client", "client name", "account", "account name", "company"}},
		{Name: "tax id", Aliases: []string{"tax number", "vat", "vat number", "tin", "ein"}},
		notes, {Name: "visibility"},
	},
	func(ctx context.Context, rows []*row) {
		for _, r := range rows {
			in := practice.CreateAccountInput{
				Ref: freeRef(ctx, r, orm.Client.Account.Query), Name: r.required("name", text.Name),
				TaxID: r.optional("tax id", text.Name), InternalNotes: r.optional("notes", text.Notes), Visibility: r.visibility(),
			}
			if r.note("", mayUse(ctx, authz.AccountCreate)) {
				_, err := practice.CreateAccount(ctx, in)
				r.note("", err)
			}
		}
	},
}

var contacts = list{
	[]sheet.Column{
		ofAccount, {Name: "name", Required: true, Aliases: []string{"contact", "contact name", "full name"}},
		email, {Name: "phone", Aliases: []string{"phone number", "telephone", "tel", "mobile"}},
	},
	func(ctx context.Context, rows []*row) {
		for _, r := range rows {
			in := practice.CreateContactInput{
				AccountID: lookUp(ctx, r, "account", orm.Client.Account.Query, clause.True),
				Name:      r.required("name", text.Name), Email: r.email("email"), Phone: r.optional("phone", text.Ref),
			}
			if r.sound() {
				_, err := practice.CreateContact(ctx, in)
				r.note("", err)
			}
		}
	},
}

var staff = list{
	[]sheet.Column{
		{Name: "email", Required: true, Aliases: email.Aliases}, {Name: "name", Required: true, Aliases: []string{"full name"}},
		{Name: "job title", Aliases: []string{"title", "position"}}, {Name: "roles", Aliases: []string{"role"}}, {Name: "clearance"},
	},
	func(ctx context.Context, rows []*row) {
		for _, r := range rows {
			r.required("email", text.Name)
			in := governance.InviteStaffInput{Email: audit.Text(r.email("email")), Name: r.required("name", text.Name), JobTitle: r.optional("job title", text.Name)}
			clearance, cleared := authz.ParseClassification(r.word("clearance", authz.ClassificationNames...))
			if !r.note("", mayUse(ctx, authz.ActorInvite)) {
				continue
			}
			actor, err := governance.InviteStaff(ctx, in)
			if r.note("email", err) && cleared && clearance != actor.Clearance {
				_, err = governance.SetClearance(ctx, actor.GlobalID(), clearance, nil)
				r.note("clearance", err)
			}
			for _, role := range roleNames(r.optional("roles", text.Name)) {
				if r.sound() {
					_, err = governance.AssignRole(ctx, governance.AssignRoleInput{HolderID: actor.GlobalID(), Role: role})
					r.note("roles", err)
				}
			}
		}
	},
}

// roleNames leaves out member, which the invitation gives.
func roleNames(cell *string) (names []string) {
	for name := range strings.FieldsFuncSeq(audit.Text(cell), func(r rune) bool { return r == ',' || r == ';' }) {
		name = strings.TrimSpace(name)
		if builtIn, ok := authz.BuiltInRole(strings.NewReplacer(" ", "_", "-", "_").Replace(strings.ToLower(name))); ok {
			name = builtIn.Name
		}
		if name != "" && name != authz.RoleMember {
			names = append(names, name)
		}
	}
	return names
}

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
	loadEngagements,
}

// The moves that take a new engagement, which is a draft, to each state.
var ways = map[lifecycle.Engagement][]lifecycle.Engagement{
	lifecycle.EngagementActive: {lifecycle.EngagementActive}, lifecycle.EngagementCancelled: {lifecycle.EngagementCancelled},
	lifecycle.EngagementPaused:    {lifecycle.EngagementActive, lifecycle.EngagementPaused},
	lifecycle.EngagementCompleted: {lifecycle.EngagementActive, lifecycle.EngagementCompleted},
}

// loadEngagements goes a generation at a time, so that a parent may stand anywhere in the file.
func loadEngagements(ctx context.Context, rows []*row) {
	for len(rows) > 0 {
		waiting := map[string]bool{}
		for _, r := range rows {
			waiting[strings.ToLower(r.Cells["ref"])], waiting[strings.ToLower(r.Cells["name"])] = true, true
		}
		var later []*row
		created := map[*row]gid.ID{}
		for _, r := range rows {
			if parent := r.Cells["parent"]; parent != "" && waiting[strings.ToLower(parent)] {
				later = append(later, r)
			} else if id := createEngagement(ctx, r); r.sound() {
				created[r] = id
			}
		}
		if len(later) == len(rows) {
			for _, r := range later {
				r.note("parent", fault.BadInput.Errorf("its parents lead round in a circle"))
			}
			return
		}
		// The grants are read again, since they must know the new engagements.
		if run := rows[0].run; run.broken == nil {
			run.broken = session.From(ctx).Refresh(ctx)
		}
		for _, r := range rows {
			for _, next := range ways[lifecycle.Engagement(strings.ToUpper(r.Cells["state"]))] {
				if id, ok := created[r]; ok && r.sound() {
					_, err := practice.TransitionEngagement(ctx, id, next)
					r.note("state", err)
				}
			}
		}
		rows = later
	}
}

func createEngagement(ctx context.Context, r *row) gid.ID {
	in := practice.CreateEngagementInput{
		Ref: freeRef(ctx, r, orm.Client.Engagement.Query), AccountID: lookUp(ctx, r, "account", orm.Client.Account.Query, clause.True),
		Name: r.required("name", text.Name), InternalNotes: r.optional("notes", text.Notes), StartsAt: r.date("starts"), DueAt: r.date("due"),
	}
	r.word("state", "DRAFT", "ACTIVE", "PAUSED", "COMPLETED", "CANCELLED")
	in.Visibility = r.visibility()
	if shown := r.word("client visible", "YES", "NO", "TRUE", "FALSE"); shown != "" {
		in.ClientVisible = new(shown == "YES" || shown == "TRUE")
	}
	if r.Cells["parent"] != "" && in.AccountID.Row != 0 {
		in.ParentID = new(lookUp(ctx, r, "parent", orm.Client.Engagement.Query, clause.New("account_id = ?", in.AccountID.Row)))
	}
	if !r.sound() {
		return gid.ID{}
	}
	engagement, err := practice.CreateEngagement(ctx, in)
	if !r.note("", err) {
		return gid.ID{}
	}
	return engagement.GlobalID()
}
