package identity

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"

	"privity/internal/authz"
	"privity/internal/fence/access"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
	"privity/internal/value/fault"
)

// Pass is the identity inside a signed URL: the actor who asked for it, and how they had signed in.
type Pass struct {
	Firm  authz.ID `json:"f"`
	Actor authz.ID `json:"a"`
	// Key is set if an API key asked; otherwise the rest describes the token that did.
	Key      authz.ID  `json:"k,omitzero"`
	IssuedAt time.Time `json:"i,omitzero"`
	Methods  []string  `json:"m,omitempty"`
	Level    string    `json:"l,omitzero"`
	// Person is whose actor it then was.
	Person authz.ID `json:"p,omitzero"`
}

// ResolvePass looks up a pass's actor in the open transaction. It ends with the sign-in that it came from.
func ResolvePass(ctx context.Context, pass *Pass) (*Principal, error) {
	p := &Principal{Platform: authz.PlatformUser, Key: pass.Key}
	m := Membership{ActorVersion: access.ActorVersion{Actor: pass.Actor}}
	var scopes []string
	err := door.Get(door.In(ctx, pass.Firm), clause.Raw(`
		SELECT clock_timestamp(), coalesce(k.scopes, '[]'), coalesce(a.person_id, 0), coalesce(k.sponsor_id, 0), a.kind, a.disabled,
			f.id, f.ref, f.name, f.reach, f.admin_reach, f.suspended, `+versionColumns+`
		FROM actors a JOIN firms f ON f.id = a.firm_id LEFT JOIN persons p ON p.id = a.person_id
		LEFT JOIN api_keys k ON k.firm_id = a.firm_id AND k.id = $3 AND k.revoked_at IS NULL AND k.expires_at > clock_timestamp()
		WHERE a.firm_id = $1 AND a.id = $2 AND ($5::bigint = 0 OR a.person_id = $5)
			AND CASE WHEN $3 <> 0 THEN k.id IS NOT NULL ELSE p.signed_out_at IS NULL OR p.signed_out_at < $4 END`,
		pass.Firm, pass.Actor, pass.Key, pass.IssuedAt, pass.Person),
		&p.Now, door.Text(&scopes), &p.Person, &m.Sponsor, &m.Kind, &m.Disabled,
		&m.Firm.ID, door.Text(&m.FirmRef), door.Text(&m.FirmName), &m.Firm.Reach, &m.Firm.AdminReach, &m.Firm.Suspended,
		&m.Grants.Rules, &m.Grants.Own, &m.Grants.Sponsor, &m.TreeVersion, &m.VisibilityVersion)
	if errors.Is(err, pgx.ErrNoRows) {
		return nil, fault.Unauthenticated.Errorf("the sign-in that this URL came from has ended")
	}
	p.Actors, p.KeyScopes = []Membership{m}, access.KnownActions(scopes)
	return p, err
}
