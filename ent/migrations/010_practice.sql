-- The rest of the practice. Money is an integer of minor units beside its currency.

-- +goose Up
-- +goose StatementBegin
CREATE DOMAIN money_amount AS bigint CHECK (VALUE BETWEEN 0 AND 10000000000000);
CREATE DOMAIN currency AS text CHECK (VALUE ~ '^[A-Z]{3}$');
CREATE DOMAIN actor_list AS jsonb CHECK (jsonb_typeof(VALUE) = 'array');

CALL create_record_table('engagement_lines', $$
  description text NOT NULL,
  quantity integer NOT NULL CHECK (quantity > 0),
  unit_price money_amount NOT NULL,
  currency currency NOT NULL,
  state text NOT NULL CHECK (state IN ('PROPOSED', 'ACTIVE', 'DELIVERED', 'CANCELLED')),
  CHECK (engagement_id IS NOT NULL)
$$, 'description, quantity, unit_price, state', 'false');

CALL create_record_table('work_items', $$
  title text NOT NULL,
  notes text,
  state text NOT NULL CHECK (state IN ('OPEN', 'IN_PROGRESS', 'SUBMITTED', 'APPROVED', 'CANCELLED')),
  due_at timestamptz,
  owner_id bigint,
  assignee_id bigint,
  approved_by bigint,
  FOREIGN KEY (firm_id, owner_id) REFERENCES actors,
  FOREIGN KEY (firm_id, assignee_id) REFERENCES actors,
  FOREIGN KEY (firm_id, approved_by) REFERENCES actors
$$, 'title, notes, state, due_at, owner_id, assignee_id, approved_by', 'true');
CALL keep_history('work_items', 'owner_id', 'assignee_id');

CALL create_record_table('quotes', $$
  title text NOT NULL,
  -- Everyone to whom any of its versions was delivered.
  recipients actor_list NOT NULL DEFAULT '[]'
$$, 'title, recipients', 'recipients @> to_jsonb((SELECT request_actor()))');
CALL keep_history('quotes', 'recipients');

CALL create_record_table('quote_versions', $$
  quote_id bigint NOT NULL,
  number integer NOT NULL CHECK (number > 0),
  amount money_amount NOT NULL,
  currency currency NOT NULL,
  terms text NOT NULL,
  valid_until timestamptz,
  issued_at timestamptz,
  recipients actor_list NOT NULL DEFAULT '[]' CHECK (issued_at IS NOT NULL OR recipients = '[]'),
  accepted_at timestamptz CHECK (accepted_at IS NULL OR issued_at IS NOT NULL),
  accepted_by bigint,
  UNIQUE (firm_id, quote_id, number),
  FOREIGN KEY (firm_id, quote_id) REFERENCES quotes,
  FOREIGN KEY (firm_id, accepted_by) REFERENCES actors
$$, 'amount, currency, terms, valid_until, issued_at, recipients, accepted_at, accepted_by', 'recipients @> to_jsonb((SELECT request_actor()))');
CREATE UNIQUE INDEX quote_versions_accepted ON quote_versions (firm_id, quote_id) WHERE accepted_at IS NOT NULL;
CREATE TRIGGER immutable BEFORE UPDATE OF amount, currency, terms, valid_until, issued_at ON quote_versions
  FOR EACH ROW WHEN (OLD.issued_at IS NOT NULL) EXECUTE FUNCTION refuse_change();
CREATE TRIGGER accepted_for_good BEFORE UPDATE OF accepted_at, accepted_by ON quote_versions
  FOR EACH ROW WHEN (OLD.accepted_at IS NOT NULL) EXECUTE FUNCTION refuse_change();
CALL keep_history('quote_versions', 'recipients');

-- A range of one number stands in for equality, which a GiST index lacks without an extension.
CALL create_record_table('appointments', $$
  title text NOT NULL,
  starts_at timestamptz NOT NULL,
  ends_at timestamptz NOT NULL CHECK (ends_at > starts_at),
  -- Null for the firm's shared calendar.
  host_id bigint,
  booked_by bigint,
  client_visible boolean NOT NULL,
  cancelled_at timestamptz,
  FOREIGN KEY (firm_id, host_id) REFERENCES actors,
  FOREIGN KEY (firm_id, booked_by) REFERENCES actors,
  CONSTRAINT no_double_booking EXCLUDE USING gist (
    numrange(firm_id, firm_id, '[]') WITH =, numrange(coalesce(host_id, 0), coalesce(host_id, 0), '[]') WITH =,
    tstzrange(starts_at, ends_at) WITH &&) WHERE (cancelled_at IS NULL)
$$, 'cancelled_at', 'client_visible');

