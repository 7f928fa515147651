-- Documents' files, the keys that sign their URLs, and the search index.

-- +goose Up
-- +goose StatementBegin
-- A row is an upload until it has a number, and a version from then on. Its id names its stored file.
CREATE TABLE document_versions (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  document_id bigint NOT NULL,
  number integer,
  file_name text NOT NULL,
  size bigint NOT NULL CHECK (size >= 0),
  sha256 bytea,
  content_type text,
  status text NOT NULL CHECK (status IN ('AWAITED', 'ARRIVING', 'SCANNING', 'CLEAN', 'UNSCANNED', 'INFECTED', 'UNSCANNABLE')),
  uploaded_by bigint,
  created_at timestamptz NOT NULL,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, document_id, number),
  CHECK ((number IS NULL) = (status IN ('AWAITED', 'ARRIVING')) AND (number IS NULL) = (sha256 IS NULL)),
  FOREIGN KEY (firm_id, document_id) REFERENCES documents ON DELETE CASCADE,
  FOREIGN KEY (firm_id, uploaded_by) REFERENCES actors
);
CREATE INDEX document_versions_unsettled ON document_versions (firm_id, created_at) WHERE status IN ('AWAITED', 'ARRIVING', 'SCANNING');
CALL fence('document_versions', document_is_visible('document_versions'), 'number, sha256, content_type, status');
GRANT DELETE ON document_versions TO privity_app;

CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION 'this row of % never changes', TG_TABLE_NAME USING ERRCODE = 'insufficient_privilege';
END $$;
CREATE TRIGGER immutable BEFORE UPDATE OF number, sha256, content_type ON document_versions
  FOR EACH ROW WHEN (OLD.number IS NOT NULL) EXECUTE FUNCTION refuse_change();

-- Stored files whose rows are gone. A job removes each file and then its entry.
CREATE TABLE orphaned_files (
  firm_id bigint NOT NULL REFERENCES firms,
  id bigint NOT NULL,
  PRIMARY KEY (firm_id, id)
);
CALL fence('orphaned_files', 'false', NULL);
GRANT DELETE ON orphaned_files TO privity_app;

CREATE FUNCTION orphan_file() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  INSERT INTO orphaned_files VALUES (OLD.firm_id, OLD.id);
  RETURN NULL;
END $$;
CREATE TRIGGER orphan AFTER DELETE ON document_versions FOR EACH ROW EXECUTE FUNCTION orphan_file();

-- The newest key signs. gen_random_uuid is the strong source of randomness that needs no extension.
CREATE TABLE url_keys (
  id integer PRIMARY KEY GENERATED ALWAYS AS IDENTITY,
  secret bytea NOT NULL DEFAULT sha256(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid())),
  retired_at timestamptz
);
CALL protect('url_keys', '(SELECT request_is_unfenced())', 'false', NULL);
INSERT INTO url_keys DEFAULT VALUES;

-- A b-tree of words, because under row-level security a full-text match cannot use its index.
CREATE TABLE document_terms (
  firm_id bigint NOT NULL,
  created_at timestamptz NOT NULL,
  document_id bigint NOT NULL,
  term text COLLATE "C" NOT NULL,
  PRIMARY KEY (firm_id, term, created_at, document_id)
);
CALL protect('document_terms', 'firm_id = (SELECT request_firm()) AND ' || document_is_visible('document_terms'), 'false', NULL);

CREATE FUNCTION index_new_documents() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  INSERT INTO document_terms SELECT firm_id, created_at, id, string_to_table(terms, ' ') FROM changed ORDER BY 4, 2;
  RETURN NULL;
END $$;
CREATE TRIGGER index_on_insert AFTER INSERT ON documents REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION index_new_documents();

CREATE FUNCTION reindex_document() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  DELETE FROM document_terms WHERE firm_id = OLD.firm_id AND term = ANY (string_to_array(OLD.terms, ' '))
    AND created_at = OLD.created_at AND document_id = OLD.id;
  IF TG_OP = 'UPDATE' THEN
    INSERT INTO document_terms SELECT NEW.firm_id, NEW.created_at, NEW.id, string_to_table(NEW.terms, ' ');
  END IF;
  RETURN NULL;
END $$;
CREATE TRIGGER reindex AFTER UPDATE OF terms OR DELETE ON documents FOR EACH ROW EXECUTE FUNCTION reindex_document();

-- Counts no further than `enough`. It runs as the owner so that it need not look at each document.
CREATE FUNCTION rarest_term(words text[], enough integer, OUT word text, OUT documents bigint)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = public, pg_temp SET enable_seqscan = off SET enable_bitmapscan = off AS $$
BEGIN
  SELECT w, (SELECT count(*) FROM (SELECT FROM document_terms WHERE firm_id = request_firm() AND term = w LIMIT enough) counted)
  INTO word, documents FROM unnest(words) w ORDER BY 2, length(w) DESC LIMIT 1;
END $$;
GRANT EXECUTE ON FUNCTION rarest_term TO privity_app;
-- +goose StatementEnd
