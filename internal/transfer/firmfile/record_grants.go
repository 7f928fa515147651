package firmfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/recordtype"
)

// Period is when an access fact holds, and who began and ended it.
type Period struct {
	GrantedBy    string    `json:"grantedBy,omitzero" names:"actor" column:"granted_by"`
	CreatedAt    time.Time `json:"createdAt,omitzero"`
	ExpiresAt    time.Time `json:"expiresAt,omitzero"`
	RevokedAt    time.Time `json:"revokedAt,omitzero"`
	RevokedBy    string    `json:"revokedBy,omitzero" names:"actor" column:"revoked_by"`
	RevokeReason string    `json:"revokeReason,omitzero" is:"reason"`
}

// Binding gives a role to an actor or a team: across the firm, or on one engagement.
type Binding struct {
	Ref            string `json:"ref" is:"ref"`
	Actor          string `json:"actor,omitzero" names:"actor"`
	Team           string `json:"team,omitzero" names:"team"`
	Role           string `json:"role" is:"ref"`
	Version        int    `json:"version,omitzero" column:"role_version"`
	Engagement     string `json:"engagement,omitzero" names:"engagement"`
	Participation  string `json:"participation,omitzero" is:"name"`
	NamedToClients *bool  `json:"namedToClients,omitzero"`
	BreakGlass     bool   `json:"breakGlass,omitzero"`
	DerivedFrom    string `json:"derivedFrom,omitzero" names:"binding" column:"derived_from"`
	Reason         string `json:"reason,omitzero" is:"reason"`
	Period
	Edits []recordtype.Edit `json:"edits,omitzero"`
}

// The server may point derived_from at a younger binding, so age alone does not order them.
const derivationDepth = `CASE WHEN t.derived_from IS NULL THEN 0 ELSE (
	WITH RECURSIVE sources (id) AS (
		SELECT t.derived_from
		UNION SELECT b.derived_from FROM sources JOIN bindings b ON b.firm_id = t.firm_id AND b.id = sources.id
	) SELECT count(id) FROM sources) END`

var bindings = declare(declaration{name: "binding", table: "bindings", depth: derivationDepth}, prepareBinding)

func prepareBinding(im *importer, binding *Binding, r row) error {
	role, err := im.boundRole(binding, r)
	if err != nil {
		return err
	}
	switch {
	case role.Scope == authz.FirmScope && binding.Engagement != "":
		return fmt.Errorf("%s is a firm role and cannot be bound on an engagement", role.Name)
	case role.Scope == authz.EngagementScope && binding.Engagement == "":
		return fmt.Errorf("%s is an engagement role, and engagement is missing", role.Name)
	}
	if err := im.checkHolder(binding, r, role); err != nil {
		return err
	}
	r["role"] = role.Name
	// Unlike other flags, it has a meaning of its own when it is absent.
	if binding.NamedToClients == nil {
		delete(r, "named_to_clients")
	}
	if setOptional(r, "role_id", role.ID); role.ID != 0 {
		im.boundVersions[r.id("id")] = im.customRoles[role.Name].latest.Version
	}
	setOptional(r, "role_version", role.Version)
	im.anchorAtEngagement(r)
	if expired := !binding.ExpiresAt.IsZero() && !binding.ExpiresAt.After(im.started); expired || !binding.RevokedAt.IsZero() {
		return nil
	}
	return im.claim(claim{
		rule:   "the holder already has a live binding of this role in this place",
		holder: cmp.Or(r.id("actor_id"), r.id("team_id")), place: r.id("engagement_id"), text: role.Name,
	})
}

