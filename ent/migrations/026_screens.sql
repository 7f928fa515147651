-- Screens and notices, requests for access, changes that need a second person, and reviews.
-- +goose Up
-- +goose StatementBegin
CREATE TABLE screens (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  ref text,
  source_team_id bigint,
  source_account_id bigint,
  source_engagement_id bigint CHECK ((source_engagement_id IS NULL) = (source_account_id IS NULL)),
  account_id bigint NOT NULL,
  engagement_id bigint,
  reason text NOT NULL,
  notice text,
  raised_by_id bigint,
  created_at timestamptz NOT NULL,
  revoked_at timestamptz,
  lifted_by_id bigint,
  lift_reason text,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  CHECK ((source_team_id IS NULL) <> (source_engagement_id IS NULL)),
  FOREIGN KEY (firm_id, source_team_id) REFERENCES teams,
  FOREIGN KEY (firm_id, source_account_id, source_engagement_id) REFERENCES engagements (firm_id, account_id, id),
  FOREIGN KEY (firm_id, raised_by_id) REFERENCES actors,
  FOREIGN KEY (firm_id, lifted_by_id) REFERENCES actors
);
CREATE INDEX screens_newest ON screens (firm_id, created_at, id);
CALL anchor('screens');
CALL fence('screens', 'NOT (SELECT request_is_portal()) AND ' || anchor_is_visible('screens') || $$
  AND (source_engagement_id IS NULL OR EXISTS (SELECT FROM engagements s WHERE s.firm_id = screens.firm_id AND s.id = source_engagement_id OFFSET 0))
$$, 'revoked_at, lifted_by_id, lift_reason');
-- Bulk work holds no lock, and begins again when the rules' version has moved.
CALL holds_access_facts('screens');

ALTER TABLE walls ADD screen_id bigint, ADD FOREIGN KEY (firm_id, screen_id) REFERENCES screens;
CREATE INDEX walls_of_screen ON walls (firm_id, screen_id, created_at, id) WHERE screen_id IS NOT NULL;

-- A wall hides its own row from its actor, so what they may read of it stands apart.
CREATE TABLE wall_notices (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  wall_id bigint NOT NULL,
  actor_id bigint NOT NULL,
  text text NOT NULL,
  created_at timestamptz NOT NULL,
  acknowledged_at timestamptz,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, wall_id),
  FOREIGN KEY (firm_id, wall_id) REFERENCES walls,
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors
);
CREATE INDEX wall_notices_of_actor ON wall_notices (firm_id, actor_id, created_at, id);
CALL fence('wall_notices',
  'actor_id = (SELECT request_actor()) OR EXISTS (SELECT FROM walls w WHERE w.firm_id = wall_notices.firm_id AND w.id = wall_id OFFSET 0)', 'acknowledged_at');
CREATE TRIGGER immutable BEFORE UPDATE OF acknowledged_at ON wall_notices FOR EACH ROW WHEN (OLD.acknowledged_at IS NOT NULL) EXECUTE FUNCTION refuse_change();

-- Under row-level security a NOT EXISTS would take a hidden wall for none.
CREATE FUNCTION is_walled(actor bigint, places bigint[]) RETURNS boolean LANGUAGE sql STABLE SECURITY DEFINER SET search_path = public, pg_temp
  RETURN EXISTS (SELECT FROM walls WHERE firm_id = request_firm() AND actor_id = actor AND coalesce(engagement_id, account_id) = ANY (places)
    AND revoked_at IS NULL AND (expires_at IS NULL OR expires_at > statement_timestamp()));
GRANT EXECUTE ON FUNCTION is_walled TO privity_app;

