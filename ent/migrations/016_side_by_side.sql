-- A firm's changes run side by side, and each ends the cached grants of only those whom it concerns.
--
-- Only commits take turns, by the firm's row. So whatever writes to a row that every change shares, a version
-- or a running total, is noted first and applied as its transaction commits.

-- +goose Up
-- +goose StatementBegin
-- access_version still rises with any change of access, and is the clock that the other versions are set from.
ALTER TABLE firms
  -- Rises with what concerns every actor: settings, policies, and roles that end or are disabled.
  ADD rules_version bigint NOT NULL DEFAULT 0,
  -- Rises when a place that exists changes its visibility. tree_version also rises with each new one.
  ADD visibility_version bigint NOT NULL DEFAULT 0;

-- An actor without a row is at version 0.
CREATE TABLE actor_versions (
  firm_id bigint NOT NULL,
  actor_id bigint NOT NULL,
  version bigint NOT NULL,
  PRIMARY KEY (firm_id, actor_id)
) WITH (fillfactor = 70);
CALL protect('actor_versions', 'firm_id = (SELECT request_firm()) AND (SELECT request_is_unfenced())', 'false', NULL);

-- The places in which each recent tree_version differs from the one before. After a gap, a server reads the whole tree.
CREATE TABLE tree_changes (
  firm_id bigint NOT NULL,
  version bigint NOT NULL,
  previous bigint NOT NULL,
  places bigint[] NOT NULL,
  PRIMARY KEY (firm_id, version)
);
CALL protect('tree_changes', 'firm_id = (SELECT request_firm()) AND (SELECT request_is_unfenced())', 'false', NULL);

-- No row of these two outlives its transaction.
CREATE UNLOGGED TABLE pending_versions (
  xact xid8 NOT NULL DEFAULT pg_current_xact_id(),
  firm bigint NOT NULL,
  -- Actors and teams.
  holders bigint[] NOT NULL DEFAULT '{}',
  places bigint[] NOT NULL DEFAULT '{}',
  everyone boolean NOT NULL DEFAULT false,
  visibility boolean NOT NULL DEFAULT false
);
CREATE INDEX pending_versions_of_xact ON pending_versions (xact, firm);
CALL protect('pending_versions', 'false', 'false', NULL);

CREATE UNLOGGED TABLE pending_totals (
  xact xid8 NOT NULL DEFAULT pg_current_xact_id(),
  firm bigint NOT NULL,
  classification smallint NOT NULL,
  classes integer NOT NULL,
  change bigint NOT NULL
);
CREATE INDEX pending_totals_of_xact ON pending_totals (xact, firm);
CALL protect('pending_totals', 'false', 'false', NULL);

CREATE FUNCTION raise_pending_versions() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path = public, pg_temp SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
  due record;
  was bigint;
  raised bigint;
BEGIN
  WITH taken AS (DELETE FROM pending_versions WHERE xact = pg_current_xact_id() AND firm = NEW.firm RETURNING *)
  SELECT bool_or(everyone) AS everyone, bool_or(visibility) AS visibility,
    ARRAY(SELECT DISTINCT unnest(holders) FROM taken) AS holders, ARRAY(SELECT DISTINCT unnest(places) FROM taken) AS places
  INTO due FROM taken;
  IF due.everyone IS NULL THEN
    RETURN NULL;
  END IF;
  SELECT tree_version, next_version(greatest(access_version, tree_version)) INTO was, raised FROM firms WHERE id = NEW.firm FOR NO KEY UPDATE;
  IF NOT FOUND THEN
    RETURN NULL;
  END IF;
  UPDATE firms SET access_version = raised,
    rules_version = CASE WHEN due.everyone THEN raised ELSE rules_version END,
    visibility_version = CASE WHEN due.visibility THEN raised ELSE visibility_version END,
    tree_version = CASE WHEN due.places <> '{}' THEN raised ELSE tree_version END
  WHERE id = NEW.firm;
  -- A team's members are read only now, under the firm's row, so that none is seated meanwhile.
  INSERT INTO actor_versions SELECT NEW.firm, actor, raised FROM (
    SELECT id FROM actors WHERE firm_id = NEW.firm AND id = ANY (due.holders)
    UNION SELECT actor_id FROM team_members WHERE firm_id = NEW.firm AND team_id = ANY (due.holders) AND revoked_at IS NULL
  ) concerned (actor)
  ON CONFLICT (firm_id, actor_id) DO UPDATE SET version = excluded.version;
  IF cardinality(due.places) BETWEEN 1 AND 10000 THEN
    INSERT INTO tree_changes VALUES (NEW.firm, raised, was, due.places);
    -- A version counts microseconds, so this keeps a day.
    DELETE FROM tree_changes WHERE firm_id = NEW.firm AND version < raised - 86400000000;
  END IF;
  RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER raise_at_commit AFTER INSERT ON pending_versions DEFERRABLE INITIALLY DEFERRED
  FOR EACH ROW EXECUTE FUNCTION raise_pending_versions();