func (im *importer) boundRole(binding *Binding, r row) (authz.Role, error) {
	if role, builtIn := builtInRole(binding.Role); builtIn {
		if binding.Version != 0 {
			return role, fmt.Errorf("%s is a built-in role and has no versions", role.Name)
		}
		return role, nil
	}
	custom, defined := im.customRoles[binding.Role]
	role := custom.latest
	switch {
	case !defined:
		return role, fmt.Errorf("role %q is not built in, and no earlier line defines it", binding.Role)
	case binding.Version > role.Version:
		return role, fmt.Errorf("role %q has no version %d; its latest is %d", role.Name, binding.Version, role.Version)
	case custom.engagement != 0 && !slices.Contains(im.places[r.id("engagement_id")].scope, custom.engagement):
		return role, fmt.Errorf("role %q can be bound only within the engagement that it belongs to", role.Name)
	}
	role.Version = cmp.Or(binding.Version, role.Version)
	return role, nil
}

func (im *importer) checkHolder(binding *Binding, r row, role authz.Role) error {
	kind := im.actorKinds[r.id("actor_id")]
	switch {
	case binding.Actor == "" && binding.Team == "":
		return errors.New("actor or team is missing")
	case binding.Actor != "" && binding.Team != "":
		return errors.New("name either an actor or a team, not both")
	case binding.BreakGlass && (kind != authz.Staff || binding.ExpiresAt.IsZero()):
		return errors.New("breakGlass needs a STAFF actor and expiresAt")
	case binding.Team != "" && role.Scope != authz.EngagementScope:
		return fmt.Errorf("a team holds only engagement roles, and %s is a firm role", role.Name)
	case binding.Team != "":
		kind = authz.Staff
	}
	return role.CheckHolder(kind)
}

// OwnUpgrade says that a holder of a binding moved it from the version that they were given to the one that it has.
type OwnUpgrade struct {
	Binding      string    `json:"binding" names:"binding"`
	Actor        string    `json:"actor" names:"actor"`
	DerivedFrom  string    `json:"derivedFrom" names:"binding" column:"derived_from"`
	GivenVersion int       `json:"givenVersion"`
	CreatedAt    time.Time `json:"createdAt,omitzero"`
}

var ownUpgrades = declare(declaration{name: "ownUpgrade", table: "own_upgrades", where: "t.revoked_at IS NULL"},
	func(im *importer, upgrade *OwnUpgrade, r row) error {
		if upgrade.GivenVersion > im.boundVersions[r.id("binding_id")] {
			return fmt.Errorf("the role of binding %q has no version %d", upgrade.Binding, upgrade.GivenVersion)
		}
		return im.claim(claim{rule: "the binding already has an ownUpgrade", holder: r.id("binding_id")})
	})

// PortalGrant lets a client into one account.
type PortalGrant struct {
	Ref            string   `json:"ref" is:"ref"`
	Actor          string   `json:"actor" names:"actor"`
	Account        string   `json:"account" names:"account"`
	Scopes         []string `json:"scopes" is:"portalScope"`
	AllEngagements *bool    `json:"allEngagements,omitzero"`
	AccountRecords *bool    `json:"accountRecords,omitzero"`
	KnownAs        string   `json:"knownAs,omitzero" is:"name"`
	Reason         string   `json:"reason,omitzero" is:"reason"`
	Period
}

var portalGrants = declare(declaration{name: "portalGrant", table: "portal_grants"}, func(im *importer, grant *PortalGrant, r row) error {
	r["scopes"] = distinct(grant.Scopes)
	if err := im.requireKind(r, authz.Portal, "a portal grant"); err != nil || !grant.RevokedAt.IsZero() {
		return err
	}
	return im.claim(claim{rule: "the actor already has an unrevoked grant on this account", holder: r.id("actor_id"), place: r.id("account_id")})
})

// Wall bars an actor from everything beneath a place.
type Wall struct {
	Ref   string `json:"ref" is:"ref"`
	Actor string `json:"actor" names:"actor"`
	recordtype.Place
	Reason         string    `json:"reason" is:"reason"`
	Screen         string    `json:"screen,omitzero" names:"screen"`
	Notice         string    `json:"notice,omitzero" is:"reason" column:"-"`
	AcknowledgedAt time.Time `json:"acknowledgedAt,omitzero" column:"-"`
	Period
}
