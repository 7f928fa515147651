-- Ways back in, and staff and teams that follow a directory.

-- +goose Up
-- +goose StatementBegin
-- The verified address that a person last signed in with, where it is not their first.
ALTER TABLE persons ADD last_email text;
GRANT UPDATE (issuer, subject, last_email) ON persons TO privity_app;

ALTER TABLE actors
  -- The address has since been invited again, as another actor's.
  ADD replaced boolean NOT NULL DEFAULT false CHECK (NOT replaced OR kind <> 'SERVICE'),
  -- SCIM's userName in lower case, its externalId, and the rest of what it was told, as JSON.
  ADD directory_name text,
  ADD directory_id text,
  ADD directory_profile text,
  -- The directory enables only those whom it disabled.
  ADD directory_disabled boolean NOT NULL DEFAULT false,
  ADD directory_deleted boolean NOT NULL DEFAULT false,
  DROP CONSTRAINT actors_firm_id_kind_email_key;
CREATE UNIQUE INDEX actors_by_address ON actors (firm_id, kind, email) WHERE NOT replaced;
CREATE UNIQUE INDEX actors_by_directory_name ON actors (firm_id, directory_name) WHERE directory_name IS NOT NULL;
CREATE INDEX actors_by_directory_id ON actors (firm_id, directory_id) WHERE directory_id IS NOT NULL;
GRANT UPDATE (email, replaced, directory_name, directory_id, directory_profile, directory_disabled, directory_deleted) ON actors TO privity_app;

ALTER TABLE teams ADD directory_id text, ADD directory_deleted boolean NOT NULL DEFAULT false;
GRANT UPDATE (directory_id, directory_deleted) ON teams TO privity_app;

-- Whom each actor was tied to before a reset.
CREATE TABLE former_sign_ins (
  firm_id bigint NOT NULL,
  actor_id bigint NOT NULL,
  person_id bigint NOT NULL REFERENCES persons,
  untied_at timestamptz NOT NULL,
  PRIMARY KEY (person_id, firm_id, actor_id, untied_at),
  FOREIGN KEY (firm_id, actor_id) REFERENCES actors
);
CALL fence('former_sign_ins', 'false', NULL);

-- After a reset, its former person claims the same actor only by a later token, and another only once it has no denial to shed.
DROP FUNCTION actors_of, memberships_of;
CREATE FUNCTION memberships_of(token_issuer text, token_subject text, verified_email text, issued_at timestamptz)
RETURNS TABLE (
  person_id bigint, signed_out_at timestamptz, last_email text, platform_role text, claimed boolean,
  firm_id bigint, firm_ref text, firm_name text, reach text, admin_reach boolean, suspended boolean,
  rules_version bigint, tree_version bigint, visibility_version bigint, actor_version bigint, actor_id bigint, kind text, disabled boolean, name text
) LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  RETURN QUERY
  SELECT p.id, p.signed_out_at, coalesce(p.last_email, p.email),
    (SELECT max(b.role) FROM platform_bindings b WHERE b.person_id = p.id AND b.revoked_at IS NULL),
    a.person_id IS NOT NULL, f.id, f.ref, f.name, f.reach, f.admin_reach, f.suspended,
    f.rules_version, f.tree_version, f.visibility_version, v.version, a.id, a.kind, a.disabled, a.name
  FROM (SELECT) token
  LEFT JOIN persons p ON p.issuer = token_issuer AND p.subject = token_subject
  LEFT JOIN LATERAL (
    SELECT * FROM actors mine WHERE mine.person_id = p.id
    UNION ALL
    SELECT * FROM actors invited
    WHERE invited.person_id IS NULL AND invited.email = verified_email AND invited.kind <> 'SERVICE' AND NOT invited.replaced
      AND (invited.invitation_expires_at IS NULL OR invited.invitation_expires_at > clock_timestamp())
      AND NOT EXISTS (
        SELECT FROM former_sign_ins s JOIN actors was ON was.firm_id = s.firm_id AND was.id = s.actor_id
        WHERE s.person_id = p.id AND s.firm_id = invited.firm_id AND was.kind = invited.kind AND CASE was.id
          WHEN invited.id THEN issued_at < date_trunc('second', s.untied_at)
          ELSE EXISTS (SELECT FROM walls w WHERE w.firm_id = was.firm_id AND w.actor_id = was.id
              AND w.revoked_at IS NULL AND (w.expires_at IS NULL OR w.expires_at > clock_timestamp()))
            OR EXISTS (SELECT FROM document_overrides o WHERE o.firm_id = was.firm_id AND o.actor_id = was.id AND o.effect = 'DENY'
              AND o.revoked_at IS NULL AND (o.expires_at IS NULL OR o.expires_at > clock_timestamp()))
          END OFFSET 0)
  ) a ON true
  LEFT JOIN firms f ON f.id = a.firm_id
  LEFT JOIN actor_versions v ON v.firm_id = a.firm_id AND v.actor_id = a.id;
END $$;
GRANT EXECUTE ON FUNCTION memberships_of TO privity_app;

-- A file with a password was taken for an infected one.
UPDATE document_versions v SET status = 'UNSCANNABLE' WHERE status = 'INFECTED' AND EXISTS (
  SELECT FROM audit_events e WHERE e.firm_id = v.firm_id AND e.document_id = v.document_id AND e.operation = 'scan'
    AND CASE WHEN e.changes LIKE '%"signature":"Heuristics.Encrypted.%' THEN e.changes::jsonb->>'version' = v.number::text END);
-- +goose StatementEnd
