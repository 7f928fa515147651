-- Revisions, replayed requests, the ways of undoing, and documents that clients are asked for.
-- +goose Up
-- +goose StatementBegin

-- `edits` says when each field last changed, so that a row's time and revision can go by the fields that its reader may read.
-- Each argument is a column, and after a colon the field that shows it. A row's times rise strictly, whatever the clock does.
CREATE FUNCTION note_edits() RETURNS trigger LANGUAGE plpgsql SET timezone = 'UTC' AS $$
DECLARE
  was jsonb := to_jsonb(OLD);
  becomes jsonb := to_jsonb(NEW);
  changed text[] := ARRAY(SELECT split_part(pair, ':', 2) FROM unnest(TG_ARGV) pair WHERE was->split_part(pair, ':', 1) <> becomes->split_part(pair, ':', 1));
  latest timestamptz := greatest(OLD.created_at, (SELECT max((edit->>'at')::timestamptz) FROM jsonb_array_elements(OLD.edits) edit));
  at timestamptz := greatest(clock_timestamp(), latest + interval '1 microsecond');
BEGIN
  IF changed <> '{}' THEN
    NEW.edits := (SELECT jsonb_agg(edit ORDER BY edit->>'field' COLLATE "C") FROM (
      SELECT edit FROM jsonb_array_elements(OLD.edits) edit WHERE edit->>'field' <> ALL (changed)
      UNION ALL SELECT jsonb_build_object('field', field, 'at', at) FROM unnest(changed) field) every (edit));
  END IF;
  RETURN NEW;
END $$;

-- A column with no field named is shown by its own name in camel case, less any _id.
CREATE PROCEDURE keep_edits(tbl regclass, VARIADIC columns text[]) LANGUAGE plpgsql AS $$
DECLARE
  names text;
  pairs text;
BEGIN
  SELECT string_agg(name, ', '), string_agg(quote_literal(name || ':' || coalesce(nullif(split_part(given, ':', 2), ''), left(name, 1) || substr(camel, 2))), ', ')
  INTO names, pairs FROM unnest(columns) given, split_part(given, ':', 1) name, replace(initcap(regexp_replace(name, '_id$', '')), '_', '') camel;
  EXECUTE format($sql$ALTER TABLE %s ADD edits jsonb CHECK (jsonb_typeof(edits) = 'array')$sql$, tbl);
  EXECUTE format('CREATE TRIGGER keep_edits BEFORE UPDATE OF %s ON %s FOR EACH ROW EXECUTE FUNCTION note_edits(%s)', names, tbl, pairs);
END $$;

-- What a request made, by a digest of its caller and its Idempotency-Key. It holds ids alone. The platform's are under firm 0.
CREATE TABLE idempotency_keys (
  firm_id bigint NOT NULL,
  digest bytea NOT NULL,
  -- The name of the mutation's field in the answer.
  field text NOT NULL,
  -- Of the whole request, under the key, which is not stored.
  fingerprint bytea NOT NULL,
  results text[] NOT NULL,
  created_at timestamptz NOT NULL,
  PRIMARY KEY (firm_id, digest, field)
);
CREATE INDEX idempotency_keys_by_age ON idempotency_keys (firm_id, created_at);
CALL fence('idempotency_keys', 'false', 'fingerprint, results, created_at');
GRANT DELETE ON idempotency_keys TO privity_app;

-- The trash.
DO $$
DECLARE
  tbl text;
BEGIN
  FOREACH tbl IN ARRAY '{accounts,engagements,contacts,work_items,quotes,quote_versions,invoices,teams}'::text[] LOOP
    EXECUTE format('ALTER TABLE %I ADD deleted_at timestamptz; GRANT UPDATE (deleted_at) ON %1$I TO privity_app; DROP TRIGGER IF EXISTS keep_history ON %1$I', tbl);
    EXECUTE format('CREATE INDEX %I ON %I (firm_id, created_at, id) WHERE deleted_at IS NOT NULL', tbl || '_in_trash', tbl);
  END LOOP;
