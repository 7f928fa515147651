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
-- +goose StatementEnd
