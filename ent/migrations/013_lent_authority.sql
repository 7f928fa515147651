-- What actors confer on themselves, who answers for a key, who made a role, and a walled client's events.

-- +goose Up
-- +goose StatementBegin
ALTER TABLE team_members
  -- The binding through which the actor took this seat, and which it may not outlast.
  ADD derived_from bigint,
  ADD expires_at timestamptz,
  ADD FOREIGN KEY (firm_id, derived_from) REFERENCES bindings;
GRANT UPDATE (derived_from) ON team_members TO privity_app;
CREATE INDEX team_members_derived ON team_members (firm_id, derived_from) WHERE derived_from IS NOT NULL;

-- A period in which a binding is at a version to which one of its holders moved it.
CREATE TABLE own_upgrades (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  binding_id bigint NOT NULL,
  actor_id bigint NOT NULL,
  derived_from bigint NOT NULL,
  -- The version that the binding had from someone else.
  given_version integer NOT NULL CHECK (given_version > 0),
  created_at timestamptz NOT NULL,
  revoked_at timestamptz,
  PRIMARY KEY (firm_id, id),
  FOREIGN KEY (firm_id, binding_id) REFERENCES bindings,
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors,
  FOREIGN KEY (firm_id, derived_from) REFERENCES bindings
);
CREATE UNIQUE INDEX own_upgrades_live ON own_upgrades (firm_id, binding_id) WHERE revoked_at IS NULL;
CREATE INDEX own_upgrades_of_binding ON own_upgrades (firm_id, binding_id);
CREATE INDEX own_upgrades_derived ON own_upgrades (firm_id, derived_from);
CALL fence('own_upgrades', 'false', 'derived_from, revoked_at');
CALL holds_access_facts('own_upgrades');

-- The row that an id of the API names: its last part, in base 36.
CREATE FUNCTION row_named(id text) RETURNS bigint LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN (
  SELECT sum((strpos('0123456789abcdefghijklmnopqrstuvwxyz', digit) - 1) * 36::numeric ^ (length(digits) - place))::bigint
  FROM split_part(id, '_', -1) digits, string_to_table(digits, NULL) WITH ORDINALITY spelled (digit, place));
GRANT EXECUTE ON FUNCTION row_named TO privity_app;

-- Until now only the audit log knew who had done these.
CREATE TEMPORARY TABLE deeds ON COMMIT DROP AS
  SELECT firm_id, row_named(target) AS row_id, actor_id, changes::jsonb FROM audit_events
  WHERE operation IN ('createApiKey', 'rotateApiKey', 'createRole', 'updateRole', 'deleteRole') AND refusal = '' AND actor_id <> 0;

-- Null for a member of staff's own key. A service's key with none does not work until it is adopted.
ALTER TABLE api_keys ADD sponsor_id bigint, ADD FOREIGN KEY (firm_id, sponsor_id) REFERENCES actors;
UPDATE api_keys k SET sponsor_id = d.actor_id FROM deeds d
WHERE d.firm_id = k.firm_id AND d.row_id = k.id AND d.changes ? 'scopes' AND d.actor_id <> k.actor_id;
GRANT UPDATE (sponsor_id) ON api_keys TO privity_app;
CALL keep_history('api_keys', 'sponsor_id');

ALTER TABLE role_versions ADD created_by bigint, ADD FOREIGN KEY (firm_id, created_by) REFERENCES actors;
UPDATE role_versions v SET created_by = d.actor_id FROM deeds d
WHERE d.firm_id = v.firm_id AND d.row_id = v.role_id AND d.changes ? 'actions' AND d.changes->'version' = to_jsonb(v.version);
ALTER TABLE roles ADD created_by bigint, ADD deleted_by bigint,
  ADD FOREIGN KEY (firm_id, created_by) REFERENCES actors, ADD FOREIGN KEY (firm_id, deleted_by) REFERENCES actors;
UPDATE roles r SET created_by = v.created_by FROM role_versions v WHERE v.firm_id = r.firm_id AND v.role_id = r.id AND v.version = 1;
UPDATE roles r SET deleted_by = d.actor_id FROM deeds d WHERE d.firm_id = r.firm_id AND d.row_id = r.id AND d.changes ? 'deleted';
GRANT UPDATE (deleted_by) ON roles TO privity_app;

-- The portal actors all of whose accounts are among some walls.
CREATE FUNCTION clients_behind(walls bigint[]) RETURNS bigint[] LANGUAGE sql STABLE SECURITY DEFINER SET search_path = public, pg_temp
  RETURN ARRAY(
    SELECT DISTINCT actor_id FROM portal_grants g WHERE firm_id = request_firm() AND account_id = ANY (walls)
      AND NOT EXISTS (SELECT FROM portal_grants other WHERE other.firm_id = g.firm_id AND other.actor_id = g.actor_id AND other.account_id <> ALL (walls)));
GRANT EXECUTE ON FUNCTION clients_behind TO privity_app;

-- An event's scope lists the actors that it names beside its places. Earlier events have only their author and target.
CREATE FUNCTION event_names_any(scope bigint[], author bigint, target text, actors bigint[]) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN CASE WHEN actors = '{}' THEN false WHEN scope && actors OR author = ANY (actors) THEN true
    WHEN starts_with(target, 'actor_') THEN row_named(target) = ANY (actors) ELSE false END;
GRANT EXECUTE ON FUNCTION event_names_any TO privity_app;

CALL refence('audit_events', $$
  (SELECT request_administers()) AND (refusal <> '' AND actor_id = (SELECT request_actor())
    OR NOT scope && (SELECT request_walls()) AND NOT event_names_any(scope, actor_id, target, (SELECT clients_behind(request_walls()))))
$$);
-- +goose StatementEnd
