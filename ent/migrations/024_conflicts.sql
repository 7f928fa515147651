-- The other parties to a matter, and the index by which a conflict check finds names.
-- +goose Up
-- +goose StatementBegin
CALL create_record_table('parties', $$
  name text NOT NULL,
  side text NOT NULL CHECK (side IN ('ADVERSE', 'RELATED')),
  notes text,
  deleted_at timestamptz,
  terms text COLLATE "C" NOT NULL DEFAULT '',
  sort_name text COLLATE "C" NOT NULL DEFAULT '',
  CHECK (engagement_id IS NOT NULL)
$$, 'name, side, notes, deleted_at, terms, sort_name', 'false');
CALL keep_history('parties', 'deleted_at');
CALL keep_edits('parties', 'name', 'side', 'notes', 'deleted_at');
CREATE INDEX parties_of_engagement ON parties (firm_id, engagement_id, created_at, id);
CREATE INDEX parties_by_name ON parties (firm_id, sort_name, id);

-- It has the names of all that is not in the trash, hidden or not, so only a door reads it, and only its ids.
CREATE TABLE match_keys (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  account_id bigint NOT NULL,
  engagement_id bigint,
  kind text NOT NULL,
  key text COLLATE "C" NOT NULL,
  PRIMARY KEY (firm_id, key, id) INCLUDE (kind, account_id, engagement_id)
);
CALL protect('match_keys', 'firm_id = (SELECT request_firm()) AND (SELECT request_is_unfenced())', 'false', NULL);

DO $do$
DECLARE
  tbl text;
  kind text;
  anchor text;
BEGIN
  FOR tbl, kind, anchor IN VALUES ('accounts', 'account', 'id, NULL::bigint'), ('contacts', 'contact', 'account_id, engagement_id'), ('parties', 'party', 'account_id, engagement_id') LOOP
    EXECUTE format($sql$
      ALTER TABLE %1$I ADD match_keys text NOT NULL DEFAULT '';
      GRANT UPDATE (match_keys) ON %1$I TO privity_app;
      CREATE FUNCTION %4$I() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp SET enable_seqscan = off AS $$
      BEGIN
        IF TG_OP = 'INSERT' THEN
          INSERT INTO match_keys SELECT firm_id, id, %3$s, %2$L, key FROM changed, string_to_table(match_keys, ' ') key
          WHERE deleted_at IS NULL ORDER BY key COLLATE "C";
        ELSE
          DELETE FROM match_keys WHERE firm_id = OLD.firm_id AND key = ANY (string_to_array(OLD.match_keys, ' ')) AND id = OLD.id;
          INSERT INTO match_keys SELECT firm_id, id, %3$s, %2$L, key FROM (SELECT NEW.*) updated, string_to_table(match_keys, ' ') key WHERE deleted_at IS NULL;
        END IF;
        RETURN NULL;
      END $$;
      CREATE TRIGGER match_on_insert AFTER INSERT ON %1$I REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION %4$I();
      CREATE TRIGGER match_on_update AFTER UPDATE OF match_keys, deleted_at ON %1$I FOR EACH ROW
        WHEN ((OLD.match_keys, OLD.deleted_at) IS DISTINCT FROM (NEW.match_keys, NEW.deleted_at)) EXECUTE FUNCTION %4$I()
    $sql$, tbl, kind, anchor, 'index_' || kind || '_names');
  END LOOP;
END $do$;

-- How much of something an actor has asked for within the last hour, by the count in each of an operation's events.
CREATE FUNCTION used_this_hour(actor bigint, asked text) RETURNS bigint LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp SET enable_seqscan = off AS $$
DECLARE
  since timestamptz := clock_timestamp() - interval '1 hour';
BEGIN
  RETURN (SELECT coalesce(sum((changes::jsonb->>'count')::bigint), 0) FROM audit_events
    WHERE firm_id = request_firm() AND actor_id = actor AND created_at > since AND operation = asked AND refusal = '');
END $$;

-- It follows the events, while their chain's turn is held, so that requests side by side cannot each take what is left.
CREATE FUNCTION keep_to_quota(actor bigint, asked text, most bigint) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF used_this_hour(actor, asked) > most THEN
    RAISE configuration_limit_exceeded USING MESSAGE = 'the quota is used up', CONSTRAINT = 'hourly_quota';
  END IF;
END $$;
GRANT EXECUTE ON FUNCTION used_this_hour, keep_to_quota TO privity_app;
-- +goose StatementEnd
