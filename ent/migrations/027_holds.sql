-- Named holds, and how long closed matters are kept.
-- +goose Up
-- +goose StatementBegin
CREATE TABLE holds (
  firm_id bigint NOT NULL,
  id bigint NOT NULL,
  ref text,
  name text NOT NULL,
  reason text NOT NULL,
  account_id bigint,
  engagement_id bigint,
  document_id bigint,
  -- The hold that a document's legal_hold stands for.
  is_flag boolean NOT NULL DEFAULT false CHECK (NOT is_flag OR document_id IS NOT NULL),
  placed_by_id bigint,
  created_at timestamptz NOT NULL,
  revoked_at timestamptz,
  released_by_id bigint,
  release_reason text,
  PRIMARY KEY (firm_id, id),
  UNIQUE (firm_id, ref),
  CHECK ((account_id IS NULL) <> (document_id IS NULL)),
  FOREIGN KEY (firm_id, document_id) REFERENCES documents ON DELETE CASCADE,
  FOREIGN KEY (firm_id, placed_by_id) REFERENCES actors,
  FOREIGN KEY (firm_id, released_by_id) REFERENCES actors
);
CREATE INDEX holds_newest ON holds (firm_id, created_at, id);
CREATE INDEX holds_of_account ON holds (firm_id, account_id) WHERE account_id IS NOT NULL;
CREATE INDEX holds_of_document ON holds (firm_id, document_id) WHERE document_id IS NOT NULL;
CREATE UNIQUE INDEX holds_one_flag ON holds (firm_id, document_id) WHERE is_flag AND revoked_at IS NULL;
CALL anchor('holds');
CALL fence('holds', 'NOT (SELECT request_is_portal()) AND CASE WHEN document_id IS NOT NULL THEN ' || document_is_visible('holds') || ' ELSE ' || anchor_is_visible('holds') || ' END',
  'revoked_at, released_by_id, release_reason');

-- The audit log knows who set each flag, when and why.
INSERT INTO holds (firm_id, id, name, reason, document_id, is_flag, placed_by_id, created_at)
SELECT d.firm_id, 3::bigint << 61 | ('x' || left(md5(gen_random_uuid()::text), 15))::bit(60)::bigint,
  'Legal hold', coalesce(nullif(e.reason, ''), 'No reason was recorded.'), d.id, true, nullif(e.actor_id, 0), coalesce(e.created_at, d.created_at)
FROM documents d LEFT JOIN (
  SELECT DISTINCT ON (firm_id, document_id) firm_id, document_id, reason, actor_id, created_at FROM audit_events
  WHERE action = 'document.set_legal_hold' AND refusal = '' AND operation <> 'replay' ORDER BY firm_id, document_id, seq DESC
) e ON e.firm_id = d.firm_id AND e.document_id = d.id
WHERE d.legal_hold;

-- A change to a document locks that document, but not the places above it. Bulk work begins again when the rules' version has moved.
CREATE TRIGGER raise_version AFTER INSERT ON holds FOR EACH ROW WHEN (NEW.document_id IS NULL) EXECUTE FUNCTION concern_everyone();

CREATE FUNCTION refuse_if_held() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp SET enable_seqscan = off AS $$
BEGIN
  IF EXISTS (SELECT FROM holds WHERE firm_id = OLD.firm_id AND document_id = OLD.id AND revoked_at IS NULL)
    OR EXISTS (SELECT FROM holds WHERE firm_id = OLD.firm_id AND account_id = ANY (OLD.scope) AND coalesce(engagement_id, account_id) = ANY (OLD.scope) AND revoked_at IS NULL) THEN
    RAISE insufficient_privilege USING MESSAGE = 'the document is under legal hold';
  END IF;
  RETURN OLD;
END $$;
-- An upload that never arrived is no document yet.
CREATE TRIGGER held BEFORE DELETE ON documents FOR EACH ROW WHEN (NOT OLD.pending) EXECUTE FUNCTION refuse_if_held();

ALTER TABLE firms ADD retention_months integer CHECK (retention_months BETWEEN 1 AND 1200);
GRANT UPDATE (retention_months) ON firms TO privity_app;
DROP TRIGGER keep_edits ON firms;
CREATE TRIGGER keep_edits BEFORE UPDATE OF name, reach, admin_reach, role_grace_hours, share_by_default, client_booking_count, client_booking_hours,
  account_pattern, engagement_pattern, invoice_pattern, staff_url, portal_url, field_clearances, second_person_for_walls, second_person_for_owners, retention_months
ON firms FOR EACH ROW EXECUTE FUNCTION note_edits(
  'name:name', 'reach:reach', 'admin_reach:adminReach', 'role_grace_hours:roleGraceHours', 'share_by_default:shareByDefault',
  'client_booking_count:clientBookingCount', 'client_booking_hours:clientBookingHours', 'account_pattern:accountPattern',
  'engagement_pattern:engagementPattern', 'invoice_pattern:invoicePattern', 'staff_url:staffUrl', 'portal_url:portalUrl',
  'field_clearances:fieldClearances', 'second_person_for_walls:secondPersonForWalls', 'second_person_for_owners:secondPersonForOwners',
  'retention_months:retentionMonths');

ALTER TABLE engagements ADD closed_at timestamptz, ADD kept_until timestamptz, ADD disposed_at timestamptz;
GRANT UPDATE (closed_at, kept_until, disposed_at) ON engagements TO privity_app;
-- Where nothing says when a matter closed, it counts from now, which errs on the side of keeping it.
UPDATE engagements g SET closed_at = coalesce(e.closed_at, now())
FROM engagements own LEFT JOIN (
  SELECT firm_id, engagement_id, max(created_at) AS closed_at FROM audit_events
  WHERE action IN ('engagement.transition', 'engagement.override') AND refusal = '' GROUP BY 1, 2
) e ON e.firm_id = own.firm_id AND e.engagement_id = own.id
WHERE (own.firm_id, own.id) = (g.firm_id, g.id) AND g.state IN ('COMPLETED', 'CANCELLED');
CREATE INDEX engagements_closed ON engagements (firm_id, created_at, id) WHERE closed_at IS NOT NULL;

CREATE FUNCTION note_closing() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF NEW.state IN ('COMPLETED', 'CANCELLED') THEN
    NEW.closed_at := coalesce(NEW.closed_at, clock_timestamp());
  ELSE
    NEW.closed_at := NULL;
    NEW.disposed_at := NULL;
  END IF;
  RETURN NEW;
END $$;
CREATE TRIGGER note_closing BEFORE INSERT OR UPDATE OF state, closed_at ON engagements FOR EACH ROW EXECUTE FUNCTION note_closing();
-- +goose StatementEnd
