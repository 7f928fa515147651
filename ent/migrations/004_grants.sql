-- Roles, teams, bindings, portal grants and walls. Each fact holds from created_at until it is
-- revoked or expires, and the server can neither delete one nor move its start or its expiry.

-- +goose Up
-- +goose StatementBegin
CREATE TABLE roles (
  firm_id bigint NOT NULL REFERENCES firms,
  id bigint NOT NULL,
  ref text NOT NULL,
  name text NOT NULL,
  role_scope text NOT NULL CHECK (role_scope IN ('FIRM', 'ENGAGEMENT')),
  -- Set for a role that belongs to one engagement.
  account_id bigint,
  engagement_id bigint CHECK (engagement_id IS NULL OR role_scope = 'ENGAGEMENT'),
  for_services boolean NOT NULL DEFAULT false,
  created_at timestamptz NOT NULL,
  deleted_at timestamptz,
  delete_reason text,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref)
);
CALL anchor('roles');
CALL fence('roles', $$
  NOT (SELECT request_is_portal()) AND NOT scope && (SELECT request_walls())
  AND (engagement_id IS NULL OR (SELECT request_administers()) OR $$ || anchor_is_visible('roles') || ')',
  'name, deleted_at, delete_reason');
CALL holds_access_facts('roles');

CREATE TABLE role_versions (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  role_id bigint NOT NULL,
  version integer NOT NULL CHECK (version > 0),
  -- A list of action keys.
  actions jsonb NOT NULL,
  created_at timestamptz NOT NULL,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, role_id, version),
  FOREIGN KEY (firm_id, role_id) REFERENCES roles
);
CALL fence('role_versions', 'EXISTS (SELECT FROM roles r WHERE r.firm_id = role_versions.firm_id AND r.id = role_id)', NULL);
CALL holds_access_facts('role_versions');

-- A period in which a role, custom or built-in, takes no new binding. Its grants end at stops_at.
CREATE TABLE role_disablings (
  firm_id bigint NOT NULL REFERENCES firms,
  id bigint NOT NULL,
  role text NOT NULL,
  role_id bigint,
  stops_at timestamptz NOT NULL,
  reason text,
  created_at timestamptz NOT NULL,
  revoked_at timestamptz,
  revoke_reason text,
  PRIMARY KEY (firm_id, id),
  FOREIGN KEY (firm_id, role_id) REFERENCES roles
);
CREATE UNIQUE INDEX role_disablings_live ON role_disablings (firm_id, role) WHERE revoked_at IS NULL;
CALL fence('role_disablings', $$
  NOT (SELECT request_is_portal())
  AND (role_id IS NULL OR EXISTS (SELECT FROM roles r WHERE r.firm_id = role_disablings.firm_id AND r.id = role_id))
$$, 'revoked_at, revoke_reason');
CALL holds_access_facts('role_disablings');

CREATE TABLE teams (
  firm_id bigint NOT NULL REFERENCES firms,
  id bigint NOT NULL,
  ref text,
  name text NOT NULL,
  created_at timestamptz NOT NULL,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref)
);
CALL fence('teams', 'NOT (SELECT request_is_portal())', 'name');

CREATE TABLE team_members (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  team_id bigint NOT NULL,
  actor_id bigint NOT NULL,
  role text NOT NULL CHECK (role IN ('LEAD', 'MEMBER', 'VIEWER')),
  created_at timestamptz NOT NULL,
  revoked_at timestamptz,
  PRIMARY KEY (firm_id, id),
  FOREIGN KEY (firm_id, team_id) REFERENCES teams,
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors
);
CREATE UNIQUE INDEX team_members_live ON team_members (firm_id, team_id, actor_id) WHERE revoked_at IS NULL;
CREATE INDEX team_members_of_actor ON team_members (firm_id, actor_id);
CALL fence('team_members', 'NOT (SELECT request_is_portal())', 'revoked_at');
CALL holds_access_facts('team_members');

