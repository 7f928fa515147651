-- Files' own dates, and uploads of many files at once.

-- +goose Up
-- +goose StatementBegin
ALTER TABLE document_versions ADD modified_at timestamptz;
COMMENT ON COLUMN document_versions.modified_at IS 'The file''s own date, as its uploader gave it. Nothing is decided by it.';
CREATE INDEX document_versions_by_content ON document_versions (firm_id, sha256, file_name);

-- Files that have been announced, and become documents together once all have arrived.
CREATE TABLE upload_batches (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  created_at timestamptz NOT NULL,
  uploaded_by bigint NOT NULL,
  arriving boolean NOT NULL DEFAULT false,
  -- The ids that name the stored files, so that those of a batch which a crash cut off can be removed.
  versions bigint[] NOT NULL,
  files jsonb NOT NULL,
  PRIMARY KEY (firm_id, id),
  FOREIGN KEY (firm_id, uploaded_by) REFERENCES actors
);
CALL fence('upload_batches', 'uploaded_by = (SELECT request_actor())', 'arriving');
GRANT DELETE ON upload_batches TO privity_app;

-- Plans are kept, and one made for a nearly empty table may look a row up by its firm alone. A first archive outgrows that
-- long before autovacuum notices, so each batch has the small tables analysed whenever they have doubled.
CREATE FUNCTION keep_up_with_documents() RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
DECLARE
  grown regclass;
BEGIN
  FOR grown IN SELECT oid FROM pg_class
    WHERE oid = ANY ('{documents, document_links, document_versions, folders}'::regclass[]) AND relpages < 200
      AND pg_relation_size(oid) / current_setting('block_size')::integer > 2 * relpages + 4
  LOOP
    EXECUTE format('ANALYZE (SKIP_LOCKED) %s', grown);
  END LOOP;
END $$;
GRANT EXECUTE ON FUNCTION keep_up_with_documents TO privity_app;
-- +goose StatementEnd
