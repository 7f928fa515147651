-- Documents, their links and their overrides.
--
-- A document carries a summary of its links, and a link a summary of its document. Every filter and
-- policy can then judge a row by itself, with no sub-query for row-level security to blind. Only
-- refresh_documents writes those summaries; the server has no right to update them.

-- +goose Up
-- +goose StatementBegin
CREATE TABLE documents (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  created_at timestamptz NOT NULL,
  uploaded_by bigint,
  classification classification NOT NULL,
  legal_hold boolean NOT NULL DEFAULT false,
  -- Its first file has not arrived. Like a deleted document, it is in no list and no total.
  pending boolean NOT NULL DEFAULT false,
  -- Derived: no live link; the exposures of `places`, or-ed; `place_classes`, or-ed.
  triage boolean NOT NULL DEFAULT true,
  exposure smallint NOT NULL DEFAULT 0,
  classes integer NOT NULL DEFAULT 0,
  -- One bit for each search term, by its hash: a Bloom filter that the links repeat.
  word_bits bigint NOT NULL DEFAULT 0,
  intake_account_id bigint,
  intake_engagement_id bigint CHECK (intake_engagement_id IS NULL OR intake_account_id IS NOT NULL),
  deleted_at timestamptz,
  -- Derived, and sorted by id: the anchors, each one's class, those with a shared link, and all above them.
  places bigint[] NOT NULL DEFAULT '{}',
  place_classes integer[] NOT NULL DEFAULT '{}',
  shared_places bigint[] NOT NULL DEFAULT '{}',
  scope bigint[] NOT NULL DEFAULT '{}',
  ref text,
  title text NOT NULL,
  -- The title without case or accents, and the distinct search terms, space-separated.
  sort_title text COLLATE "C" NOT NULL,
  terms text COLLATE "C" NOT NULL,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  FOREIGN KEY (firm_id) REFERENCES firms,
  FOREIGN KEY (firm_id, uploaded_by) REFERENCES actors,
  FOREIGN KEY (firm_id, intake_account_id) REFERENCES accounts,
  FOREIGN KEY (firm_id, intake_account_id, intake_engagement_id) REFERENCES engagements (firm_id, account_id, id)
);
CREATE INDEX documents_newest ON documents (firm_id, created_at, id) WHERE deleted_at IS NULL;
CREATE INDEX documents_by_title ON documents (firm_id, sort_title, id) WHERE deleted_at IS NULL;
CREATE INDEX documents_in_trash ON documents (firm_id, created_at, id) WHERE deleted_at IS NOT NULL;
CREATE INDEX documents_pending ON documents (firm_id) WHERE pending;
CREATE INDEX documents_at_intake ON documents (firm_id, (places[1])) WHERE triage;
CREATE INDEX documents_of_uploader ON documents (firm_id, uploaded_by) WHERE triage;
CALL fence('documents', $$
  classification <= (SELECT request_clearance())
  AND NOT scope && (SELECT request_walls())
  AND NOT (triage AND exposure = 1 AND places && (SELECT request_intake_walls()))
  AND CASE WHEN (SELECT request_is_portal())
    THEN shared_places && (SELECT request_places())
      OR triage AND uploaded_by = (SELECT request_actor()) AND places && (SELECT request_places())
    ELSE exposure & (SELECT request_classes()) <> 0 OR places && (SELECT request_places())
      OR triage AND uploaded_by = (SELECT request_actor()) OR id = ANY ((SELECT request_allowed())::bigint[])
  END
$$, 'title, sort_title, terms, word_bits, classification, legal_hold, pending, deleted_at');
GRANT DELETE ON documents TO privity_app;
CALL keep_history('documents', 'classification', 'deleted_at', 'pending');

CREATE TABLE document_links (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  document_id bigint NOT NULL,
  account_id bigint NOT NULL,
  engagement_id bigint,
  -- For a link to another client record: its type, as the rules number those, and its id.
  record_kind smallint NOT NULL DEFAULT 0,
  record_id bigint CHECK ((record_id IS NULL) = (record_kind = 0)),
  place bigint NOT NULL GENERATED ALWAYS AS (coalesce(engagement_id, account_id)) STORED,
  created_at timestamptz NOT NULL,
  revoked_at timestamptz,
  -- Derived, as is every other column that starts with document_.
  document_created_at timestamptz,
  document_classification smallint,
  document_word_bits bigint,
  document_classes integer,
  exposure smallint,
  -- The exposure, shifted by four bits for each step of record_kind.
  class integer,
  document_deleted boolean,
  portal_visible boolean NOT NULL DEFAULT false,
  -- Whether the role or portal_visible shows the link to clients; the rules say which roles do.
  shared boolean NOT NULL,
  role text NOT NULL CHECK (role IN ('WORKING', 'DELIVERABLE', 'EVIDENCE_SHARED', 'INVOICE_PDF')),
  document_scope bigint[],
  PRIMARY KEY (firm_id, id),
  FOREIGN KEY (firm_id, document_id) REFERENCES documents ON DELETE CASCADE,
  FOREIGN KEY (firm_id, account_id) REFERENCES accounts,
  FOREIGN KEY (firm_id, account_id, engagement_id) REFERENCES engagements (firm_id, account_id, id)
);
CREATE INDEX document_links_of_document ON document_links (firm_id, document_id);
CREATE INDEX document_links_of_record ON document_links (firm_id, record_id) WHERE record_id IS NOT NULL;
-- These two hold all that the filters and the policy read, so that lists need not visit the table.
CREATE INDEX document_links_at_place ON document_links (firm_id, place, document_created_at, document_id)
  INCLUDE (document_word_bits, document_classes, class, document_classification, exposure, shared, document_scope)
  WHERE revoked_at IS NULL AND NOT document_deleted;