END $$;
CALL keep_history('accounts', 'visibility', 'deleted_at');
CALL keep_history('engagements', 'visibility', 'client_visible', 'deleted_at');
CALL keep_history('contacts', 'actor_id', 'deleted_at');
CALL keep_history('work_items', 'owner_id', 'assignee_id', 'client_visible', 'deleted_at');
CALL keep_history('quotes', 'recipients', 'deleted_at');
CALL keep_history('quote_versions', 'recipients', 'deleted_at');
CALL keep_history('invoices', 'client_visible', 'deleted_at');
CALL refence_records('contacts', 'deleted_at IS NULL');
CALL refence_records('work_items', 'client_visible AND deleted_at IS NULL');
ALTER TABLE invoices ADD CHECK (deleted_at IS NULL OR issued_at IS NULL);
ALTER TABLE quote_versions ADD CHECK (deleted_at IS NULL OR issued_at IS NULL);

ALTER TABLE work_items
  ADD needs_approval boolean NOT NULL DEFAULT true,
  DROP CONSTRAINT work_items_state_check,
  ADD CHECK (state IN ('OPEN', 'IN_PROGRESS', 'SUBMITTED', 'APPROVED', 'DONE', 'CANCELLED')),
  ADD CHECK (state <> 'DONE' OR NOT needs_approval);
GRANT UPDATE (needs_approval) ON work_items TO privity_app;

-- Null leaves it to the role and the firm's setting whether a client is told that the holder acts for them.
ALTER TABLE bindings ADD named_to_clients boolean;
GRANT UPDATE (participation, named_to_clients) ON bindings TO privity_app;

-- The old checks have no names of their own.
DO $$
DECLARE
  name text;
BEGIN
  FOR name IN SELECT conname FROM pg_constraint WHERE conrelid = 'ledger_entries'::regclass AND contype = 'c' AND pg_get_constraintdef(oid) LIKE '%RETAINER_RECEIVED%' LOOP
    EXECUTE format('ALTER TABLE ledger_entries DROP CONSTRAINT %I', name);
  END LOOP;
END $$;
ALTER TABLE ledger_entries
  ADD reverses_id bigint,
  ADD FOREIGN KEY (firm_id, reverses_id) REFERENCES ledger_entries,
  ADD CHECK (kind IN ('INVOICE_ISSUED', 'PAYMENT', 'RETAINER_RECEIVED', 'RETAINER_APPLIED', 'INVOICE_VOIDED', 'PAYMENT_REVERSED', 'RETAINER_REVERSED', 'RETAINER_RESTORED')),
  ADD CHECK ((invoice_id IS NULL) = (kind IN ('RETAINER_RECEIVED', 'RETAINER_REVERSED'))),
  ADD CHECK ((reverses_id IS NOT NULL) = (kind IN ('PAYMENT_REVERSED', 'RETAINER_REVERSED', 'RETAINER_RESTORED')));
CREATE UNIQUE INDEX ledger_entries_reversed_once ON ledger_entries (firm_id, reverses_id) WHERE reverses_id IS NOT NULL;

-- The server can only mark a message, once. Its words then move to where no list or search reads them.
ALTER TABLE messages
  ADD retracted_at timestamptz,
  ADD retracted_by bigint,
  ADD retracted_body text CHECK ((retracted_body IS NULL) = (retracted_at IS NULL)),
  ADD FOREIGN KEY (firm_id, retracted_by) REFERENCES actors;
GRANT UPDATE (retracted_at, retracted_by) ON messages TO privity_app;
CREATE FUNCTION retract_message() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.retracted_body := OLD.body;
  NEW.body := '';
  NEW.body_terms := '';
  RETURN NEW;
END $$;
CREATE TRIGGER immutable BEFORE UPDATE OF retracted_at, retracted_by ON messages FOR EACH ROW WHEN (OLD.retracted_at IS NOT NULL) EXECUTE FUNCTION refuse_change();
CREATE TRIGGER retract BEFORE UPDATE OF retracted_at ON messages FOR EACH ROW WHEN (NEW.retracted_at IS NOT NULL) EXECUTE FUNCTION retract_message();

