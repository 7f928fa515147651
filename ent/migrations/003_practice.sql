-- Accounts and engagements: the places at which everything else is anchored.
--
-- Two derived columns recur. `scope` lists every place at or above a row, so a wall is one overlap
-- test. `exposure` is the class of a place: 1 an account, 2 an unshielded engagement, 4 a shielded
-- one, 8 nowhere.

-- +goose Up
-- +goose StatementBegin
CREATE TABLE accounts (
  firm_id bigint NOT NULL REFERENCES firms,
  id bigint NOT NULL,
  ref text,
  name text NOT NULL,
  internal_notes text,
  tax_id text,
  created_by bigint,
  created_at timestamptz NOT NULL,
  archived_at timestamptz,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  FOREIGN KEY (firm_id, created_by) REFERENCES actors
);
CREATE INDEX accounts_newest ON accounts (firm_id, created_at, id);
CREATE INDEX accounts_creator ON accounts (firm_id, created_by) WHERE created_by IS NOT NULL;
CALL fence('accounts', $$
  id <> ALL ((SELECT request_walls())::bigint[])
  AND ((SELECT request_classes()) & 1 <> 0 OR id = ANY ((SELECT request_places())::bigint[]))
$$, 'name, internal_notes, tax_id, archived_at');
-- Whoever creates an account serves it.
CREATE TRIGGER raise_version_on_insert AFTER INSERT ON accounts REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION raise_access_version();

CREATE TABLE engagements (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  ref text,
  account_id bigint NOT NULL,
  parent_id bigint,
  name text NOT NULL,
  visibility text NOT NULL DEFAULT 'FIRM' CHECK (visibility IN ('FIRM', 'PRIVATE')),
  state text NOT NULL DEFAULT 'ACTIVE' CHECK (state IN ('DRAFT', 'ACTIVE', 'PAUSED', 'COMPLETED', 'CANCELLED')),
  internal_notes text,
  starts_at timestamptz,
  due_at timestamptz,
  created_at timestamptz NOT NULL,
  archived_at timestamptz,
  scope bigint[] NOT NULL CHECK (cardinality(scope) <= 9),
  exposure smallint NOT NULL,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  UNIQUE (firm_id, account_id, id),
  FOREIGN KEY (firm_id, account_id) REFERENCES accounts,
  FOREIGN KEY (firm_id, account_id, parent_id) REFERENCES engagements (firm_id, account_id, id)
);
CREATE INDEX engagements_newest ON engagements (firm_id, created_at, id);
CREATE INDEX engagements_of_parent ON engagements (firm_id, parent_id) WHERE parent_id IS NOT NULL;
CALL fence('engagements', $$
  NOT scope && (SELECT request_walls())
  AND (exposure & (SELECT request_classes()) <> 0 OR id = ANY ((SELECT request_places())::bigint[]))
$$, 'name, visibility, state, internal_notes, starts_at, due_at, archived_at');
CALL keep_history('engagements', 'visibility');

CREATE FUNCTION place_engagement() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
DECLARE
  above bigint[] := ARRAY[NEW.account_id];
  inherited smallint := 2;
BEGIN
  IF NEW.parent_id IS NOT NULL THEN
    SELECT scope, exposure INTO STRICT above, inherited FROM engagements WHERE firm_id = NEW.firm_id AND id = NEW.parent_id;
  END IF;
  NEW.scope := above || NEW.id;
  NEW.exposure := CASE NEW.visibility WHEN 'PRIVATE' THEN 4 ELSE inherited END;
  RETURN NEW;
END $$;
CREATE TRIGGER place BEFORE INSERT ON engagements FOR EACH ROW EXECUTE FUNCTION place_engagement();

CREATE FUNCTION engagements_added() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  UPDATE firms SET access_version = next_version(access_version), tree_version = next_version(tree_version)
  WHERE id IN (SELECT firm_id FROM changed);
  RETURN NULL;
END $$;
CREATE TRIGGER raise_version_on_insert AFTER INSERT ON engagements REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION engagements_added();

CREATE FUNCTION visibility_changed() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
DECLARE
  private bigint[] := ARRAY(
    SELECT id FROM engagements WHERE firm_id = NEW.firm_id AND account_id = NEW.account_id AND visibility = 'PRIVATE');
BEGIN
  UPDATE firms SET access_version = next_version(access_version), tree_version = next_version(tree_version)
  WHERE id = NEW.firm_id;
  UPDATE engagements SET exposure = CASE WHEN scope && private THEN 4 ELSE 2 END
  WHERE firm_id = NEW.firm_id AND account_id = NEW.account_id AND (exposure = 4) <> (scope && private);
  RETURN NULL;
END $$;
CREATE TRIGGER reshield AFTER UPDATE OF visibility ON engagements
  FOR EACH ROW WHEN (OLD.visibility <> NEW.visibility) EXECUTE FUNCTION visibility_changed();

CREATE FUNCTION derive_scope() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  IF NEW.engagement_id IS NULL THEN
    NEW.scope := array_remove(ARRAY[NEW.account_id], NULL);
  ELSE
    SELECT scope INTO STRICT NEW.scope FROM engagements WHERE firm_id = NEW.firm_id AND id = NEW.engagement_id;
  END IF;
  RETURN NEW;
END $$;

-- Ties a table's account_id and engagement_id to their rows, and gives it a scope.
CREATE PROCEDURE anchor(tbl regclass) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format($sql$
    ALTER TABLE %s
      ADD scope bigint[] NOT NULL,
      ADD CHECK (engagement_id IS NULL OR account_id IS NOT NULL),
      ADD FOREIGN KEY (firm_id, account_id) REFERENCES accounts,
      ADD FOREIGN KEY (firm_id, account_id, engagement_id) REFERENCES engagements (firm_id, account_id, id)
  $sql$, tbl);
  EXECUTE format('CREATE TRIGGER derive_scope BEFORE INSERT ON %s FOR EACH ROW EXECUTE FUNCTION derive_scope()', tbl);
END $$;

-- A policy's test that a row's anchor is one the actor can see. OFFSET 0 keeps each probe an index
-- look-up; without it the planner may hash the whole table.
CREATE FUNCTION anchor_is_visible(tbl text) RETURNS text LANGUAGE sql IMMUTABLE RETURN format($sql$
  CASE WHEN engagement_id IS NOT NULL
    THEN EXISTS (SELECT FROM engagements e WHERE e.firm_id = %1$I.firm_id AND e.id = %1$I.engagement_id OFFSET 0)
    ELSE EXISTS (SELECT FROM accounts a WHERE a.firm_id = %1$I.firm_id AND a.id = %1$I.account_id OFFSET 0)
  END
$sql$, tbl);
-- +goose StatementEnd
