-- The server's role, the identity that policies read, and the helpers that every table uses.

-- +goose Up
-- +goose StatementBegin
DO $$
BEGIN
  IF NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'privity_app') THEN
    CREATE ROLE privity_app NOLOGIN;
  END IF;
EXCEPTION WHEN insufficient_privilege THEN
  RAISE EXCEPTION 'the role privity_app is missing and % may not create it; as an administrator, run: CREATE ROLE privity_app NOLOGIN', current_user;
END $$;

GRANT USAGE ON SCHEMA public TO privity_app;
GRANT SELECT ON goose_db_version TO privity_app;
-- Several functions run as the owner, so each is granted by name.
ALTER DEFAULT PRIVILEGES REVOKE EXECUTE ON FUNCTIONS FROM PUBLIC;

-- A setting that an earlier transaction set reads as '' rather than null. Both must match nothing.
CREATE FUNCTION request_setting(name text) RETURNS text LANGUAGE sql STABLE PARALLEL SAFE
  RETURN nullif(current_setting(name, true), '');
CREATE FUNCTION request_firm() RETURNS bigint LANGUAGE sql STABLE PARALLEL SAFE
  RETURN request_setting('privity.firm')::bigint;
CREATE FUNCTION request_actor() RETURNS bigint LANGUAGE sql STABLE PARALLEL SAFE
  RETURN request_setting('privity.actor')::bigint;
CREATE FUNCTION request_is_portal() RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
  RETURN request_setting('privity.portal')::boolean;
CREATE FUNCTION request_administers() RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
  RETURN request_setting('privity.administers')::boolean;
CREATE FUNCTION request_clearance() RETURNS smallint LANGUAGE sql STABLE PARALLEL SAFE
  RETURN request_setting('privity.clearance')::smallint;
CREATE FUNCTION request_classes() RETURNS smallint LANGUAGE sql STABLE PARALLEL SAFE
  RETURN request_setting('privity.classes')::smallint;
CREATE FUNCTION request_places() RETURNS bigint[] LANGUAGE sql STABLE PARALLEL SAFE
  RETURN request_setting('privity.places')::bigint[];
CREATE FUNCTION request_walls() RETURNS bigint[] LANGUAGE sql STABLE PARALLEL SAFE
  RETURN request_setting('privity.walls')::bigint[];
CREATE FUNCTION request_intake_walls() RETURNS bigint[] LANGUAGE sql STABLE PARALLEL SAFE
  RETURN request_setting('privity.intake_walls')::bigint[];
CREATE FUNCTION request_allowed() RETURNS bigint[] LANGUAGE sql STABLE PARALLEL SAFE
  RETURN request_setting('privity.allowed')::bigint[];
CREATE FUNCTION request_is_unfenced() RETURNS boolean LANGUAGE sql STABLE PARALLEL SAFE
  RETURN current_setting('privity.unfenced', true) = 'true';
GRANT EXECUTE ON FUNCTION request_setting, request_firm, request_actor, request_is_portal, request_administers,
  request_clearance, request_classes, request_places, request_walls, request_intake_walls, request_allowed,
  request_is_unfenced TO privity_app;

-- Forces row-level security and says what the server may do. A null `updatable` makes the table append-only.
CREATE PROCEDURE protect(tbl regclass, visible text, writable text, updatable text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY', tbl);
  EXECUTE format('CREATE POLICY owner ON %s TO CURRENT_USER USING (true)', tbl);
  EXECUTE format('CREATE POLICY server ON %s TO privity_app USING (%s) WITH CHECK (%s)', tbl, visible, writable);
  EXECUTE format('GRANT SELECT ON %s TO privity_app', tbl);
  IF writable <> 'false' THEN
    EXECUTE format('GRANT INSERT ON %s TO privity_app', tbl);
  END IF;
  IF updatable IS NOT NULL THEN
    EXECUTE format('GRANT UPDATE (%s) ON %s TO privity_app', updatable, tbl);
  END IF;
END $$;

-- Protects a firm's table. Even an unfenced statement stays inside its firm.
-- Policies wrap each setting in a sub-select so that it is parsed once a statement, not once a row.
CREATE PROCEDURE fence(tbl regclass, visible text, updatable text) LANGUAGE plpgsql AS $$
BEGIN
  CALL protect(tbl,
    format('firm_id = (SELECT request_firm()) AND ((%s) OR (SELECT request_is_unfenced()))', visible),
    'firm_id = (SELECT request_firm())', updatable);
END $$;

-- A version never repeats, even after a rollback or a restore, so a cache keyed by it cannot go stale.
CREATE FUNCTION next_version(version bigint) RETURNS bigint LANGUAGE sql
  RETURN greatest(version + 1, (extract(epoch FROM clock_timestamp()) * 1000000)::bigint);

CREATE FUNCTION raise_access_version() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  UPDATE firms SET access_version = next_version(access_version) WHERE id IN (SELECT firm_id FROM changed);
  RETURN NULL;
END $$;

-- Any write to such a table ends the firm's cached grants, whoever makes it.
CREATE PROCEDURE holds_access_facts(tbl regclass) LANGUAGE plpgsql AS $$
DECLARE
  event text;
BEGIN
  FOREACH event IN ARRAY ARRAY['insert', 'update', 'delete'] LOOP
    EXECUTE format('CREATE TRIGGER %I AFTER %s ON %s REFERENCING %s TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION raise_access_version()',
      'raise_version_on_' || event, event, tbl, CASE event WHEN 'delete' THEN 'OLD' ELSE 'NEW' END);
  END LOOP;
END $$;

-- What a row's access columns held until a moment. Facts with a validity period need no entry here.
CREATE TABLE fact_history (
  firm_id bigint NOT NULL,
  row_id bigint NOT NULL,
  held_until timestamptz NOT NULL,
  held jsonb NOT NULL
);
CREATE INDEX fact_history_row ON fact_history (firm_id, row_id, held_until);
CALL protect('fact_history', 'firm_id = (SELECT request_firm()) AND (SELECT request_is_unfenced())', 'false', NULL);

CREATE FUNCTION record_history() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
DECLARE
  was jsonb := to_jsonb(OLD);
BEGIN
  INSERT INTO fact_history
  SELECT coalesce(was->>'firm_id', was->>'id')::bigint, OLD.id, clock_timestamp(), jsonb_object_agg(name, was->name)
  FROM unnest(TG_ARGV) name;
  RETURN NULL;
END $$;

CREATE PROCEDURE keep_history(tbl regclass, VARIADIC columns text[]) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE TRIGGER keep_history AFTER UPDATE OF %s ON %s FOR EACH ROW WHEN ((OLD.%s) IS DISTINCT FROM (NEW.%s)) EXECUTE FUNCTION record_history(%1$s)',
    array_to_string(columns, ', '), tbl, array_to_string(columns, ', OLD.'), array_to_string(columns, ', NEW.'));
END $$;
-- +goose StatementEnd
