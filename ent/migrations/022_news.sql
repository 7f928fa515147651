-- What has happened, and the ways in which people and programs hear of it.
-- +goose Up
-- +goose StatementBegin

CREATE TABLE read_marks (
  firm_id bigint NOT NULL,
  actor_id bigint NOT NULL,
  conversation_id bigint NOT NULL,
  -- The time of the last message that has been read.
  read_until timestamptz NOT NULL,
  created_at timestamptz NOT NULL,
  PRIMARY KEY (firm_id, actor_id, conversation_id),
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors,
  FOREIGN KEY (firm_id, conversation_id) REFERENCES conversations
);
CALL fence('read_marks', 'actor_id = (SELECT request_actor())', 'read_until');

-- An activity has the id and the time of its audit event. Those times rise strictly in the order of commit, so a reader who
-- follows them skips nothing. It has a row for each way of coming to know of it, such as each link of a document.
CREATE TABLE activities (
  firm_id bigint NOT NULL,
  created_at timestamptz NOT NULL,
  id bigint NOT NULL,
  subject_id bigint NOT NULL,
  -- The engagement, or else the account, or else the channel.
  place bigint NOT NULL,
  -- Where an index finds it. An account's own news lies apart, since many read an account and nothing at it.
  spot bigint GENERATED ALWAYS AS (CASE subject_kind WHEN 'account' THEN -place ELSE place END) STORED,
  account_id bigint,
  engagement_id bigint,
  actor_id bigint,
  -- The only client who may know of it, and the member of staff for whom it waits.
  client_id bigint,
  concerns_id bigint,
  -- For a document: the record of its link, its version, and whether it is told through a link at all.
  record_id bigint,
  version integer,
  part smallint NOT NULL,
  -- A row that tells of a departure is judged by itself, since its subject is out of sight. It is for clearances from the first up to, but not, the second.
  classification smallint NOT NULL DEFAULT 0,
  below smallint NOT NULL DEFAULT 4,
  gone boolean NOT NULL DEFAULT false,
  linked boolean NOT NULL DEFAULT false,
  -- Its engagement was kept from clients then, so of them only its guests hear of it.
  off_show boolean NOT NULL DEFAULT false,
  audience text NOT NULL CHECK (audience IN ('EVERYONE', 'STAFF', 'CLIENTS')),
  kind text NOT NULL,
  subject_kind text COLLATE "C" NOT NULL,
  -- Kept where the deed is addressed to clients, who do not see the directory.
  actor_name text,
  -- The keys of the actions that a reader needs at its place.
  needs text[] NOT NULL,
  scope bigint[] NOT NULL,
  PRIMARY KEY (firm_id, created_at, id, part)
);
CREATE INDEX activities_at_spot ON activities (firm_id, spot, created_at) INCLUDE (audience);
CREATE INDEX activities_of_subject ON activities (firm_id, subject_kind, created_at) INCLUDE (audience);
CREATE INDEX activities_in_account ON activities (firm_id, account_id, created_at) INCLUDE (audience);
CALL fence('activities', $$
  NOT scope && (SELECT request_walls()) AND classification <= (SELECT request_clearance())
  AND (NOT (SELECT request_is_portal()) OR audience <> 'STAFF' AND (client_id IS NULL OR client_id = (SELECT request_actor())))
  AND CASE WHEN account_id IS NULL
    THEN EXISTS (SELECT FROM conversations c WHERE c.firm_id = activities.firm_id AND c.id = place OFFSET 0)
    ELSE engagement_id = ANY ((SELECT request_places())::bigint[]) OR $$ || anchor_is_visible('activities') || ' END', NULL);
CREATE VIEW candidate_activities AS
  SELECT created_at, spot, account_id, subject_kind, audience <> 'CLIENTS' AS for_staff, audience <> 'STAFF' AS for_clients FROM activities WHERE firm_id = (SELECT request_firm());
GRANT SELECT ON candidate_activities TO privity_app;

CREATE TABLE webhooks (
  firm_id bigint NOT NULL REFERENCES firms,
  id bigint NOT NULL,
  ref text,
  url text NOT NULL,
  -- A list of kinds of activity; null for all.
  kinds jsonb CHECK (jsonb_typeof(kinds) = 'array'),
  sponsor_id bigint NOT NULL,
  enabled boolean NOT NULL,
  created_at timestamptz NOT NULL,
  deleted_at timestamptz,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  FOREIGN KEY (firm_id, sponsor_id) REFERENCES actors
);
CALL fence('webhooks', 'NOT (SELECT request_is_portal())', 'url, kinds, sponsor_id, enabled, deleted_at');
CALL keep_edits('webhooks', 'url', 'kinds', 'sponsor_id', 'enabled');

