-- The audit log, API keys, and the mark up to which expiries have been recorded.

-- +goose Up
-- +goose StatementBegin
-- One hash chain for each firm, and the platform's under firm 0. Nothing here has a foreign key:
-- an event outlives what it names.
CREATE TABLE audit_events (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  seq bigint NOT NULL,
  created_at timestamptz NOT NULL,
  correlation_id text NOT NULL,
  actor_id bigint NOT NULL,
  actor_kind text NOT NULL,
  person_id bigint NOT NULL,
  platform_role text NOT NULL,
  api_key_id bigint NOT NULL,
  account_id bigint NOT NULL,
  engagement_id bigint NOT NULL,
  document_id bigint NOT NULL,
  scope bigint[] NOT NULL,
  action text NOT NULL,
  operation text NOT NULL,
  target text NOT NULL,
  -- JSON, kept as text because its bytes are hashed.
  changes text NOT NULL,
  reason text NOT NULL,
  refusal text NOT NULL,
  reason_code text NOT NULL,
  severity text NOT NULL CHECK (severity IN ('INFO', 'WARNING', 'HIGH')),
  hash bytea NOT NULL,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, seq)
);
CREATE INDEX audit_events_newest ON audit_events (firm_id, created_at, id);
CREATE INDEX audit_events_of_actor ON audit_events (firm_id, actor_id, created_at);
CREATE INDEX audit_events_of_target ON audit_events (firm_id, target);
CREATE INDEX audit_events_of_request ON audit_events (firm_id, correlation_id);

-- A walled document is hidden from its asker, so only the owner can tell it from an unknown one.
CREATE FUNCTION document_is_walled(document bigint) RETURNS boolean LANGUAGE sql STABLE SECURITY DEFINER SET search_path = public, pg_temp
  RETURN EXISTS (SELECT FROM documents WHERE firm_id = request_firm() AND id = document
    AND (scope && request_walls() OR triage AND exposure = 1 AND places && request_intake_walls()));
GRANT EXECUTE ON FUNCTION document_is_walled TO privity_app;

CALL fence('audit_events', $$
  (SELECT request_administers())
  AND (NOT scope && (SELECT request_walls()) OR refusal <> '' AND actor_id = (SELECT request_actor()))
$$, NULL);

CREATE TABLE api_keys (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  actor_id bigint NOT NULL,
  name text NOT NULL,
  secret_hash bytea NOT NULL,
  -- A list of action keys.
  scopes jsonb NOT NULL,
  created_at timestamptz NOT NULL,
  expires_at timestamptz NOT NULL,
  last_used_at timestamptz,
  revoked_at timestamptz,
  PRIMARY KEY (firm_id, id),
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors
);
CREATE INDEX api_keys_of_actor ON api_keys (firm_id, actor_id);
CALL fence('api_keys', 'NOT (SELECT request_is_portal())', 'last_used_at, revoked_at');

ALTER TABLE firms ADD expiries_recorded_until timestamptz NOT NULL DEFAULT now();
GRANT UPDATE (expiries_recorded_until) ON firms TO privity_app;
CREATE INDEX bindings_expiring ON bindings (firm_id, expires_at) WHERE expires_at IS NOT NULL;
-- +goose StatementEnd
