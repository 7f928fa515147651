-- The clearance that guarded fields need, and the fields that a firm defines.
-- +goose Up
-- +goose StatementBegin

-- A list of {action, classification}, for the actions that the firm has raised.
ALTER TABLE firms ADD field_clearances jsonb CHECK (jsonb_typeof(field_clearances) = 'array');
GRANT UPDATE (field_clearances) ON firms TO privity_app;
CREATE TRIGGER raise_version_for_fields AFTER UPDATE OF field_clearances ON firms FOR EACH ROW EXECUTE FUNCTION concern_everyone();

CREATE TABLE field_definitions (
  firm_id bigint NOT NULL REFERENCES firms,
  id bigint NOT NULL,
  ref text,
  record_type text NOT NULL CHECK (record_type IN ('account', 'engagement', 'contact', 'document')),
  key text NOT NULL,
  name text NOT NULL,
  kind text NOT NULL CHECK (kind IN ('TEXT', 'NUMBER', 'DATE', 'CHOICE')),
  choices jsonb CHECK (jsonb_typeof(choices) = 'array'),
  classification classification NOT NULL,
  client_visible boolean NOT NULL,
  retired boolean NOT NULL,
  created_at timestamptz NOT NULL,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  UNIQUE (firm_id, record_type, key)
);
CALL fence('field_definitions', 'NOT (SELECT request_is_portal()) OR client_visible AND NOT retired AND classification <= (SELECT request_clearance())',
  'name, choices, classification, client_visible, retired');
CALL holds_access_facts('field_definitions');
CALL keep_history('field_definitions', 'classification', 'client_visible', 'retired');
CALL keep_edits('field_definitions', 'name:label', 'choices', 'classification', 'client_visible', 'retired');

CREATE FUNCTION field_is_visible(tbl text) RETURNS text LANGUAGE sql IMMUTABLE RETURN format($sql$
  EXISTS (SELECT FROM field_definitions f WHERE f.firm_id = %1$I.firm_id AND f.id = %1$I.field_id
    AND NOT f.retired AND f.classification <= (SELECT request_clearance()) OFFSET 0)
$sql$, tbl);

-- A value that has been removed keeps its row, so that its record's updatedAt does not go back.
CREATE TABLE field_values (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  field_id bigint NOT NULL,
  record_id bigint NOT NULL,
  -- The record's anchor or, for a document, which has none of its own, the document again.
  account_id bigint,
  engagement_id bigint,
  document_id bigint CHECK (document_id = record_id),
  content text,
  terms text COLLATE "C" NOT NULL,
  -- The record's, since search goes by that. The value's own time is updated_at.
  created_at timestamptz NOT NULL,
  updated_at timestamptz NOT NULL,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, record_id, field_id),
  CHECK ((account_id IS NULL) <> (document_id IS NULL)),
  FOREIGN KEY (firm_id, field_id) REFERENCES field_definitions,
  FOREIGN KEY (firm_id, document_id) REFERENCES documents ON DELETE CASCADE
);
CALL anchor('field_values');
CREATE INDEX field_values_of_field ON field_values (firm_id, field_id, content) WHERE content IS NOT NULL;
CREATE INDEX field_values_of_document ON field_values (firm_id, document_id) WHERE document_id IS NOT NULL;
CREATE INDEX field_values_by_terms ON field_values USING gin (lexemes(firm_id, terms)) WITH (gin_pending_list_limit = 64) WHERE terms <> '';
CALL fence('field_values', field_is_visible('field_values') || ' AND CASE WHEN document_id IS NOT NULL THEN ' || document_is_visible('field_values')
  || ' ELSE (' || anchor_is_visible('field_values') || $$) AND (record_id = coalesce(engagement_id, account_id)
    OR EXISTS (SELECT FROM contacts c WHERE c.firm_id = field_values.firm_id AND c.id = record_id OFFSET 0)) END$$, 'content, terms, updated_at');

-- find_by_words for the records of one type that have some words in one of their fields.
CREATE FUNCTION find_by_fields(of_type text, words text[], most bigint) RETURNS TABLE (created_at timestamptz, id bigint)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = public, pg_temp SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
DECLARE
  firm bigint := request_firm();
  prefix text := firm_prefix(firm);
  wanted tsquery := replace('''' || prefix || array_to_string(words, ''' & ''' || prefix) || '''', '*''', ''':*');
  fields bigint[] := ARRAY(SELECT f.id FROM field_definitions f WHERE f.firm_id = firm AND f.record_type = of_type AND NOT f.retired);
BEGIN
  RETURN QUERY SELECT t.created_at, t.record_id FROM field_values t
  WHERE lexemes(t.firm_id, t.terms) @@ wanted AND t.terms <> '' AND t.firm_id + 0 = firm AND t.field_id + 0 = ANY (fields) LIMIT most;
END $$;
GRANT EXECUTE ON FUNCTION find_by_fields TO privity_app;

-- News of a defined field is for those who may read that field now.
ALTER TABLE activities ADD field_id bigint;
CREATE FUNCTION field_is_cleared(field bigint) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN EXISTS (SELECT FROM field_definitions WHERE firm_id = request_firm() AND id = field AND NOT retired AND classification <= request_clearance());
END $$;
GRANT EXECUTE ON FUNCTION field_is_cleared TO privity_app;
CREATE POLICY fields ON activities AS RESTRICTIVE FOR SELECT TO privity_app USING (field_id IS NULL OR request_is_unfenced() OR field_is_cleared(field_id));
-- +goose StatementEnd