-- What no caller may read of a webhook. One that came from a firm file has no row until its secret is rotated.
CREATE TABLE webhook_senders (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  secret text NOT NULL,
  former_secret text,
  former_until timestamptz,
  -- The time of the last activity that has been looked at.
  position timestamptz NOT NULL,
  -- One server works on it at a time, until this.
  not_before timestamptz NOT NULL DEFAULT '-infinity',
  PRIMARY KEY (firm_id, id),
  FOREIGN KEY (firm_id, id) REFERENCES webhooks
) WITH (fillfactor = 50);
CALL fence('webhook_senders', 'false', 'secret, former_secret, former_until, position, not_before');
GRANT DELETE ON webhook_senders TO privity_app;

-- A delivery has the time of its activity.
CREATE TABLE webhook_deliveries (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  webhook_id bigint NOT NULL,
  activity_id bigint NOT NULL,
  created_at timestamptz NOT NULL,
  state text NOT NULL CHECK (state IN ('PENDING', 'DELIVERED', 'FAILED', 'WITHHELD')),
  attempts integer NOT NULL DEFAULT 0,
  -- The attempts that had been made when it was last replayed.
  replayed_after integer NOT NULL DEFAULT 0,
  attempted_at timestamptz,
  next_attempt_at timestamptz CHECK ((next_attempt_at IS NOT NULL) = (state = 'PENDING')),
  status integer,
  failure text,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, webhook_id, created_at, activity_id),
  FOREIGN KEY (firm_id, webhook_id) REFERENCES webhooks
);
CREATE INDEX webhook_deliveries_due ON webhook_deliveries (firm_id, webhook_id, next_attempt_at, created_at) WHERE state = 'PENDING';
CALL fence('webhook_deliveries', $$NOT (SELECT request_is_portal()) AND EXISTS (
  SELECT FROM activities a WHERE a.firm_id = webhook_deliveries.firm_id AND a.created_at = webhook_deliveries.created_at OFFSET 0)$$,
  'state, attempts, replayed_after, attempted_at, next_attempt_at, status, failure');
GRANT DELETE ON webhook_deliveries TO privity_app;

-- Takes, for a while, some webhooks of any firm that have something to send.
CREATE FUNCTION claim_webhooks(lease interval, most integer) RETURNS TABLE (firm bigint, webhook bigint)
LANGUAGE sql SECURITY DEFINER SET search_path = public, pg_temp BEGIN ATOMIC
  UPDATE webhook_senders SET not_before = clock_timestamp() + lease WHERE (firm_id, id) IN (
    SELECT s.firm_id, s.id FROM webhook_senders s JOIN webhooks w USING (firm_id, id)
    WHERE w.enabled AND s.not_before <= now() AND (
      EXISTS (SELECT FROM activities a WHERE a.firm_id = s.firm_id AND a.created_at > s.position OFFSET 0) OR
      EXISTS (SELECT FROM webhook_deliveries d WHERE d.firm_id = s.firm_id AND d.webhook_id = s.id AND d.state = 'PENDING' AND d.next_attempt_at <= now() OFFSET 0))
    ORDER BY s.not_before LIMIT most FOR NO KEY UPDATE OF s SKIP LOCKED)
  RETURNING firm_id, id;
END;

ALTER TABLE actors ADD digests boolean NOT NULL DEFAULT true;
GRANT UPDATE (digests) ON actors TO privity_app;

-- Mail that may be owed to someone. Whether it is, and what it says, is decided when it is sent.
CREATE TABLE mails (
  firm_id bigint NOT NULL,
  actor_id bigint NOT NULL,
  kind text NOT NULL CHECK (kind IN ('INVITATION', 'DIGEST')),
  -- A digest is of the activities after the first time, up to the second.
  since timestamptz NOT NULL DEFAULT now(),
  until timestamptz NOT NULL DEFAULT clock_timestamp(),
  attempts integer NOT NULL DEFAULT 0,
  not_before timestamptz NOT NULL DEFAULT '-infinity',
  PRIMARY KEY (firm_id, actor_id, kind)
);
CALL fence('mails', 'false', 'since, not_before');
GRANT DELETE ON mails TO privity_app;

