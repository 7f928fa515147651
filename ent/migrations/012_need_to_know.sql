-- Private accounts, work that is kept from clients, and guests of one matter.
--
-- A private account has the exposure 4, as a shielded engagement does.

-- +goose Up
-- +goose StatementBegin
ALTER TABLE firms
  ADD share_by_default boolean NOT NULL DEFAULT true,
  -- What one client may hold of the calendar at a time.
  ADD client_booking_count integer NOT NULL DEFAULT 20 CHECK (client_booking_count > 0),
  ADD client_booking_hours integer NOT NULL DEFAULT 24 CHECK (client_booking_hours > 0);
GRANT UPDATE (share_by_default, client_booking_count, client_booking_hours) ON firms TO privity_app;

-- The policy of `fence`, for a table that already has one.
CREATE PROCEDURE refence(tbl regclass, visible text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('ALTER POLICY server ON %s USING (firm_id = (SELECT request_firm()) AND ((%s) OR (SELECT request_is_unfenced())))', tbl, visible);
END $$;

-- A guest's accounts are not among their places, so with no setting these open nothing.
CREATE FUNCTION request_guest_of() RETURNS bigint[] LANGUAGE sql STABLE PARALLEL SAFE
  RETURN coalesce(request_setting('privity.guest_of')::bigint[], '{}');
GRANT EXECUTE ON FUNCTION request_guest_of TO privity_app;

ALTER TABLE accounts
  ADD visibility text NOT NULL DEFAULT 'FIRM' CHECK (visibility IN ('FIRM', 'PRIVATE')),
  ADD exposure smallint NOT NULL GENERATED ALWAYS AS (CASE visibility WHEN 'PRIVATE' THEN 4 ELSE 1 END) STORED;
GRANT UPDATE (visibility) ON accounts TO privity_app;
CALL keep_history('accounts', 'visibility');
CALL refence('accounts', $$
  id <> ALL ((SELECT request_walls())::bigint[])
  AND (exposure & (SELECT request_classes()) <> 0 OR id = ANY ((SELECT request_places() || request_guest_of())::bigint[]))
$$);

ALTER TABLE engagements ADD client_visible boolean NOT NULL DEFAULT true;
GRANT UPDATE (client_visible) ON engagements TO privity_app;
DROP TRIGGER keep_history ON engagements;
CALL keep_history('engagements', 'visibility', 'client_visible');

ALTER TABLE work_items ADD client_visible boolean NOT NULL DEFAULT true;
GRANT UPDATE (client_visible) ON work_items TO privity_app;
DROP TRIGGER keep_history ON work_items;
CALL keep_history('work_items', 'owner_id', 'assignee_id', 'client_visible');

ALTER TABLE portal_grants
  ADD account_records boolean NOT NULL DEFAULT true,
  -- The name that the inviter supplied for someone who was already a client of an account hidden from them.
  ADD known_as text;

CREATE OR REPLACE FUNCTION anchor_is_visible(tbl text) RETURNS text LANGUAGE sql IMMUTABLE RETURN format($sql$
  CASE WHEN engagement_id IS NOT NULL
    THEN EXISTS (SELECT FROM engagements e WHERE e.firm_id = %1$I.firm_id AND e.id = %1$I.engagement_id OFFSET 0)
    ELSE account_id <> ALL ((SELECT request_guest_of())::bigint[])
      AND EXISTS (SELECT FROM accounts a WHERE a.firm_id = %1$I.firm_id AND a.id = %1$I.account_id OFFSET 0)
  END
$sql$, tbl);

-- The policy of `create_record_table`, for a table that already has one.
CREATE PROCEDURE refence_records(name text, for_clients text, anchorless text = 'false') LANGUAGE plpgsql AS $$
BEGIN
  CALL refence(name::regclass,
    format('(NOT (SELECT request_is_portal()) OR (%s)) AND (%s OR account_id IS NULL AND %s)', for_clients, anchor_is_visible(name), anchorless));
END $$;
CALL refence_records('contacts', 'true');
CALL refence_records('work_items', 'client_visible');
CALL refence_records('quotes', 'recipients @> to_jsonb((SELECT request_actor()))');
CALL refence_records('quote_versions', 'recipients @> to_jsonb((SELECT request_actor()))');
CALL refence_records('appointments', 'client_visible');
CALL refence_records('conversations', 'client_visible', '(SELECT request_classes()) <> 0 AND members @> to_jsonb((SELECT request_actor()))');
CALL refence_records('invoices', 'client_visible');
CALL refence_records('payment_reports', 'true');

CREATE INDEX appointments_of_booker ON appointments (firm_id, booked_by, ends_at) WHERE cancelled_at IS NULL;

CREATE OR REPLACE FUNCTION place_engagement() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
DECLARE
  above bigint[] := ARRAY[NEW.account_id];
  inherited smallint;
BEGIN
  IF NEW.parent_id IS NULL THEN
    SELECT greatest(exposure, 2) INTO STRICT inherited FROM accounts WHERE firm_id = NEW.firm_id AND id = NEW.account_id;
  ELSE
    SELECT scope, exposure INTO STRICT above, inherited FROM engagements WHERE firm_id = NEW.firm_id AND id = NEW.parent_id;
  END IF;
  NEW.scope := above || NEW.id;
  NEW.exposure := CASE NEW.visibility WHEN 'PRIVATE' THEN 4 ELSE inherited END;
  RETURN NEW;
END $$;

CREATE FUNCTION raise_tree_version() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  UPDATE firms SET access_version = next_version(access_version), tree_version = next_version(tree_version) WHERE id = NEW.firm_id;
  RETURN NULL;
END $$;
CREATE TRIGGER raise_tree_version AFTER UPDATE OF visibility, client_visible ON engagements FOR EACH ROW
  WHEN ((OLD.visibility, OLD.client_visible) <> (NEW.visibility, NEW.client_visible)) EXECUTE FUNCTION raise_tree_version();
CREATE TRIGGER raise_tree_version AFTER UPDATE OF visibility ON accounts FOR EACH ROW
  WHEN (OLD.visibility <> NEW.visibility) EXECUTE FUNCTION raise_tree_version();

CREATE FUNCTION accounts_added() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  UPDATE firms SET tree_version = next_version(tree_version) WHERE id IN (SELECT firm_id FROM changed WHERE visibility = 'PRIVATE');
  RETURN NULL;
END $$;
CREATE TRIGGER raise_tree_version_on_insert AFTER INSERT ON accounts REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION accounts_added();

CREATE OR REPLACE FUNCTION visibility_changed() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
DECLARE
  account bigint := coalesce((to_jsonb(NEW)->>'account_id')::bigint, NEW.id);
  private bigint[] := ARRAY(
    SELECT id FROM accounts WHERE firm_id = NEW.firm_id AND id = account AND visibility = 'PRIVATE'
    UNION ALL SELECT id FROM engagements WHERE firm_id = NEW.firm_id AND account_id = account AND visibility = 'PRIVATE');
BEGIN
  UPDATE engagements SET exposure = CASE WHEN scope && private THEN 4 ELSE 2 END
  WHERE firm_id = NEW.firm_id AND account_id = account AND (exposure = 4) <> (scope && private);
  RETURN NULL;
END $$;
CREATE TRIGGER reshield AFTER UPDATE OF visibility ON accounts
  FOR EACH ROW WHEN (OLD.visibility <> NEW.visibility) EXECUTE FUNCTION visibility_changed();
CREATE TRIGGER refresh_documents AFTER UPDATE OF visibility ON accounts
  FOR EACH ROW WHEN (OLD.visibility <> NEW.visibility) EXECUTE FUNCTION exposure_changed();

-- As before, but a link to an account now takes that account's exposure.
CREATE OR REPLACE FUNCTION refresh_documents(firm bigint, ids bigint[]) RETURNS void LANGUAGE plpgsql
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_hashjoin = off SET enable_mergejoin = off SET jit = off AS $$
BEGIN
  WITH fresh AS MATERIALIZED (
    SELECT d.id, d.created_at, d.classification, d.word_bits, d.deleted_at IS NOT NULL OR d.pending AS deleted, s.*,
      (d.triage, d.exposure, d.classes, d.places, d.place_classes, d.shared_places, d.scope)
        IS DISTINCT FROM (s.triage, s.exposure, s.classes, s.places, s.place_classes, s.shared_places, s.scope) AS stale
    FROM unnest(ids) wanted (id)
    JOIN documents d ON d.firm_id = firm AND d.id = wanted.id
    CROSS JOIN LATERAL (
      WITH linked AS (
        SELECT l.account_id, l.engagement_id, l.place, l.shared, l.record_kind FROM document_links l
        WHERE l.firm_id = firm AND l.document_id = d.id AND l.revoked_at IS NULL
      ), anchors AS (
        SELECT a.place, a.shared, coalesce(e.exposure, c.exposure)::smallint AS exposure,
          coalesce(e.exposure, c.exposure)::integer << 4 * a.record_kind AS class, coalesce(e.scope, ARRAY[a.account_id]) AS scope
        FROM (
          SELECT * FROM linked
          UNION ALL
          SELECT d.intake_account_id, d.intake_engagement_id, coalesce(d.intake_engagement_id, d.intake_account_id), false, 0::smallint
          WHERE d.intake_account_id IS NOT NULL AND NOT EXISTS (SELECT FROM linked)
        ) a
        LEFT JOIN engagements e ON e.firm_id = firm AND e.id = a.engagement_id
        LEFT JOIN LATERAL (SELECT exposure FROM accounts WHERE a.engagement_id IS NULL AND firm_id = firm AND id = a.account_id OFFSET 0) c ON true
        ORDER BY a.place, a.record_kind
      )
      SELECT NOT EXISTS (SELECT FROM linked) AS triage,
        coalesce(bit_or(exposure), 8)::smallint AS exposure,
        coalesce(array_agg(place), '{}') AS places,
        coalesce(bit_or(class), 8) AS classes,
        coalesce(array_agg(exposure), '{}') AS place_exposures,
        coalesce(array_agg(class), '{}') AS place_classes,
        coalesce(array_agg(place) FILTER (WHERE shared), '{}') AS shared_places,
        ARRAY(SELECT DISTINCT unnest(scope) FROM anchors ORDER BY 1) AS scope
      FROM anchors
    ) s
  ), summarised AS (
    UPDATE documents d SET triage = f.triage, exposure = f.exposure, classes = f.classes, places = f.places,
      place_classes = f.place_classes, shared_places = f.shared_places, scope = f.scope
    FROM fresh f WHERE f.stale AND d.firm_id = firm AND d.id = f.id
  )
  UPDATE document_links l SET document_created_at = f.created_at, document_classification = f.classification,
    document_deleted = f.deleted, document_classes = f.classes, document_scope = f.scope, document_word_bits = f.word_bits,
    exposure = f.place_exposures[array_position(f.places, l.place)],
    class = f.place_exposures[array_position(f.places, l.place)]::integer << 4 * l.record_kind
  FROM fresh f
  WHERE l.firm_id = firm AND l.document_id = f.id
    AND (l.document_created_at, l.document_classification, l.document_deleted, l.document_classes, l.document_scope, l.document_word_bits, l.class)
      IS DISTINCT FROM (f.created_at, f.classification, f.deleted, f.classes, f.scope, f.word_bits,
        f.place_exposures[array_position(f.places, l.place)]::integer << 4 * l.record_kind);
END $$;

-- The intake walls are accounts, so only an account's own intake can meet them, whatever its exposure.
CALL refence('documents', $$
  classification <= (SELECT request_clearance())
  AND NOT scope && (SELECT request_walls())
  AND NOT (triage AND places && (SELECT request_intake_walls()))
  AND CASE WHEN (SELECT request_is_portal())
    THEN shared_places && (SELECT request_places())
      OR triage AND uploaded_by = (SELECT request_actor()) AND places && (SELECT request_places())
    ELSE exposure & (SELECT request_classes()) <> 0 OR places && (SELECT request_places())
      OR triage AND uploaded_by = (SELECT request_actor()) OR id = ANY ((SELECT request_allowed())::bigint[])
  END
$$);
CREATE OR REPLACE FUNCTION document_is_walled(document bigint) RETURNS boolean LANGUAGE sql STABLE SECURITY DEFINER SET search_path = public, pg_temp
  RETURN EXISTS (SELECT FROM documents WHERE firm_id = request_firm() AND id = document
    AND (scope && request_walls() OR triage AND places && request_intake_walls()));

-- A client can change their name, and this is how another tells them from staff.
ALTER TABLE messages ADD author_kind text NOT NULL DEFAULT 'STAFF' CHECK (author_kind IN ('STAFF', 'PORTAL', 'SERVICE'));
UPDATE messages m SET author_kind = a.kind FROM actors a WHERE a.firm_id = m.firm_id AND a.id = m.author_id AND a.kind <> 'STAFF';
CREATE FUNCTION take_author_kind() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  SELECT kind INTO STRICT NEW.author_kind FROM actors WHERE firm_id = NEW.firm_id AND id = NEW.author_id;
  RETURN NEW;
END $$;
CREATE TRIGGER take_author_kind BEFORE INSERT ON messages FOR EACH ROW WHEN (NEW.author_id IS NOT NULL) EXECUTE FUNCTION take_author_kind();
-- +goose StatementEnd