-- For a table of facts that each belong to an actor. The row before an update counts too, whoever makes it.
CREATE FUNCTION concern_actors() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  IF TG_TABLE_NAME = 'bindings' THEN
    INSERT INTO pending_versions (firm, holders) SELECT firm_id, array_agg(DISTINCT coalesce(actor_id, team_id)) FROM changed GROUP BY firm_id;
  ELSIF TG_TABLE_NAME = 'actors' THEN
    INSERT INTO pending_versions (firm, holders) SELECT firm_id, array_agg(id) FROM changed GROUP BY firm_id;
  ELSE
    INSERT INTO pending_versions (firm, holders) SELECT firm_id, array_agg(DISTINCT actor_id) FROM changed GROUP BY firm_id;
  END IF;
  RETURN NULL;
END $$;

CREATE PROCEDURE holds_actors_facts(tbl regclass) LANGUAGE plpgsql AS $$
DECLARE
  event text;
  side text;
BEGIN
  FOR event, side IN VALUES ('insert', 'new'), ('update', 'old'), ('update', 'new'), ('delete', 'old') LOOP
    EXECUTE format('DROP TRIGGER IF EXISTS %I ON %s', 'raise_version_on_' || event, tbl);
    EXECUTE format('CREATE TRIGGER %I AFTER %s ON %s REFERENCING %s TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION concern_actors()',
      concat_ws('_', 'concern', side, 'on', event), event, tbl, side);
  END LOOP;
END $$;
CALL holds_actors_facts('actors');
CALL holds_actors_facts('bindings');
CALL holds_actors_facts('team_members');
CALL holds_actors_facts('portal_grants');
CALL holds_actors_facts('walls');
CALL holds_actors_facts('document_overrides');

-- What still holds_access_facts concerns everyone. Nobody has cached a new actor, role or version of one.
CREATE OR REPLACE FUNCTION raise_access_version() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  INSERT INTO pending_versions (firm, everyone) SELECT DISTINCT firm_id, true FROM changed;
  RETURN NULL;
END $$;
DROP TRIGGER concern_new_on_insert ON actors;
DROP TRIGGER raise_version_on_insert ON roles;
DROP TRIGGER raise_version_on_insert ON role_versions;

CREATE FUNCTION concern_everyone() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  INSERT INTO pending_versions (firm, everyone) VALUES (coalesce(to_jsonb(NEW)->>'firm_id', NEW.id::text)::bigint, true);
  RETURN NULL;
END $$;
DROP TRIGGER raise_version ON firms;
DROP FUNCTION firm_settings_changed;
CREATE TRIGGER raise_version AFTER UPDATE OF reach, admin_reach, suspended, share_by_default ON firms FOR EACH ROW EXECUTE FUNCTION concern_everyone();
-- A loan stops with the roles that it rests on, however far up, so one that moves can concern anybody beneath it.
CREATE TRIGGER loan_moved AFTER UPDATE OF derived_from ON bindings FOR EACH ROW EXECUTE FUNCTION concern_everyone();
CREATE TRIGGER loan_moved AFTER INSERT OR UPDATE ON team_members FOR EACH ROW WHEN (NEW.derived_from IS NOT NULL) EXECUTE FUNCTION concern_everyone();

CREATE OR REPLACE FUNCTION global_policy_changed() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  UPDATE firms SET (access_version, rules_version) = (SELECT raised, raised FROM next_version(access_version) raised);
  RETURN NULL;
END $$;

DROP TRIGGER raise_version_on_insert ON accounts;
CREATE OR REPLACE FUNCTION accounts_added() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  -- Whoever creates an account serves it.
  INSERT INTO pending_versions (firm, holders, places)
  SELECT firm_id, array_remove(array_agg(DISTINCT created_by), NULL), coalesce(array_agg(id) FILTER (WHERE visibility = 'PRIVATE'), '{}')
  FROM changed GROUP BY firm_id;
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION engagements_added() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  INSERT INTO pending_versions (firm, places) SELECT firm_id, array_agg(id) FROM changed GROUP BY firm_id;
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION raise_tree_version() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  INSERT INTO pending_versions (firm, places, visibility) VALUES (NEW.firm_id, ARRAY[NEW.id], true);
  RETURN NULL;
END $$;

