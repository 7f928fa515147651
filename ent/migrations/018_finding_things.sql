-- What lists are searched and sorted by, the text of files, folders, tags and running numbers.
--
-- `terms` is a text's words in order, as package text writes them. The next migration fills these columns, and the one after indexes them.
-- +goose Up
-- +goose StatementBegin

-- A search looks in these for a phrase between spaces. With them, O'Connor's is also O Connor s, OConnors and OConnor s.
CREATE FUNCTION spellings(terms text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  padded text COLLATE "C" := ' ' || terms || ' ';
BEGIN
  IF strpos(padded, '''') = 0 THEN
    RETURN padded;
  END IF;
  RETURN replace(padded, '''', ' ') || replace(padded, '''', '') || replace(replace(padded, '''s ', ' s '), '''', '');
END $$;

-- From 0 to 1,000, by how often a text has each phrase for its length; null if it has none. No other text plays a part, so no hidden one can.
CREATE FUNCTION relevance(terms text, needles text[]) RETURNS integer LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  spelled text COLLATE "C" := spellings(terms);
  copies integer := CASE WHEN octet_length(spelled) > octet_length(terms) + 2 THEN 3 ELSE 1 END;
  needle text;
  times float8;
  total float8 := 0;
BEGIN
  FOREACH needle IN ARRAY needles LOOP
    times := (octet_length(spelled) - octet_length(replace(spelled, needle, '')))::float8 / octet_length(needle) / copies;
    total := total + times / (times + 0.3 + 0.9 * octet_length(terms) / 3000);
  END LOOP;
  RETURN 1000 * nullif(total, 0) / cardinality(needles);
END $$;

-- Each firm's words have a prefix of their own, so that a look-up passes over no other firm's.
CREATE FUNCTION firm_prefix(firm bigint) RETURNS text LANGUAGE sql IMMUTABLE PARALLEL SAFE
  RETURN lpad(to_hex(firm % 1048573), 5, '0');

-- It names its schema, since a restore builds indexes with no search path.
CREATE FUNCTION lexemes(firm bigint, terms text) RETURNS tsvector LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 1000 AS $$
DECLARE
  prefix text COLLATE "C" := public.firm_prefix(firm);
BEGIN
  RETURN array_to_tsvector(array_remove(string_to_array(prefix || replace(public.spellings(terms), ' ', ' ' || prefix), ' '), prefix));
END $$;
GRANT EXECUTE ON FUNCTION spellings, relevance, firm_prefix, lexemes TO privity_app;

CREATE PROCEDURE add_derived(tbl regclass, VARIADIC columns text[]) LANGUAGE plpgsql AS $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY columns LOOP
    EXECUTE format('ALTER TABLE %s ADD %I text COLLATE "C" NOT NULL DEFAULT %L', tbl, name, '');
    -- A message is only ever appended.
    IF has_any_column_privilege('privity_app', tbl, 'UPDATE') THEN
      EXECUTE format('GRANT UPDATE (%I) ON %s TO privity_app', name, tbl);
    END IF;
  END LOOP;
END $$;

CALL add_derived('accounts', 'terms', 'body_terms', 'sort_name', 'sort_ref');
CALL add_derived('engagements', 'terms', 'body_terms', 'sort_name', 'sort_ref');
CALL add_derived('contacts', 'terms', 'sort_name');
CALL add_derived('work_items', 'terms', 'body_terms', 'sort_name');
CALL add_derived('invoices', 'terms', 'sort_ref');
CALL add_derived('quotes', 'terms');
CALL add_derived('conversations', 'terms');
CALL add_derived('messages', 'body_terms');
CALL add_derived('actors', 'terms', 'sort_name');
CALL add_derived('teams', 'terms', 'sort_name');
CALL add_derived('documents', 'sort_name');

-- These two go until the terms have been written anew, and document_terms with them.
DROP TRIGGER reindex ON documents;
DROP TRIGGER refresh_on_update ON documents;
ALTER TABLE documents ADD tags jsonb CHECK (jsonb_typeof(tags) = 'array');
GRANT UPDATE (tags) ON documents TO privity_app;

ALTER TABLE conversations ADD last_message_at timestamptz;
UPDATE conversations c SET last_message_at = (SELECT max(created_at) FROM messages WHERE firm_id = c.firm_id AND conversation_id = c.id);
CREATE FUNCTION messages_added() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path = public, pg_temp SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  UPDATE conversations SET last_message_at = NEW.created_at
  WHERE firm_id = NEW.firm_id AND id = NEW.conversation_id AND (last_message_at IS NULL OR last_message_at < NEW.created_at);
  RETURN NULL;
END $$;
CREATE TRIGGER note_last_message AFTER INSERT ON messages FOR EACH ROW EXECUTE FUNCTION messages_added();

-- Under row-level security an index on coalesce(…) goes unused, so a record table has one on its engagement instead. A ref can be given once.
CREATE PROCEDURE complete_record_table(name text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('DROP INDEX %I', name || '_firm_id_coalesce_idx');
  EXECUTE format('CREATE INDEX ON %I (firm_id, engagement_id, created_at, id) WHERE engagement_id IS NOT NULL', name);
END $$;

-- An export names a row that has no ref by its id, which an import then stores as one. It counts as none.
CREATE FUNCTION is_stand_in(ref text, tbl text) RETURNS boolean LANGUAGE sql IMMUTABLE RETURN ref ~ ('^' || left(tbl, -1) || '_[0-9a-z]{12,13}$');
GRANT EXECUTE ON FUNCTION is_stand_in TO privity_app;

CREATE PROCEDURE take_later_ref(tbl regclass) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('GRANT UPDATE (ref) ON %s TO privity_app', tbl);
  EXECUTE format('CREATE TRIGGER ref_stays BEFORE UPDATE OF ref ON %s FOR EACH ROW WHEN (NOT is_stand_in(OLD.ref, %1$L)) EXECUTE FUNCTION refuse_change()', tbl);
END $$;

DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY '{contacts,engagement_lines,work_items,quotes,quote_versions,appointments,conversations,invoices,payment_reports,ledger_entries}'::text[] LOOP
    CALL complete_record_table(name);
  END LOOP;
  FOREACH name IN ARRAY '{accounts,engagements,documents,contacts,engagement_lines,work_items,quotes,appointments,conversations,invoices}'::text[] LOOP
    CALL take_later_ref(name::regclass);
  END LOOP;
END $$;

ALTER PROCEDURE create_record_table RENAME TO create_anchored_table;
CREATE PROCEDURE create_record_table(name text, columns text, updatable text, for_clients text, anchorless text = 'false') LANGUAGE plpgsql AS $$
BEGIN
  CALL create_anchored_table(name, columns, updatable, for_clients, anchorless);
  CALL complete_record_table(name);
END $$;

ALTER TABLE firms ADD account_pattern text, ADD engagement_pattern text, ADD invoice_pattern text;
GRANT UPDATE (account_pattern, engagement_pattern, invoice_pattern) ON firms TO privity_app;

-- A series is a pattern with all but its running number filled in. Its row stays locked until the number is committed, so none is lost.
CREATE TABLE number_series (
  firm_id bigint NOT NULL REFERENCES firms,
  kind text NOT NULL,
  series text NOT NULL,
  last integer NOT NULL,
  PRIMARY KEY (firm_id, kind, series)
);
CALL fence('number_series', 'false', 'last');

CALL create_record_table('folders', $$
  name text NOT NULL,
  sort_name text COLLATE "C" NOT NULL DEFAULT '',
  parent_id bigint,
  deleted_at timestamptz,
  FOREIGN KEY (firm_id, parent_id) REFERENCES folders
$$, 'name, sort_name, parent_id, deleted_at', 'false');
CREATE INDEX folders_of_parent ON folders (firm_id, parent_id) WHERE parent_id IS NOT NULL;

ALTER TABLE document_links ADD folder_id bigint, ADD FOREIGN KEY (firm_id, folder_id) REFERENCES folders;
GRANT UPDATE (folder_id) ON document_links TO privity_app;
CREATE INDEX document_links_in_folder ON document_links (firm_id, folder_id, document_created_at, document_id) WHERE folder_id IS NOT NULL;

-- It runs as the owner, since the policy on folders calls it.
CREATE FUNCTION folder_and_beneath(folder bigint) RETURNS bigint[] LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  RETURN ARRAY(WITH RECURSIVE tree (id) AS (
    SELECT folder UNION SELECT f.id FROM tree, LATERAL (SELECT id FROM folders WHERE firm_id = request_firm() AND parent_id = tree.id OFFSET 0) f
  ) TABLE tree);
END $$;
GRANT EXECUTE ON FUNCTION folder_and_beneath TO privity_app;
CALL refence_records('folders', $$EXISTS (SELECT FROM unnest(folder_and_beneath(folders.id)) beneath (id), LATERAL (
  SELECT FROM document_links l WHERE l.firm_id = folders.firm_id AND l.folder_id = beneath.id AND l.revoked_at IS NULL AND NOT l.document_deleted LIMIT 1) l OFFSET 0)$$);

ALTER TABLE document_versions
  ADD text_status text NOT NULL DEFAULT 'PENDING' CHECK (text_status IN ('PENDING', 'INDEXED', 'NO_TEXT', 'UNREADABLE')),
  ADD text_note text;
GRANT UPDATE (text_status, text_note) ON document_versions TO privity_app;
CREATE INDEX document_versions_unread ON document_versions (firm_id, created_at, id) WHERE text_status = 'PENDING' AND status IN ('CLEAN', 'UNSCANNED');

-- A row has the id of its version, and the time of its document. Its long columns are stored apart, so that candidates are quick to read.
CREATE TABLE document_texts (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  document_id bigint NOT NULL,
  created_at timestamptz NOT NULL,
  number integer NOT NULL,
  -- A later version has been released.
  superseded boolean NOT NULL,
  marks integer[] NOT NULL,
  body text NOT NULL,
  terms text COLLATE "C" NOT NULL,
  PRIMARY KEY (firm_id, id),
  FOREIGN KEY (firm_id, id) REFERENCES document_versions ON DELETE CASCADE
) WITH (toast_tuple_target = 256, fillfactor = 90);
CREATE INDEX document_texts_of_document ON document_texts (firm_id, document_id);
CALL fence('document_texts', $$CASE WHEN (SELECT request_is_portal())
  THEN EXISTS (SELECT FROM document_versions v WHERE v.firm_id = document_texts.firm_id AND v.id = document_texts.id OFFSET 0)
  ELSE $$ || document_is_visible('document_texts') || ' END', NULL);

-- A Bloom filter of each text's words, as package text writes it. Most texts that lack a word are passed over without being unpacked.
CREATE TABLE text_filters (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  document_id bigint NOT NULL,
  created_at timestamptz NOT NULL,
  bits bytea NOT NULL,
  PRIMARY KEY (firm_id, id),
  FOREIGN KEY (firm_id, id) REFERENCES document_texts ON DELETE CASCADE
);
CALL fence('text_filters', 'false', NULL);

CREATE FUNCTION version_released() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  UPDATE document_texts SET superseded = true WHERE firm_id = NEW.firm_id AND document_id = NEW.document_id AND number < NEW.number AND NOT superseded;
  RETURN NULL;
END $$;
CREATE TRIGGER supersede AFTER UPDATE OF status ON document_versions
  FOR EACH ROW WHEN (NEW.status IN ('CLEAN', 'UNSCANNED') AND NEW.number > 1) EXECUTE FUNCTION version_released();

-- +goose StatementEnd