-- A disabled actor has no classes of place, and so no channels either.
CALL create_record_table('conversations', $$
  title text NOT NULL,
  client_visible boolean NOT NULL CHECK (account_id IS NOT NULL OR NOT client_visible),
  members actor_list NOT NULL DEFAULT '[]' CHECK (account_id IS NULL OR members = '[]')
$$, 'members', 'client_visible', '(SELECT request_classes()) <> 0 AND members @> to_jsonb((SELECT request_actor()))');
CALL keep_history('conversations', 'members');

CREATE TABLE messages (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  ref text,
  conversation_id bigint NOT NULL,
  author_id bigint,
  -- Kept here because a client sees who wrote to them, though not the directory.
  author_name text NOT NULL,
  body text NOT NULL,
  created_at timestamptz NOT NULL,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  FOREIGN KEY (firm_id, conversation_id) REFERENCES conversations,
  FOREIGN KEY (firm_id, author_id) REFERENCES actors
);
CREATE INDEX messages_of_conversation ON messages (firm_id, conversation_id, created_at, id);
CALL fence('messages', 'EXISTS (SELECT FROM conversations c WHERE c.firm_id = messages.firm_id AND c.id = conversation_id OFFSET 0)', NULL);

CALL create_record_table('invoices', $$
  description text NOT NULL,
  amount money_amount NOT NULL CHECK (amount > 0),
  currency currency NOT NULL,
  paid money_amount NOT NULL DEFAULT 0 CHECK (paid <= amount),
  state text NOT NULL CHECK (state IN ('DRAFT', 'ISSUED', 'PAID', 'VOID')),
  due_at timestamptz,
  issued_at timestamptz,
  client_visible boolean NOT NULL DEFAULT false CHECK (client_visible = (issued_at IS NOT NULL)),
  -- Without this, going back to DRAFT would get round the trigger below.
  CHECK (state = 'VOID' OR (state = 'DRAFT') = (issued_at IS NULL)),
  CHECK ((state = 'PAID') = (paid = amount) AND (paid = 0 OR state IN ('ISSUED', 'PAID')))
$$, 'description, amount, due_at, paid, state, issued_at, client_visible', 'client_visible');
CREATE TRIGGER immutable BEFORE UPDATE OF description, amount, due_at, issued_at ON invoices
  FOR EACH ROW WHEN (OLD.state <> 'DRAFT') EXECUTE FUNCTION refuse_change();
CALL keep_history('invoices', 'client_visible');

CALL create_record_table('payment_reports', $$
  invoice_id bigint NOT NULL,
  amount money_amount NOT NULL CHECK (amount > 0),
  reference text NOT NULL,
  state text NOT NULL CHECK (state IN ('REPORTED', 'CONFIRMED', 'REJECTED')),
  reported_by bigint,
  idempotency_key text,
  UNIQUE (firm_id, reported_by, idempotency_key),
  FOREIGN KEY (firm_id, invoice_id) REFERENCES invoices,
  FOREIGN KEY (firm_id, reported_by) REFERENCES actors
$$, 'state', 'true');
CREATE INDEX payment_reports_of_invoice ON payment_reports (firm_id, invoice_id);

-- An entry debits one ledger account and credits another by one amount, so the ledger cannot fail
-- to balance. Its kind says which two. The server may only append.
CALL create_record_table('ledger_entries', $$
  kind text NOT NULL CHECK (kind IN ('INVOICE_ISSUED', 'PAYMENT', 'RETAINER_RECEIVED', 'RETAINER_APPLIED', 'INVOICE_VOIDED')),
  amount money_amount NOT NULL CHECK (amount > 0),
  currency currency NOT NULL,
  invoice_id bigint CHECK ((invoice_id IS NULL) = (kind = 'RETAINER_RECEIVED')),
  reference text,
  posted_by bigint,
  idempotency_key text,
  UNIQUE (firm_id, posted_by, idempotency_key),
  FOREIGN KEY (firm_id, invoice_id) REFERENCES invoices,
  FOREIGN KEY (firm_id, posted_by) REFERENCES actors
$$, NULL, 'false');
CREATE INDEX ledger_entries_of_invoice ON ledger_entries (firm_id, invoice_id);
-- +goose StatementEnd