CREATE OR REPLACE FUNCTION tally_documents() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  INSERT INTO pending_totals (firm, classification, classes, change)
  SELECT firm_id, classification, classes, count(*) * TG_ARGV[0]::int FROM changed
  WHERE NOT triage AND NOT pending AND deleted_at IS NULL GROUP BY 1, 2, 3;
  RETURN NULL;
END $$;

CREATE FUNCTION apply_pending_totals() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path = public, pg_temp SET enable_seqscan = off SET plan_cache_mode = force_generic_plan AS $$
BEGIN
  WITH taken AS (DELETE FROM pending_totals WHERE xact = pg_current_xact_id() AND firm = NEW.firm RETURNING *)
  INSERT INTO document_totals AS t
  SELECT firm, classification, classes, sum(change) FROM taken GROUP BY 1, 2, 3 HAVING sum(change) <> 0 ORDER BY 2, 3
  ON CONFLICT (firm_id, classification, classes) DO UPDATE SET total = t.total + excluded.total;
  RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER apply_at_commit AFTER INSERT ON pending_totals DEFERRABLE INITIALLY DEFERRED
  FOR EACH ROW EXECUTE FUNCTION apply_pending_totals();

-- actors_of, with the versions that replace the firm's one.
CREATE FUNCTION memberships_of(token_issuer text, token_subject text, verified_email text)
RETURNS TABLE (
  person_id bigint, signed_out_at timestamptz, platform_role text, claimed boolean,
  firm_id bigint, firm_ref text, firm_name text, reach text, admin_reach boolean, suspended boolean,
  rules_version bigint, tree_version bigint, visibility_version bigint, actor_version bigint, actor_id bigint, kind text, disabled boolean, name text
) LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  RETURN QUERY
  SELECT p.id, p.signed_out_at,
    (SELECT max(b.role) FROM platform_bindings b WHERE b.person_id = p.id AND b.revoked_at IS NULL),
    a.person_id IS NOT NULL, f.id, f.ref, f.name, f.reach, f.admin_reach, f.suspended,
    f.rules_version, f.tree_version, f.visibility_version, v.version, a.id, a.kind, a.disabled, a.name
  FROM (SELECT) token
  LEFT JOIN persons p ON p.issuer = token_issuer AND p.subject = token_subject
  LEFT JOIN LATERAL (
    SELECT * FROM actors mine WHERE mine.person_id = p.id
    UNION ALL
    SELECT * FROM actors invited
    WHERE invited.person_id IS NULL AND invited.email = verified_email AND invited.kind <> 'SERVICE'
      AND (invited.invitation_expires_at IS NULL OR invited.invitation_expires_at > clock_timestamp())
  ) a ON true
  LEFT JOIN firms f ON f.id = a.firm_id
  LEFT JOIN actor_versions v ON v.firm_id = a.firm_id AND v.actor_id = a.id;
END $$;
GRANT EXECUTE ON FUNCTION memberships_of TO privity_app;

-- Takes the turn of the request's chain, and gives new events their numbers, times and hashes. It runs here
-- so that the turn lasts no longer than the insert and the commit. Each tail is the hashed bytes that follow the time.
-- If the firm's rules are no longer at the version given, the change was decided on old ones, and must begin again.
CREATE FUNCTION seal_events(rules bigint, ids bigint[], tails bytea[]) RETURNS TABLE (seq bigint, created_at timestamptz, hash bytea)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
DECLARE
  chain bigint := request_firm();
  current_rules bigint;
  sealed integer := 0;
  tail bytea;
  now timestamptz;
BEGIN
  IF chain = 0 THEN
    PERFORM pg_advisory_xact_lock(x'70726976706c6174'::bigint);
  ELSE
    SELECT rules_version INTO STRICT current_rules FROM firms WHERE id = chain FOR NO KEY UPDATE;
    IF current_rules <> rules THEN
      RAISE serialization_failure USING MESSAGE = 'the rules changed during the transaction';
    END IF;
  END IF;
  now := clock_timestamp();
  SELECT e.seq, e.created_at, e.hash INTO seq, created_at, hash FROM audit_events e WHERE firm_id = chain ORDER BY e.seq DESC LIMIT 1;
  FOREACH tail IN ARRAY tails LOOP
    sealed := sealed + 1;
    seq := coalesce(seq, 0) + 1;
    -- Times rise strictly, so that they order the log: the numbers are not shown, since their gaps tell of hidden events.
    created_at := greatest(now, created_at + interval '1 microsecond');
    hash := sha256(coalesce(hash, '') || int8send(chain) || int8send(ids[sealed]) || int8send(seq)
      || int8send((extract(epoch FROM created_at) * 1000000)::bigint) || tail);
    RETURN NEXT;
  END LOOP;
