package access

import (
	"context"
	"slices"
	"time"

	"privity/internal/authz"
	"privity/internal/fence/door"
	"privity/internal/storage/clause"
)

// Roles is a firm's built-in and custom roles, with whether each is disabled.
type Roles struct {
	// custom holds each role's versions in order.
	custom map[string][]authz.Role
	// homes holds the engagement of each role that belongs to one.
	homes   map[string]authz.ID
	deleted map[string]bool
	stops   map[string]time.Time
}

// Roles loads the firm's roles.
func (m Moment) Roles(ctx context.Context) (*Roles, error) {
	batch := &door.Batch{}
	roles := m.queueRoles(batch)
	return roles, batch.Send(ctx)
}

func (m Moment) queueRoles(batch *door.Batch) *Roles {
	roles := &Roles{custom: map[string][]authz.Role{}, homes: map[string]authz.ID{}, deleted: map[string]bool{}, stops: map[string]time.Time{}}
	var r authz.Role
	var home authz.ID
	var keys []string
	var deleted time.Time
	batch.Each(clause.New(`SELECT r.id, r.ref, r.role_scope, r.for_services, r.engagement_id, r.deleted_at, v.version, v.actions
			FROM ? r JOIN ? v ON v.role_id = r.id ORDER BY v.version`, m.rows("roles"), m.rows("role_versions")),
		[]any{&r.ID, door.Text(&r.Name), &r.Scope, &r.ForServices, orNone(&home), orNever(&deleted), &r.Version, door.Text(&keys)}, func() {
			r.Actions = KnownActions(keys).Granting()
			roles.custom[r.Name] = append(roles.custom[r.Name], r)
			roles.homes[r.Name] = home
			if !deleted.IsZero() && (m.Past.IsZero() || !deleted.After(m.Past)) {
				roles.deleted[r.Name], roles.stops[r.Name] = true, deleted
			}
		})
	var name string
	var stops time.Time
	batch.Each(clause.New("SELECT role, stops_at FROM ? d", m.unrevoked("role_disablings")), []any{door.Text(&name), &stops},
		func() { roles.stops[name] = authz.Earliest(roles.stops[name], stops) })
	return roles
}

// KnownActions reads stored keys. One that a newer release wrote gives nothing here.
func KnownActions(keys []string) authz.ActionSet {
	var set authz.ActionSet
	for _, key := range keys {
		if action, ok := authz.ParseAction(key); ok {
			set = set.Union(authz.SetOf(action))
		}
	}
	return set
}

// Version finds one version of a role; a built-in role has only version 0.
func (r *Roles) Version(name string, version int) (authz.Role, bool) {
	role, ok := authz.BuiltInRole(name)
	if version != 0 {
		versions := r.custom[name]
		i := slices.IndexFunc(versions, func(v authz.Role) bool { return v.Version == version })
		if ok = i >= 0; ok {
			role = versions[i]
		}
	}
	role.Stops = r.stops[name]
	return role, ok
}

// firstStop is when the first of some roles stops.
func (r *Roles) firstStop(names []string) (stops time.Time) {
	for _, name := range names {
		stops = authz.Earliest(stops, r.stops[name])
	}
	return stops
}

// Latest finds the version that a new binding at an engagement, or firm-wide if that is zero, would get.
func (r *Roles) Latest(name string, lineage []authz.ID) (authz.Role, bool) {
	if home := r.homes[name]; r.deleted[name] || (home != 0 && !slices.Contains(lineage, home)) {
		return authz.Role{}, false
	}
	return r.Version(name, len(r.custom[name]))
}