CREATE TABLE bindings (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  ref text,
  actor_id bigint,
  team_id bigint CHECK (team_id IS NULL OR engagement_id IS NOT NULL),
  -- A built-in role's name, or a custom role's ref with its id and the pinned version.
  role text NOT NULL,
  role_id bigint,
  role_version integer,
  account_id bigint,
  engagement_id bigint,
  participation text,
  break_glass boolean NOT NULL DEFAULT false,
  -- The binding through which an actor gave this one to themselves, and which it may not outlast.
  derived_from bigint,
  reason text,
  granted_by bigint,
  created_at timestamptz NOT NULL,
  expires_at timestamptz,
  revoked_at timestamptz,
  revoked_by bigint,
  revoke_reason text,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  CHECK ((actor_id IS NULL) <> (team_id IS NULL)),
  CHECK ((role_id IS NULL) = (role_version IS NULL)),
  CHECK ((account_id IS NULL) = (engagement_id IS NULL)),
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors,
  FOREIGN KEY (firm_id, team_id) REFERENCES teams,
  FOREIGN KEY (firm_id, role_id, role_version) REFERENCES role_versions (firm_id, role_id, version),
  FOREIGN KEY (firm_id, derived_from) REFERENCES bindings,
  FOREIGN KEY (firm_id, granted_by) REFERENCES actors,
  FOREIGN KEY (firm_id, revoked_by) REFERENCES actors
);
CREATE INDEX bindings_newest ON bindings (firm_id, created_at, id);
CREATE INDEX bindings_of_actor ON bindings (firm_id, actor_id) WHERE actor_id IS NOT NULL;
CREATE INDEX bindings_of_team ON bindings (firm_id, team_id) WHERE team_id IS NOT NULL;
CREATE INDEX bindings_of_engagement ON bindings (firm_id, engagement_id);
CREATE INDEX bindings_of_account ON bindings (firm_id, account_id);
CREATE INDEX bindings_derived ON bindings (firm_id, derived_from) WHERE derived_from IS NOT NULL;
CALL anchor('bindings');
CALL fence('bindings', $$
  NOT scope && (SELECT request_walls()) AND ((SELECT request_administers())
    OR (actor_id = (SELECT request_actor()) OR NOT (SELECT request_is_portal()))
      AND (engagement_id IS NULL OR $$ || anchor_is_visible('bindings') || '))',
  'role_version, derived_from, revoked_at, revoked_by, revoke_reason');
CALL holds_access_facts('bindings');
CALL keep_history('bindings', 'role_version');

CREATE TABLE portal_grants (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  ref text,
  actor_id bigint NOT NULL,
  account_id bigint NOT NULL,
  -- A list of portal scopes.
  scopes jsonb NOT NULL,
  all_engagements boolean NOT NULL DEFAULT true,
  reason text,
  granted_by bigint,
  created_at timestamptz NOT NULL,
  expires_at timestamptz,
  revoked_at timestamptz,
  revoked_by bigint,
  revoke_reason text,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors,
  FOREIGN KEY (firm_id, account_id) REFERENCES accounts,
  FOREIGN KEY (firm_id, granted_by) REFERENCES actors,
  FOREIGN KEY (firm_id, revoked_by) REFERENCES actors
);
CREATE UNIQUE INDEX portal_grants_unrevoked ON portal_grants (firm_id, actor_id, account_id) WHERE revoked_at IS NULL;
CREATE INDEX portal_grants_of_actor ON portal_grants (firm_id, actor_id);
CREATE INDEX portal_grants_of_account ON portal_grants (firm_id, account_id);
CALL fence('portal_grants', $$
  (actor_id = (SELECT request_actor()) OR NOT (SELECT request_is_portal()))
  AND EXISTS (SELECT FROM accounts a WHERE a.firm_id = portal_grants.firm_id AND a.id = account_id OFFSET 0)
$$, 'revoked_at, revoked_by, revoke_reason');
CALL holds_access_facts('portal_grants');

-- Under row-level security a NOT EXISTS would take a hidden grant for none.
CREATE FUNCTION has_portal_grants(actor bigint) RETURNS boolean LANGUAGE sql STABLE SECURITY DEFINER SET search_path = public, pg_temp
  RETURN EXISTS (SELECT FROM portal_grants WHERE firm_id = request_firm() AND actor_id = actor);
GRANT EXECUTE ON FUNCTION has_portal_grants TO privity_app;

CREATE TABLE walls (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  ref text,
  actor_id bigint NOT NULL,
  account_id bigint NOT NULL,
  engagement_id bigint,
  reason text NOT NULL,
  granted_by bigint,
  created_at timestamptz NOT NULL,
  expires_at timestamptz,
  revoked_at timestamptz,
  revoked_by bigint,
  revoke_reason text,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors,
  FOREIGN KEY (firm_id, granted_by) REFERENCES actors,
  FOREIGN KEY (firm_id, revoked_by) REFERENCES actors
);
CREATE INDEX walls_of_actor ON walls (firm_id, actor_id);
CALL anchor('walls');
CALL fence('walls', 'NOT (SELECT request_is_portal()) AND ' || anchor_is_visible('walls'), 'revoked_at, revoked_by, revoke_reason');
CALL holds_access_facts('walls');
-- +goose StatementEnd