END $$;
GRANT EXECUTE ON FUNCTION seal_events TO privity_app;

-- A list first finds the ids and times of candidates, and then reads each as a document, under its policy.
-- Setting that policy up for the finding too would cost as much as the page. These hold no text and no other firm.
CREATE VIEW candidate_links AS
  SELECT firm_id, account_id, place, record_id, class, shared, revoked_at, document_id, document_created_at,
    document_classification, document_classes, document_scope, document_word_bits, document_deleted
  FROM document_links WHERE firm_id = (SELECT request_firm());
CREATE VIEW candidate_documents AS
  SELECT id, created_at, triage, uploaded_by, places[1] AS intake FROM documents WHERE firm_id = (SELECT request_firm());
GRANT SELECT ON candidate_links, candidate_documents TO privity_app;

-- The same rule with fewer sub-queries. The long array comes first, since && takes its second apart for every row.
CALL refence('documents', $$
  classification <= (SELECT request_clearance())
  AND NOT scope && (SELECT request_walls())
  AND NOT (triage AND places && (SELECT request_intake_walls()))
  AND CASE WHEN (SELECT request_is_portal())
    THEN (SELECT request_places()) && CASE WHEN triage AND uploaded_by = request_actor() THEN shared_places || places ELSE shared_places END
    ELSE exposure & (SELECT request_classes()) <> 0 OR (SELECT request_places()) && places
      OR triage AND uploaded_by = request_actor() OR id = ANY ((SELECT request_allowed())::bigint[])
  END
$$);

-- Bulk work holds no firm's lock, so whoever waits for one of its rows may hold that lock, with a revocation behind them.
CREATE FUNCTION give_way() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
  IF EXISTS (SELECT FROM pg_locks WHERE NOT granted AND transactionid = xid(pg_current_xact_id_if_assigned())) THEN
    RAISE serialization_failure USING MESSAGE = 'bulk work gave way to another change';
  END IF;
END $$;

-- Takes a firm's lock, shared, for bulk work that must go on giving way while it waits.
CREATE FUNCTION share_firm_giving_way(firm bigint, patience interval) RETURNS void LANGUAGE plpgsql SET lock_timeout = '100ms' AS $$
DECLARE
  deadline timestamptz := clock_timestamp() + patience;
BEGIN
  LOOP
    PERFORM give_way();
    BEGIN
      PERFORM pg_advisory_xact_lock_shared(firm);
      RETURN;
    EXCEPTION WHEN lock_not_available THEN
      IF clock_timestamp() > deadline THEN
        RAISE;
      END IF;
    END;
  END LOOP;
END $$;
GRANT EXECUTE ON FUNCTION give_way, share_firm_giving_way TO privity_app;

-- How far a standby must have come to answer for a firm. A position alone could be one in another
-- history, as after a failover, so the newest events of the firm and of the platform go with it.
CREATE FUNCTION primary_position(firm bigint, OUT wal pg_lsn, OUT heads bigint[], OUT at timestamptz)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp SET enable_seqscan = off AS $$
BEGIN
  heads := ARRAY[
    (SELECT id FROM audit_events WHERE firm_id = firm ORDER BY seq DESC LIMIT 1),
    (SELECT id FROM audit_events WHERE firm_id = 0 ORDER BY seq DESC LIMIT 1)];
  wal := CASE current_setting('synchronous_commit') WHEN 'off' THEN pg_current_wal_insert_lsn() ELSE pg_current_wal_flush_lsn() END;
  at := clock_timestamp();
END $$;

-- Waits up to 20 ms for this standby to have come that far. A server that has been promoted never has.
CREATE FUNCTION has_replayed(firm bigint, wal pg_lsn, heads bigint[]) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp SET enable_seqscan = off AS $$
BEGIN
  FOR attempt IN 1..20 LOOP
    EXIT WHEN NOT pg_is_in_recovery();
    IF pg_last_wal_replay_lsn() >= wal THEN
      RETURN (heads[1] IS NULL OR EXISTS (SELECT FROM audit_events WHERE firm_id = firm AND id = heads[1]))
        AND (heads[2] IS NULL OR EXISTS (SELECT FROM audit_events WHERE firm_id = 0 AND id = heads[2]))
        AND EXISTS (SELECT FROM firms WHERE id = firm);
    END IF;
    PERFORM pg_sleep(0.001);
  END LOOP;
  RETURN false;
END $$;
GRANT EXECUTE ON FUNCTION primary_position, has_replayed TO privity_app;
-- +goose StatementEnd
