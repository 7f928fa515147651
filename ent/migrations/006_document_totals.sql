-- Running totals of linked, undeleted documents, so that a firm-wide count does not visit each one.

-- +goose Up
-- +goose StatementBegin
CREATE TABLE document_totals (
  firm_id bigint NOT NULL REFERENCES firms,
  classification smallint NOT NULL,
  classes integer NOT NULL,
  total bigint NOT NULL,
  PRIMARY KEY (firm_id, classification, classes)
);
CALL protect('document_totals', 'false', 'false', NULL);

CREATE FUNCTION tally_documents() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  INSERT INTO document_totals AS t
  SELECT firm_id, classification, classes, count(*) * TG_ARGV[0]::int FROM changed
  WHERE NOT triage AND NOT pending AND deleted_at IS NULL GROUP BY 1, 2, 3
  ON CONFLICT (firm_id, classification, classes) DO UPDATE SET total = t.total + excluded.total;
  RETURN NULL;
END $$;
CREATE TRIGGER tally_inserted AFTER INSERT ON documents REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION tally_documents(1);
CREATE TRIGGER tally_updated_to AFTER UPDATE ON documents REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION tally_documents(1);
CREATE TRIGGER tally_updated_from AFTER UPDATE ON documents REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION tally_documents('-1');
CREATE TRIGGER tally_deleted AFTER DELETE ON documents REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION tally_documents('-1');

-- Counts the documents with a link in the given classes of place, less those that a wall, the cap or
-- the given DENY overrides withhold. It runs as the owner because it subtracts rows that the caller
-- cannot see. The firm, the walls and the cap come from the request's identity, and the arguments
-- can only narrow the count.
CREATE FUNCTION count_swept_documents(wanted integer, denied bigint[]) RETURNS bigint
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = public, pg_temp AS $$
DECLARE
  firm bigint := request_firm();
  cap smallint := request_clearance();
  -- The identity's classes of place, repeated for each kind of link.
  swept integer := wanted & (request_classes() * x'1111111'::integer);
  walls bigint[] := request_walls();
  walled_accounts bigint[] := request_intake_walls();
BEGIN
  RETURN (
    SELECT coalesce(sum(total), 0) FROM document_totals WHERE firm_id = firm AND classification <= cap AND classes & swept <> 0
  ) - (
    SELECT count(*) FROM (
      SELECT document_id FROM document_links
      WHERE firm_id = firm AND account_id = ANY (walled_accounts) AND revoked_at IS NULL AND NOT document_deleted
        AND document_scope && walls AND document_classification <= cap AND document_classes & swept <> 0
      UNION
      SELECT id FROM documents
      WHERE firm_id = firm AND id = ANY (denied) AND NOT triage AND NOT pending AND deleted_at IS NULL
        AND classification <= cap AND classes & swept <> 0
    ) withheld
  );
END $$;
GRANT EXECUTE ON FUNCTION count_swept_documents TO privity_app;
-- +goose StatementEnd