-- A firm file is restored with no firm set, and invites nobody.
CREATE FUNCTION queue_invitations() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  INSERT INTO mails (firm_id, actor_id, kind) VALUES (NEW.firm_id, coalesce((to_jsonb(NEW)->>'actor_id')::bigint, NEW.id), 'INVITATION')
  ON CONFLICT (firm_id, actor_id, kind) DO UPDATE SET until = excluded.until, attempts = 0;
  RETURN NULL;
END $$;
CREATE TRIGGER invite AFTER INSERT OR UPDATE OF invitation_expires_at ON actors
  FOR EACH ROW WHEN (request_firm() IS NOT NULL AND NEW.invitation_expires_at > clock_timestamp()) EXECUTE FUNCTION queue_invitations();
CREATE TRIGGER invite AFTER INSERT ON portal_grants FOR EACH ROW WHEN (request_firm() IS NOT NULL) EXECUTE FUNCTION queue_invitations();

CREATE TABLE digest_rounds (
  firm_id bigint PRIMARY KEY,
  covered_until timestamptz NOT NULL,
  next_at timestamptz NOT NULL
);
CALL protect('digest_rounds', 'false', 'false', NULL);

-- In each firm whose turn it is, and where something happened at least a pause ago, queues a digest for all whom it could concern.
CREATE FUNCTION queue_digests(every interval, pause interval) RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
DECLARE
  round record;
BEGIN
  INSERT INTO digest_rounds SELECT id, now() - every - pause, now() FROM firms f WHERE NOT EXISTS (SELECT FROM digest_rounds WHERE firm_id = f.id) ON CONFLICT DO NOTHING;
  FOR round IN
    SELECT r.firm_id, r.covered_until, head.at FROM digest_rounds r,
      LATERAL (SELECT max(created_at) AS at FROM activities WHERE firm_id = r.firm_id AND created_at <= now() - pause) head
    WHERE r.next_at <= now() AND head.at > r.covered_until FOR UPDATE OF r SKIP LOCKED
  LOOP
    UPDATE digest_rounds SET covered_until = round.at, next_at = now() + every WHERE firm_id = round.firm_id;
    INSERT INTO mails (firm_id, actor_id, kind, since, until)
    SELECT firm_id, id, 'DIGEST', round.covered_until, round.at FROM actors a
    WHERE firm_id = round.firm_id AND person_id IS NOT NULL AND digests AND NOT disabled AND (kind = 'STAFF' OR id IN (
      SELECT actor_id FROM portal_grants WHERE firm_id = round.firm_id AND revoked_at IS NULL AND account_id IN (
        SELECT account_id FROM activities WHERE firm_id = round.firm_id AND created_at > round.covered_until AND created_at <= round.at AND audience <> 'STAFF')))
    ORDER BY id ON CONFLICT (firm_id, actor_id, kind) DO UPDATE SET until = excluded.until;
  END LOOP;
END $$;

-- Takes, for a while, some mail of any firm, invitations first. With it comes where its firm wants such a person sent.
CREATE FUNCTION claim_mails(lease interval, most integer, freshness interval)
RETURNS TABLE (firm bigint, actor bigint, kind text, since timestamptz, until timestamptz, attempts integer, link text)
LANGUAGE sql SECURITY DEFINER SET search_path = public, pg_temp BEGIN ATOMIC
  UPDATE mails m SET not_before = clock_timestamp() + lease, attempts = m.attempts + 1 WHERE (m.firm_id, m.actor_id, m.kind) IN (
    SELECT d.firm_id, d.actor_id, d.kind FROM mails d WHERE d.not_before <= now() AND d.until > now() - freshness
    ORDER BY d.kind DESC, d.until LIMIT most FOR NO KEY UPDATE SKIP LOCKED)
  RETURNING m.firm_id, m.actor_id, m.kind, m.since, m.until, m.attempts, (
    SELECT coalesce(CASE a.kind WHEN 'PORTAL' THEN f.portal_url ELSE f.staff_url END, '')
    FROM firms f JOIN actors a ON a.firm_id = f.id WHERE f.id = m.firm_id AND a.id = m.actor_id);
END;
GRANT EXECUTE ON FUNCTION claim_webhooks, queue_digests, claim_mails TO privity_app;
-- +goose StatementEnd
