-- The indexes of search and of the new orders.
-- +goose Up
-- +goose StatementBegin

CREATE TRIGGER refresh_on_update AFTER UPDATE OF classification, deleted_at, pending, word_bits ON documents
  FOR EACH ROW EXECUTE FUNCTION document_changed();
UPDATE document_links l SET document_word_bits = d.word_bits
FROM documents d WHERE d.firm_id = l.firm_id AND d.id = l.document_id AND d.word_bits <> l.document_word_bits;

-- A tag is a term that no search can spell.
CREATE FUNCTION document_words(terms text, tags jsonb) RETURNS SETOF text LANGUAGE sql IMMUTABLE PARALLEL SAFE BEGIN ATOMIC
  SELECT word FROM string_to_table(CASE WHEN strpos(terms, '''') = 0 THEN terms ELSE spellings(terms) END, ' ') word WHERE word <> ''
  UNION SELECT '#' || jsonb_array_elements_text(tags);
END;

CREATE OR REPLACE FUNCTION index_new_documents() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  INSERT INTO document_terms SELECT firm_id, created_at, id, word FROM changed, document_words(terms, tags) word ORDER BY word COLLATE "C", 2;
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION reindex_document() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  DELETE FROM document_terms WHERE firm_id = OLD.firm_id AND term = ANY (ARRAY(SELECT document_words(OLD.terms, OLD.tags)))
    AND created_at = OLD.created_at AND document_id = OLD.id;
  IF TG_OP = 'UPDATE' THEN
    INSERT INTO document_terms SELECT NEW.firm_id, NEW.created_at, NEW.id, document_words(NEW.terms, NEW.tags);
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER reindex AFTER UPDATE OF terms, tags OR DELETE ON documents FOR EACH ROW EXECUTE FUNCTION reindex_document();
TRUNCATE document_terms;
INSERT INTO document_terms SELECT firm_id, created_at, id, word FROM documents, document_words(terms, tags) word ORDER BY 1, word COLLATE "C", 2;

-- Under row-level security no word index can be used, so find_by_words runs as the owner. It gives the times and ids of the firm's
-- rows that have all of some words, a prefix with a star; null for `most` gives all. They are candidates, which the policies then judge.
-- It is written out for each source, so that each keeps its plan.
DO $do$
DECLARE
  source text;
  tbl text;
  col text;
  branches text := '';
BEGIN
  FOREACH source IN ARRAY ARRAY[
    'accounts.terms', 'accounts.body_terms', 'engagements.terms', 'engagements.body_terms', 'contacts.terms', 'work_items.terms', 'work_items.body_terms',
    'invoices.terms', 'quotes.terms', 'conversations.terms', 'messages.body_terms', 'actors.terms', 'teams.terms'
  ] LOOP
    tbl := split_part(source, '.', 1);
    col := split_part(source, '.', 2);
    -- Every search reads the entries that wait to be sorted in, so few may wait.
    EXECUTE format($$CREATE INDEX %I ON %I USING gin (lexemes(firm_id, %I)) WITH (gin_pending_list_limit = 64) WHERE %3$I <> ''$$, tbl || '_by_' || col, tbl, col);
    branches := branches || format($$
      WHEN %L THEN RETURN QUERY SELECT t.created_at, t.id FROM %I t WHERE lexemes(t.firm_id, t.%I) @@ wanted AND t.%3$I <> '' AND t.firm_id + 0 = firm LIMIT most;$$, source, tbl, col);
  END LOOP;
  EXECUTE format($sql$
    CREATE FUNCTION find_by_words(source text, words text[], most bigint) RETURNS TABLE (created_at timestamptz, id bigint)
    LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = public, pg_temp SET work_mem = '32MB'
    SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
    DECLARE
      firm bigint := request_firm();
      prefix text := firm_prefix(firm);
      wanted tsquery := replace('''' || prefix || array_to_string(words, ''' & ''' || prefix) || '''', '*''', ''':*');
      low text COLLATE "C" := rtrim(words[1], '*');
    BEGIN
      CASE source %s
      WHEN 'newest texts' THEN
        RETURN QUERY SELECT t.created_at, t.document_id FROM document_texts t WHERE lexemes(t.firm_id, t.terms) @@ wanted AND t.firm_id + 0 = firm AND NOT t.superseded LIMIT most;
      WHEN 'all texts' THEN
        RETURN QUERY SELECT t.created_at, t.document_id FROM document_texts t WHERE lexemes(t.firm_id, t.terms) @@ wanted AND t.firm_id + 0 = firm LIMIT most;
      -- This goes by the first word alone.
      WHEN 'documents.terms' THEN
        RETURN QUERY SELECT t.created_at, t.document_id FROM document_terms t
        WHERE t.firm_id = firm AND t.term BETWEEN low AND CASE WHEN low = words[1] THEN low ELSE low || chr(1114111) END LIMIT most;
      END CASE;
    END $$
  $sql$, branches);
END $do$;
GRANT EXECUTE ON FUNCTION find_by_words TO privity_app;
CREATE INDEX document_texts_by_terms ON document_texts USING gin (lexemes(firm_id, terms)) WITH (gin_pending_list_limit = 512);
CREATE INDEX text_filters_in_order ON text_filters (firm_id, created_at, document_id);
CREATE VIEW candidate_texts AS SELECT created_at, document_id AS id, bits FROM text_filters WHERE firm_id = (SELECT request_firm());
GRANT SELECT ON candidate_texts TO privity_app;

CREATE INDEX documents_by_name ON documents (firm_id, sort_name, id) INCLUDE (places) WHERE deleted_at IS NULL;

-- Walks that index alone, from a position and for so many steps, and gives the first documents that lie at some places or are named.
-- The row policy would read each document on the way. They too are only candidates.
DO $do$
DECLARE
  walk text := $$
    RETURN QUERY SELECT d.id FROM (
      SELECT t.id, t.places AS at FROM documents t
      WHERE t.firm_id = firm AND t.deleted_at IS NULL AND (t.sort_name, t.id) %s (coalesce(past_name, %s) COLLATE "C", past_id) ORDER BY t.sort_name %3$s, t.id %3$s LIMIT steps
    ) d WHERE d.at[1] IN (SELECT unnest(wanted)) OR d.id IN (SELECT unnest(named)) OR cardinality(d.at) > 1 AND (d.at[2] IN (SELECT unnest(wanted)) OR d.at[3:] && wanted) LIMIT most;$$;
BEGIN
  EXECUTE format($sql$
    CREATE FUNCTION first_by_name(wanted bigint[], named bigint[], descending boolean, past_name text, past_id bigint, steps integer, most integer)
    RETURNS SETOF bigint LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = public, pg_temp
    SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
    DECLARE
      firm bigint := request_firm();
    BEGIN
      IF descending THEN %s ELSE %s END IF;
    END $$
  $sql$, format(walk, '<', 'chr(1114111)', 'DESC'), format(walk, '>', quote_literal(''), 'ASC'));
END $do$;
GRANT EXECUTE ON FUNCTION first_by_name TO privity_app;
CREATE INDEX documents_by_uploader ON documents (firm_id, uploaded_by, created_at, id) WHERE deleted_at IS NULL AND uploaded_by IS NOT NULL;
CREATE INDEX engagements_of_account ON engagements (firm_id, account_id, created_at, id);
CREATE INDEX work_items_of_assignee ON work_items (firm_id, assignee_id, created_at, id) WHERE assignee_id IS NOT NULL;
CREATE INDEX work_items_of_owner ON work_items (firm_id, owner_id, created_at, id) WHERE owner_id IS NOT NULL;
CREATE INDEX appointments_by_start ON appointments (firm_id, starts_at, id);
CREATE INDEX portal_grants_with_alias ON portal_grants (firm_id, actor_id) WHERE known_as IS NOT NULL;

-- Rows without the value come last whichever way a list is sorted, so each way has an index. Package page spells the same expressions.
DO $do$
DECLARE
  tbl text;
  col text;
BEGIN
  FOREACH tbl IN ARRAY '{accounts,engagements,contacts,work_items,actors,teams}'::text[] LOOP
    EXECUTE format('CREATE INDEX %I ON %I (firm_id, sort_name, id)', tbl || '_by_name', tbl);
  END LOOP;
  FOREACH tbl IN ARRAY '{accounts,engagements,invoices}'::text[] LOOP
    EXECUTE format($$CREATE INDEX %I ON %I (firm_id, (CASE WHEN sort_ref = '' THEN U&'\+10FFFF' ELSE sort_ref END), id)$$, tbl || '_by_ref_up', tbl);
    EXECUTE format('CREATE INDEX %I ON %I (firm_id, sort_ref, id)', tbl || '_by_ref_down', tbl);
  END LOOP;
  FOR tbl, col IN VALUES ('engagements', 'due_at'), ('work_items', 'due_at'), ('invoices', 'due_at'), ('invoices', 'issued_at') LOOP
    EXECUTE format($$CREATE INDEX %I ON %I (firm_id, (CASE WHEN %I IS NULL THEN timestamptz '9999-12-31 23:59:59Z' ELSE %3$I END), id)$$, concat_ws('_', tbl, col, 'up'), tbl, col);
    EXECUTE format($$CREATE INDEX %I ON %I (firm_id, (CASE WHEN %I IS NULL THEN timestamptz '0001-01-01 00:00:00Z' ELSE %3$I END), id)$$, concat_ws('_', tbl, col, 'down'), tbl, col);
  END LOOP;
END $do$;
CREATE INDEX conversations_by_last_message ON conversations (firm_id, (CASE WHEN last_message_at IS NULL THEN created_at ELSE last_message_at END), id);

-- +goose StatementEnd
