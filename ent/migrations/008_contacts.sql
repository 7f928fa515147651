-- What every client record's table has in common, and the first of them.

-- +goose Up
-- +goose StatementBegin
-- Creates and fences the table of a client record. `for_clients` is the condition, beyond its anchor,
-- under which a portal actor may see a row, and `anchorless` that under which a row with no anchor shows.
CREATE PROCEDURE create_record_table(name text, columns text, updatable text, for_clients text, anchorless text = 'false')
LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format($sql$
    CREATE TABLE %1$I (
      firm_id bigint NOT NULL REFERENCES firms,
      id bigint NOT NULL,
      ref text,
      -- Null only for what an internal channel holds.
      account_id bigint,
      engagement_id bigint,
      created_at timestamptz NOT NULL,
      PRIMARY KEY (firm_id, id),
      UNIQUE (firm_id, ref),
      %2$s
    );
    CREATE INDEX ON %1$I (firm_id, created_at, id);
    CREATE INDEX ON %1$I (firm_id, account_id, created_at, id);
    CREATE INDEX ON %1$I (firm_id, (coalesce(engagement_id, account_id)))
  $sql$, name, columns);
  CALL anchor(name::regclass);
  CALL fence(name::regclass,
    format('(NOT (SELECT request_is_portal()) OR (%s)) AND (%s OR account_id IS NULL AND %s)', for_clients, anchor_is_visible(name), anchorless),
    updatable);
  IF anchorless = 'false' THEN
    EXECUTE format('ALTER TABLE %I ALTER account_id SET NOT NULL', name);
  END IF;
END $$;

CALL create_record_table('contacts', $$
  name text NOT NULL,
  email text,
  phone text,
  -- The portal actor who was invited as this contact.
  actor_id bigint,
  CHECK (engagement_id IS NULL),
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors
$$, 'name, email, phone, actor_id', 'true');
CALL keep_history('contacts', 'actor_id');
-- +goose StatementEnd