ALTER TABLE document_versions
  DROP CONSTRAINT document_versions_status_check,
  ADD CHECK (status IN ('AWAITED', 'ARRIVING', 'SCANNING', 'CLEAN', 'UNSCANNED', 'INFECTED', 'UNSCANNABLE', 'WITHDRAWN'));
CREATE FUNCTION version_withdrawn() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  DELETE FROM document_texts WHERE firm_id = NEW.firm_id AND id = NEW.id;
  UPDATE document_texts SET superseded = false WHERE firm_id = NEW.firm_id AND document_id = NEW.document_id AND superseded AND number = (
    SELECT max(number) FROM document_versions WHERE firm_id = NEW.firm_id AND document_id = NEW.document_id AND status IN ('CLEAN', 'UNSCANNED'));
  RETURN NULL;
END $$;
CREATE TRIGGER withdraw AFTER UPDATE OF status ON document_versions FOR EACH ROW WHEN (NEW.status = 'WITHDRAWN') EXECUTE FUNCTION version_withdrawn();

CALL create_record_table('document_requests', $$
  title text NOT NULL,
  note text,
  due_at timestamptz,
  state text NOT NULL CHECK (state IN ('OPEN', 'COMPLETE', 'CANCELLED')),
  -- Cancelling takes it back, as when it went to the wrong client.
  client_visible boolean NOT NULL CHECK (client_visible = (state <> 'CANCELLED')),
  requested_by bigint,
  -- Null for every client who may upload there.
  recipients actor_list,
  FOREIGN KEY (firm_id, requested_by) REFERENCES actors
$$, 'title, note, due_at, state, client_visible', 'client_visible AND (recipients IS NULL OR recipients @> to_jsonb((SELECT request_actor())))');
CALL keep_history('document_requests', 'client_visible');
CALL take_later_ref('document_requests');
CREATE INDEX document_requests_of_maker ON document_requests (firm_id, requested_by, created_at, id);

CREATE TABLE document_request_items (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  ref text,
  document_request_id bigint NOT NULL,
  name text NOT NULL,
  state text NOT NULL CHECK (state IN ('WAITING', 'RECEIVED', 'ACCEPTED')),
  -- Why and when it was last asked for again. What was sent before then is not filed with it.
  note text,
  asked_again_at timestamptz,
  created_at timestamptz NOT NULL,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  FOREIGN KEY (firm_id, document_request_id) REFERENCES document_requests
);
CREATE INDEX document_request_items_of_request ON document_request_items (firm_id, document_request_id, created_at, id);
CALL fence('document_request_items',
  'EXISTS (SELECT FROM document_requests r WHERE r.firm_id = document_request_items.firm_id AND r.id = document_request_id OFFSET 0)', 'state, note, asked_again_at');

-- These have no foreign keys, each of which would cost an import a check for every document.
ALTER TABLE documents
  ADD checked_out_by bigint,
  ADD checked_out_at timestamptz,
  -- What a client sent it to and, for an item, who asked for it.
  ADD conversation_id bigint,
  ADD request_item_id bigint,
  ADD requested_by bigint;
GRANT UPDATE (checked_out_by, checked_out_at) ON documents TO privity_app;
CREATE INDEX documents_sent_to_conversation ON documents (firm_id, conversation_id) WHERE conversation_id IS NOT NULL;
CREATE INDEX documents_sent_for_item ON documents (firm_id, request_item_id, created_at, id) WHERE request_item_id IS NOT NULL;
CREATE INDEX documents_requested ON documents (firm_id, requested_by) WHERE triage AND requested_by IS NOT NULL;
CREATE OR REPLACE VIEW candidate_documents AS
  SELECT id, created_at, triage, uploaded_by, places[1] AS intake, requested_by FROM documents WHERE firm_id = (SELECT request_firm());