CREATE TABLE access_requests (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  ref text,
  actor_id bigint NOT NULL,
  engagement_ref text NOT NULL,
  -- Null if no engagement had that ref. The asker is never told.
  account_id bigint,
  engagement_id bigint CHECK ((engagement_id IS NULL) = (account_id IS NULL)),
  role text NOT NULL,
  -- The keys of the role's actions, by which a list tells who could give it.
  actions jsonb NOT NULL,
  reason text NOT NULL,
  created_at timestamptz NOT NULL,
  expires_at timestamptz NOT NULL,
  withdrawn_at timestamptz,
  -- IGNORED is a refusal of which the asker is not told.
  answer text CHECK (answer IN ('APPROVED', 'REFUSED', 'IGNORED')),
  answered_at timestamptz CHECK ((answered_at IS NULL) = (answer IS NULL)),
  answered_by_id bigint,
  answer_reason text,
  binding_id bigint,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors,
  FOREIGN KEY (firm_id, answered_by_id) REFERENCES actors,
  FOREIGN KEY (firm_id, binding_id) REFERENCES bindings
);
CREATE INDEX access_requests_newest ON access_requests (firm_id, created_at, id);
CREATE INDEX access_requests_of_actor ON access_requests (firm_id, actor_id, expires_at);
CALL anchor('access_requests');
CALL fence('access_requests', $$
  NOT (SELECT request_is_portal()) AND (actor_id = (SELECT request_actor())
    OR engagement_id IS NOT NULL AND NOT scope && (SELECT request_walls()) AND NOT is_walled(actor_id, scope)
      AND ((SELECT request_administers()) OR $$ || anchor_is_visible('access_requests') || '))',
  'withdrawn_at, answer, answered_at, answered_by_id, answer_reason, binding_id');
CREATE TRIGGER immutable BEFORE UPDATE OF answer ON access_requests FOR EACH ROW WHEN (OLD.answer IS NOT NULL) EXECUTE FUNCTION refuse_change();

ALTER TABLE firms
  ADD second_person_for_walls boolean NOT NULL DEFAULT false,
  ADD second_person_for_owners boolean NOT NULL DEFAULT false;
GRANT UPDATE (second_person_for_walls, second_person_for_owners) ON firms TO privity_app;
CREATE TRIGGER raise_version_for_second_person AFTER UPDATE OF second_person_for_owners ON firms FOR EACH ROW EXECUTE FUNCTION concern_everyone();
DROP TRIGGER keep_history ON firms;
CALL keep_history('firms', 'reach', 'admin_reach', 'suspended', 'field_clearances', 'second_person_for_walls', 'second_person_for_owners');

-- One person's word for a change that another then makes. With no wall, screen or actor it is for needing no second person.
CREATE TABLE proposals (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  ref text,
  wall_id bigint,
  screen_id bigint,
  actor_id bigint,
  reason text NOT NULL,
  proposed_by_id bigint NOT NULL,
  created_at timestamptz NOT NULL,
  expires_at timestamptz NOT NULL,
  outcome text CHECK (outcome IN ('CARRIED_OUT', 'WITHDRAWN')),
  closed_at timestamptz CHECK ((closed_at IS NULL) = (outcome IS NULL)),
  closed_by_id bigint,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  CHECK (num_nonnulls(wall_id, screen_id, actor_id) <= 1),
  FOREIGN KEY (firm_id, wall_id) REFERENCES walls,
  FOREIGN KEY (firm_id, screen_id) REFERENCES screens,
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors,
  FOREIGN KEY (firm_id, proposed_by_id) REFERENCES actors,
  FOREIGN KEY (firm_id, closed_by_id) REFERENCES actors
);
CREATE INDEX proposals_newest ON proposals (firm_id, created_at, id);
CALL fence('proposals', $$
  NOT (SELECT request_is_portal())
  AND (wall_id IS NULL OR EXISTS (SELECT FROM walls w WHERE w.firm_id = proposals.firm_id AND w.id = wall_id OFFSET 0))
  AND (screen_id IS NULL OR EXISTS (SELECT FROM screens s WHERE s.firm_id = proposals.firm_id AND s.id = proposals.screen_id OFFSET 0))
$$, 'outcome, closed_at, closed_by_id');
CREATE TRIGGER immutable BEFORE UPDATE OF outcome ON proposals FOR EACH ROW WHEN (OLD.outcome IS NOT NULL) EXECUTE FUNCTION refuse_change();

CREATE TABLE access_reviews (
  firm_id bigint NOT NULL REFERENCES firms,
  id bigint NOT NULL,
  ref text,
  name text NOT NULL,
  -- Null for the whole firm.
  account_id bigint,
  engagement_id bigint,
  due_at timestamptz,
  started_by_id bigint,
  created_at timestamptz NOT NULL,
  closed_at timestamptz,
  closed_by_id bigint,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  FOREIGN KEY (firm_id, started_by_id) REFERENCES actors,
  FOREIGN KEY (firm_id, closed_by_id) REFERENCES actors
);
CREATE INDEX access_reviews_newest ON access_reviews (firm_id, created_at, id);
CALL anchor('access_reviews');
CALL fence('access_reviews', 'NOT (SELECT request_is_portal()) AND (account_id IS NULL OR ' || anchor_is_visible('access_reviews') || ')', 'closed_at, closed_by_id');

-- One grant that was live when its review began. It has the grant's time and anchor, and shows only with it.
CREATE TABLE review_items (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  review_id bigint NOT NULL,
  binding_id bigint,
  portal_grant_id bigint,
  override_id bigint,
  account_id bigint,
  engagement_id bigint,
  created_at timestamptz NOT NULL,
  verdict text CHECK (verdict IN ('KEEP', 'REVOKE')),
  decided_at timestamptz CHECK ((decided_at IS NULL) = (verdict IS NULL)),
  decided_by_id bigint,
  reason text,
  self_reviewed boolean NOT NULL DEFAULT false,
  PRIMARY KEY (firm_id, id),
  CHECK (num_nonnulls(binding_id, portal_grant_id, override_id) = 1),
  FOREIGN KEY (firm_id, review_id) REFERENCES access_reviews,
  FOREIGN KEY (firm_id, binding_id) REFERENCES bindings,
  FOREIGN KEY (firm_id, portal_grant_id) REFERENCES portal_grants,
  FOREIGN KEY (firm_id, override_id) REFERENCES document_overrides ON DELETE CASCADE,
  FOREIGN KEY (firm_id, decided_by_id) REFERENCES actors
);
CREATE INDEX review_items_newest ON review_items (firm_id, created_at, id);
CREATE INDEX review_items_of_review ON review_items (firm_id, review_id, created_at, id);
CREATE INDEX review_items_of_engagement ON review_items (firm_id, engagement_id);
CREATE INDEX review_items_of_override ON review_items (firm_id, override_id) WHERE override_id IS NOT NULL;
CALL anchor('review_items');
CALL fence('review_items', $$
  NOT (SELECT request_is_portal()) AND CASE
    WHEN binding_id IS NOT NULL THEN EXISTS (SELECT FROM bindings g WHERE g.firm_id = review_items.firm_id AND g.id = binding_id OFFSET 0)
    WHEN portal_grant_id IS NOT NULL THEN EXISTS (SELECT FROM portal_grants g WHERE g.firm_id = review_items.firm_id AND g.id = portal_grant_id OFFSET 0)
    ELSE EXISTS (SELECT FROM document_overrides g WHERE g.firm_id = review_items.firm_id AND g.id = override_id OFFSET 0) END
$$, 'verdict, decided_at, decided_by_id, reason, self_reviewed');
-- +goose StatementEnd
