-- Firms, the people who sign in, and their actors.

-- +goose Up
-- +goose StatementBegin
CREATE DOMAIN classification AS smallint CHECK (VALUE BETWEEN 0 AND 3);

CREATE TABLE firms (
  id bigint PRIMARY KEY,
  ref text NOT NULL UNIQUE,
  name text NOT NULL,
  reach text NOT NULL DEFAULT 'FIRM' CHECK (reach IN ('FIRM', 'ASSIGNED')),
  admin_reach boolean NOT NULL DEFAULT true,
  role_grace_hours integer CHECK (role_grace_hours > 0),
  suspended boolean NOT NULL DEFAULT false,
  access_version bigint NOT NULL DEFAULT 0,
  tree_version bigint NOT NULL DEFAULT 0,
  created_at timestamptz NOT NULL
);
CALL protect('firms', 'id = (SELECT request_firm()) OR (SELECT request_is_unfenced())', '(id = (SELECT request_firm()))',
  'name, reach, admin_reach, role_grace_hours, suspended');
CALL keep_history('firms', 'reach', 'admin_reach', 'suspended');

CREATE FUNCTION firm_settings_changed() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  NEW.access_version := next_version(OLD.access_version);
  RETURN NEW;
END $$;
CREATE TRIGGER raise_version BEFORE UPDATE OF reach, admin_reach, suspended ON firms
  FOR EACH ROW EXECUTE FUNCTION firm_settings_changed();

CREATE TABLE persons (
  id bigint PRIMARY KEY,
  issuer text NOT NULL,
  subject text NOT NULL,
  email text NOT NULL,
  signed_out_at timestamptz,
  created_at timestamptz NOT NULL,
  UNIQUE (issuer, subject)
);
CALL protect('persons', '(SELECT request_is_unfenced())', '(SELECT request_is_unfenced())', 'signed_out_at');

CREATE TABLE platform_bindings (
  id bigint PRIMARY KEY,
  person_id bigint NOT NULL REFERENCES persons,
  role text NOT NULL CHECK (role IN ('platform_superadmin', 'platform_ops')),
  reason text,
  granted_by bigint REFERENCES persons,
  created_at timestamptz NOT NULL,
  revoked_at timestamptz
);
CREATE UNIQUE INDEX platform_bindings_live ON platform_bindings (person_id, role) WHERE revoked_at IS NULL;
CALL protect('platform_bindings', '(SELECT request_is_unfenced())', '(SELECT request_is_unfenced())', 'revoked_at');

CREATE TABLE actors (
  firm_id bigint NOT NULL REFERENCES firms,
  id bigint NOT NULL,
  ref text,
  kind text NOT NULL CHECK (kind IN ('STAFF', 'PORTAL', 'SERVICE')),
  email text CHECK (kind = 'SERVICE' OR email IS NOT NULL),
  name text NOT NULL,
  job_title text,
  clearance classification NOT NULL,
  disabled boolean NOT NULL DEFAULT false,
  person_id bigint REFERENCES persons CHECK (kind <> 'SERVICE' OR person_id IS NULL),
  -- Null for an imported actor: a restore does not lapse.
  invitation_expires_at timestamptz,
  created_at timestamptz NOT NULL,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  UNIQUE (firm_id, kind, email),
  UNIQUE (person_id, firm_id, kind)
);
CREATE INDEX actors_newest ON actors (firm_id, created_at, id);
CREATE INDEX actors_unclaimed ON actors (email) WHERE person_id IS NULL;
CALL fence('actors', 'id = (SELECT request_actor()) OR NOT (SELECT request_is_portal())',
  'name, job_title, clearance, disabled, person_id, invitation_expires_at');
CALL holds_access_facts('actors');
CALL keep_history('actors', 'clearance', 'disabled');

-- The one read across firms: a person's actors, and the invitations that their verified address can claim.
CREATE FUNCTION actors_of(token_issuer text, token_subject text, verified_email text)
RETURNS TABLE (
  person_id bigint, signed_out_at timestamptz, platform_role text, claimed boolean,
  firm_id bigint, firm_ref text, firm_name text, reach text, admin_reach boolean, suspended boolean,
  access_version bigint, tree_version bigint, actor_id bigint, kind text, clearance smallint, disabled boolean
) LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = public, pg_temp SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  RETURN QUERY
  SELECT p.id, p.signed_out_at,
    (SELECT max(b.role) FROM platform_bindings b WHERE b.person_id = p.id AND b.revoked_at IS NULL),
    a.person_id IS NOT NULL, f.id, f.ref, f.name, f.reach, f.admin_reach, f.suspended,
    f.access_version, f.tree_version, a.id, a.kind, a.clearance::smallint, a.disabled
  FROM (SELECT) token
  LEFT JOIN persons p ON p.issuer = token_issuer AND p.subject = token_subject
  LEFT JOIN LATERAL (
    SELECT * FROM actors mine WHERE mine.person_id = p.id
    UNION ALL
    SELECT * FROM actors invited
    WHERE invited.person_id IS NULL AND invited.email = verified_email AND invited.kind <> 'SERVICE'
      AND (invited.invitation_expires_at IS NULL OR invited.invitation_expires_at > clock_timestamp())
  ) a ON true
  LEFT JOIN firms f ON f.id = a.firm_id;
END $$;
GRANT EXECUTE ON FUNCTION actors_of TO privity_app;
-- +goose StatementEnd