CREATE INDEX document_links_in_account ON document_links (firm_id, account_id, document_created_at, document_id)
  INCLUDE (place, document_word_bits, document_classes, class, document_classification, exposure, shared, document_scope, record_id)
  WHERE revoked_at IS NULL AND NOT document_deleted;
CALL fence('document_links', $$
  document_classification <= (SELECT request_clearance())
  AND NOT document_scope && (SELECT request_walls())
  AND (shared OR NOT (SELECT request_is_portal()))
  AND (exposure & (SELECT request_classes()) <> 0 OR place = ANY ((SELECT request_places())::bigint[]))
$$, 'role, portal_visible, shared, revoked_at');
CALL keep_history('document_links', 'role', 'portal_visible', 'shared');

CREATE TABLE document_overrides (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  ref text,
  document_id bigint NOT NULL,
  actor_id bigint NOT NULL,
  effect text NOT NULL CHECK (effect IN ('ALLOW', 'DENY')),
  reason text NOT NULL,
  granted_by bigint,
  created_at timestamptz NOT NULL,
  expires_at timestamptz,
  revoked_at timestamptz,
  revoked_by bigint,
  revoke_reason text,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  FOREIGN KEY (firm_id, document_id) REFERENCES documents ON DELETE CASCADE,
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors,
  FOREIGN KEY (firm_id, granted_by) REFERENCES actors,
  FOREIGN KEY (firm_id, revoked_by) REFERENCES actors
);
CREATE INDEX document_overrides_of_actor ON document_overrides (firm_id, actor_id);
CREATE INDEX document_overrides_of_document ON document_overrides (firm_id, document_id);

CREATE FUNCTION document_is_visible(tbl text) RETURNS text LANGUAGE sql IMMUTABLE
  RETURN format('EXISTS (SELECT FROM documents d WHERE d.firm_id = %1$I.firm_id AND d.id = %1$I.document_id OFFSET 0)', tbl);
CALL fence('document_overrides', 'NOT (SELECT request_is_portal()) AND ' || document_is_visible('document_overrides'),
  'revoked_at, revoked_by, revoke_reason');
CALL holds_access_facts('document_overrides');

-- The planner settings keep every step an index look-up, even while an import outgrows the statistics.
CREATE FUNCTION refresh_documents(firm bigint, ids bigint[]) RETURNS void LANGUAGE plpgsql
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
        SELECT a.place, a.shared, coalesce(e.exposure, 1)::smallint AS exposure,
          coalesce(e.exposure, 1)::integer << 4 * a.record_kind AS class, coalesce(e.scope, ARRAY[a.account_id]) AS scope
        FROM (
          SELECT * FROM linked
          UNION ALL
          SELECT d.intake_account_id, d.intake_engagement_id, coalesce(d.intake_engagement_id, d.intake_account_id), false, 0::smallint
          WHERE d.intake_account_id IS NOT NULL AND NOT EXISTS (SELECT FROM linked)
        ) a
        LEFT JOIN engagements e ON e.firm_id = firm AND e.id = a.engagement_id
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

CREATE FUNCTION documents_added() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  -- An import marks the documents whose links come next, and the links' trigger sees to those.
  PERFORM refresh_documents(firm_id, array_agg(id)) FROM changed WHERE triage GROUP BY firm_id;
  RETURN NULL;
END $$;
CREATE TRIGGER refresh_on_insert AFTER INSERT ON documents REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION documents_added();

CREATE FUNCTION document_changed() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  PERFORM refresh_documents(NEW.firm_id, ARRAY[NEW.id]);
  RETURN NULL;
END $$;
CREATE TRIGGER refresh_on_update AFTER UPDATE OF classification, deleted_at, pending, word_bits ON documents
  FOR EACH ROW EXECUTE FUNCTION document_changed();

CREATE FUNCTION links_added() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  PERFORM refresh_documents(firm_id, array_agg(DISTINCT document_id)) FROM changed GROUP BY firm_id;
  RETURN NULL;
END $$;
CREATE TRIGGER refresh_on_insert AFTER INSERT ON document_links REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION links_added();

CREATE FUNCTION link_changed() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  PERFORM refresh_documents(OLD.firm_id, ARRAY[OLD.document_id]);
  RETURN NULL;
END $$;
CREATE TRIGGER refresh_on_change AFTER UPDATE OF shared, revoked_at OR DELETE ON document_links
  FOR EACH ROW EXECUTE FUNCTION link_changed();

CREATE FUNCTION exposure_changed() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  PERFORM refresh_documents(NEW.firm_id, ARRAY(
    SELECT document_id FROM document_links
    WHERE firm_id = NEW.firm_id AND place = NEW.id AND revoked_at IS NULL AND NOT document_deleted
    UNION SELECT id FROM documents WHERE firm_id = NEW.firm_id AND triage AND places[1] = NEW.id
    UNION SELECT id FROM documents WHERE firm_id = NEW.firm_id AND deleted_at IS NOT NULL AND NEW.id = ANY (places)
    UNION SELECT id FROM documents WHERE firm_id = NEW.firm_id AND pending AND NEW.id = ANY (places)));
  RETURN NULL;
END $$;
CREATE TRIGGER refresh_documents AFTER UPDATE OF exposure ON engagements FOR EACH ROW EXECUTE FUNCTION exposure_changed();
-- +goose StatementEnd
