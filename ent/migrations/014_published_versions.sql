-- Which versions of a document its clients get.

-- +goose Up
-- +goose StatementBegin
-- A list of version numbers. It counts only while the link is shared.
ALTER TABLE document_links ADD published jsonb NOT NULL DEFAULT '[]' CHECK (jsonb_typeof(published) = 'array');
-- Clients keep what they could see.
UPDATE document_links l SET published = v.numbers
FROM (SELECT firm_id, document_id, jsonb_agg(number ORDER BY number) AS numbers FROM document_versions WHERE number IS NOT NULL GROUP BY 1, 2) v
WHERE v.firm_id = l.firm_id AND v.document_id = l.document_id AND l.shared;
GRANT UPDATE (published) ON document_links TO privity_app;
DROP TRIGGER keep_history ON document_links;
CALL keep_history('document_links', 'role', 'portal_visible', 'shared', 'published');

-- A client finds a document by its title and by the names of their own versions, so each keeps its words apart.
ALTER TABLE documents ADD title_terms text COLLATE "C";
COMMENT ON COLUMN documents.title_terms IS 'The terms of the title alone; null while the names of its files add none.';
GRANT UPDATE (title_terms) ON documents TO privity_app;
ALTER TABLE document_versions
  ADD terms text COLLATE "C" NOT NULL DEFAULT '',
  -- What its uploader asked for; null leaves it to the firm's setting.
  ADD publish boolean;

CALL refence('document_versions', $$
  CASE WHEN (SELECT request_is_portal())
    THEN EXISTS (SELECT FROM document_links l WHERE l.firm_id = document_versions.firm_id AND l.document_id = document_versions.document_id
        AND l.revoked_at IS NULL AND l.published @> to_jsonb(number) OFFSET 0)
      OR EXISTS (SELECT FROM documents d WHERE d.firm_id = document_versions.firm_id AND d.id = document_versions.document_id
        AND d.triage AND coalesce(document_versions.uploaded_by, d.uploaded_by) = (SELECT request_actor()) OFFSET 0)
    ELSE $$ || document_is_visible('document_versions') || ' END');
-- +goose StatementEnd
