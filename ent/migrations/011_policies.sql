-- Policies. An edit ends one row and begins another. The platform's are stored under firm 0.

-- +goose Up
-- +goose StatementBegin
CREATE TABLE policies (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  name text NOT NULL,
  account_id bigint,
  engagement_id bigint CHECK ((engagement_id IS NULL) = (account_id IS NULL)),
  shadows_global boolean NOT NULL DEFAULT false,
  -- A list of action keys, and a CEL condition.
  actions jsonb NOT NULL,
  deny_when text NOT NULL,
  created_at timestamptz NOT NULL,
  revoked_at timestamptz,
  PRIMARY KEY (firm_id, id)
);
CREATE UNIQUE INDEX policies_live ON policies (firm_id, name, coalesce(engagement_id, 0)) WHERE revoked_at IS NULL;
CALL anchor('policies');
CALL protect('policies', format($sql$
  firm_id = 0 AND (SELECT request_is_unfenced())
  OR firm_id = (SELECT request_firm())
    AND ((SELECT request_is_unfenced()) OR NOT (SELECT request_is_portal()) AND (engagement_id IS NULL OR %s))
$sql$, anchor_is_visible('policies')), 'firm_id = (SELECT request_firm())', 'revoked_at');
CALL holds_access_facts('policies');

CREATE FUNCTION global_policy_changed() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  UPDATE firms SET access_version = next_version(access_version);
  RETURN NULL;
END $$;
CREATE TRIGGER raise_every_version AFTER INSERT OR UPDATE ON policies
  FOR EACH ROW WHEN (NEW.firm_id = 0) EXECUTE FUNCTION global_policy_changed();
-- +goose StatementEnd