-- An uploader's own record of what they sent. It outlives the document, and tells nothing of what became of it.
CALL create_record_table('upload_receipts', $$
  document_id bigint,
  uploaded_by bigint NOT NULL,
  file_name text NOT NULL,
  size bigint NOT NULL,
  sha256 text NOT NULL,
  conversation_id bigint,
  request_item_id bigint,
  invoice_id bigint,
  withdrawn_at timestamptz,
  FOREIGN KEY (firm_id, uploaded_by) REFERENCES actors
$$, 'withdrawn_at', 'true');
CALL refence('upload_receipts', 'uploaded_by = (SELECT request_actor()) AND ' || anchor_is_visible('upload_receipts'));
CREATE INDEX upload_receipts_of_uploader ON upload_receipts (firm_id, uploaded_by, created_at, id);
INSERT INTO upload_receipts (firm_id, id, account_id, engagement_id, created_at, document_id, uploaded_by, file_name, size, sha256)
SELECT d.firm_id, 3::bigint << 61 | ('x' || left(md5(gen_random_uuid()::text), 15))::bit(60)::bigint,
  d.intake_account_id, d.intake_engagement_id, v.created_at, d.id, d.uploaded_by, v.file_name, v.size, encode(v.sha256, 'hex')
FROM actors a JOIN documents d ON d.firm_id = a.firm_id AND d.uploaded_by = a.id
  JOIN document_versions v ON v.firm_id = d.firm_id AND v.document_id = d.id AND v.number = 1 AND coalesce(v.uploaded_by, a.id) = a.id
WHERE a.kind = 'PORTAL' AND d.intake_account_id IS NOT NULL;

-- Where mail sends a firm's people.
ALTER TABLE firms ADD staff_url text, ADD portal_url text;
GRANT UPDATE (staff_url, portal_url) ON firms TO privity_app;

CALL keep_edits('firms', 'name', 'reach', 'admin_reach', 'role_grace_hours', 'share_by_default', 'client_booking_count', 'client_booking_hours',
  'account_pattern', 'engagement_pattern', 'invoice_pattern', 'staff_url', 'portal_url');
CALL keep_edits('actors', 'name', 'job_title');
CALL keep_edits('teams', 'name', 'deleted_at');
CALL keep_edits('roles', 'name', 'deleted_at');
CALL keep_edits('bindings', 'participation', 'named_to_clients', 'role_version', 'revoked_at');
CALL keep_edits('accounts', 'ref', 'name', 'visibility', 'internal_notes', 'tax_id:taxId', 'archived_at', 'deleted_at');
CALL keep_edits('engagements', 'ref', 'name', 'visibility', 'client_visible', 'state', 'internal_notes', 'starts_at', 'due_at', 'archived_at', 'deleted_at');
CALL keep_edits('contacts', 'ref', 'name', 'email', 'phone', 'deleted_at');
CALL keep_edits('engagement_lines', 'ref', 'description', 'quantity', 'unit_price', 'state');
CALL keep_edits('work_items', 'ref', 'title', 'notes', 'state', 'due_at', 'client_visible', 'needs_approval', 'owner_id', 'assignee_id', 'deleted_at');
CALL keep_edits('quotes', 'ref', 'deleted_at');
CALL keep_edits('quote_versions', 'amount', 'currency', 'terms', 'valid_until', 'issued_at', 'accepted_at');
CALL keep_edits('appointments', 'ref', 'cancelled_at');
CALL keep_edits('conversations', 'ref', 'members:memberIds');
CALL keep_edits('invoices', 'ref', 'description', 'amount', 'due_at', 'paid', 'state', 'deleted_at');
CALL keep_edits('document_requests', 'ref', 'title', 'note', 'due_at', 'state');
CALL keep_edits('folders', 'name', 'parent_id');
CALL keep_edits('documents', 'ref', 'title', 'classification', 'tags', 'legal_hold', 'checked_out_by', 'deleted_at');
CALL keep_edits('document_links', 'role', 'portal_visible', 'published:publishedVersions', 'folder_id');
-- +goose StatementEnd
