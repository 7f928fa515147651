package firmfile

import (
	"errors"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
	"privity/internal/value/gid"
)

// Actor is a member of staff, a client or a service.
type Actor struct {
	Ref                 string            `json:"ref" is:"ref"`
	Kind                string            `json:"kind" oneOf:"STAFF PORTAL SERVICE"`
	Email               string            `json:"email,omitzero" is:"email"`
	Name                string            `json:"name" is:"name"`
	JobTitle            string            `json:"jobTitle,omitzero" is:"name"`
	Clearance           string            `json:"clearance,omitzero" is:"classification"`
	Disabled            bool              `json:"disabled,omitzero"`
	SignIn              SignIn            `json:"signIn,omitzero" column:"-"`
	InvitationExpiresAt time.Time         `json:"invitationExpiresAt,omitzero"`
	CreatedAt           time.Time         `json:"createdAt,omitzero"`
	Replaced            bool              `json:"replaced,omitzero"`
	Digests             *bool             `json:"digests,omitzero"`
	Edits               []recordtype.Edit `json:"edits,omitzero"`

	DirectoryName     string `json:"directoryName,omitzero" is:"name"`
	DirectoryID       string `json:"directoryId,omitzero" is:"name"`
	DirectoryProfile  string `json:"directoryProfile,omitzero" is:"notes"`
	DirectoryDisabled bool   `json:"directoryDisabled,omitzero"`
	DirectoryDeleted  bool   `json:"directoryDeleted,omitzero"`
}

// SignIn is the identity that has claimed an actor.
type SignIn struct {
	Issuer  string `json:"issuer" is:"name"`
	Subject string `json:"subject" is:"name"`
}

var actors = declare(declaration{name: "actor", table: "actors", selects: map[string]string{
	"signIn": `SELECT json_build_object('issuer', issuer, 'subject', subject) FROM persons WHERE id = t.person_id`,
}}, prepareActor)

func prepareActor(im *importer, actor *Actor, r row) error {
	kind := authz.ActorKind(actor.Kind)
	im.actorKinds[r.id("id")] = kind
	if actor.Clearance == "" {
		r["clearance"] = int16(kind.DefaultClearance())
	}
	switch {
	case kind == authz.Service && actor.SignIn != SignIn{}:
		return errors.New("a service uses API keys and has no signIn")
	case kind != authz.Service && actor.Email == "":
		return errors.New("email is missing")
	case kind == authz.Service && actor.Replaced:
		return errors.New("a service is never replaced")
	case kind != authz.Staff && actor.DirectoryName != "":
		return errors.New("only a member of staff has a directoryName")
	case actor.Email == "":
		return nil
	}
	if actor.DirectoryName != "" {
		if err := im.claim(claim{rule: "another actor has this directoryName", text: actor.DirectoryName}); err != nil {
			return err
		}
	}
	if actor.Replaced {
		return im.attachPerson(actor, r)
	}
	if err := im.claim(claim{rule: "another " + actor.Kind + " actor has this email", text: actor.Email}); err != nil {
		return err
	}
	return im.attachPerson(actor, r)
}

// A person may already be an actor of another firm. The idle update makes RETURNING yield that row.
const findOrCreatePerson = `
	INSERT INTO persons (id, issuer, subject, email, created_at) VALUES ($1, $2, $3, $4, $5)
	ON CONFLICT (issuer, subject) DO UPDATE SET email = persons.email RETURNING id`

func (im *importer) attachPerson(actor *Actor, r row) error {
	if actor.SignIn == (SignIn{}) {
		return nil
	}
	if im.options.OnlyIssuer != "" && actor.SignIn.Issuer != im.options.OnlyIssuer {
		// The actor is an invitation again, and the first one's deadline would lock them out.
		delete(r, "invitation_expires_at")
		return nil
	}
	var person authz.ID
	err := im.tx.QueryRow(im.ctx, findOrCreatePerson, gid.New(), actor.SignIn.Issuer, actor.SignIn.Subject, actor.Email, im.started).Scan(&person)
	if err != nil {
		return databaseError(err)
	}
	r["person_id"] = person
	return im.claim(claim{rule: "another " + actor.Kind + " actor has this signIn", holder: person})
}

// Team holds engagement roles for its members.
type Team struct {
	Ref       string            `json:"ref" is:"ref"`
	Name      string            `json:"name" is:"name"`
	CreatedAt time.Time         `json:"createdAt,omitzero"`
	DeletedAt time.Time         `json:"deletedAt,omitzero"`
	Edits     []recordtype.Edit `json:"edits,omitzero"`

	DirectoryID      string `json:"directoryId,omitzero" is:"name"`
	DirectoryDeleted bool   `json:"directoryDeleted,omitzero"`
}

var teams = declare(declaration{name: "team", table: "teams"}, func(im *importer, team *Team, r row) error {
	if !team.DeletedAt.IsZero() {
		im.deletedTeams[r.id("id")] = team.DeletedAt
	}
	return nil
})

// TeamMember is a seat in a team.
type TeamMember struct {
	Team        string    `json:"team" names:"team"`
	Actor       string    `json:"actor" names:"actor"`
	Role        string    `json:"role" oneOf:"LEAD MEMBER VIEWER"`
	DerivedFrom string    `json:"derivedFrom,omitzero" names:"binding" column:"derived_from"`
	ExpiresAt   time.Time `json:"expiresAt,omitzero"`
	CreatedAt   time.Time `json:"createdAt,omitzero"`
}

// A team in the trash keeps the seats that ended with it, since restoring it fills them again.
const keptSeats = `(t.revoked_at IS NULL OR t.derived_from IS NULL AND t.expires_at IS NULL
	AND t.revoked_at = (SELECT deleted_at FROM teams WHERE firm_id = t.firm_id AND id = t.team_id))`

var teamMembers = declare(declaration{name: "teamMember", table: "team_members", where: keptSeats},
	func(im *importer, seat *TeamMember, r row) error {
		switch deleted, inTrash := im.deletedTeams[r.id("team_id")]; {
		case inTrash && seat.DerivedFrom == "" && seat.ExpiresAt.IsZero():
			r["revoked_at"] = deleted
		case inTrash && (seat.ExpiresAt.IsZero() || seat.ExpiresAt.After(deleted)):
			return errors.New("a deleted team keeps no seat that was on loan, or had yet to expire")
		}
		if err := im.requireKind(r, authz.Staff, "a seat in a team"); err != nil {
			return err
		}
		return im.claim(claim{rule: "the actor already has a seat in this team", holder: r.id("actor_id"), place: r.id("team_id")})
	})
