-- The rule for document.read. One policy for everybody would get one plan for everybody, so each
-- shape of access has a role and a policy of its own. Each sub-select runs at most once a statement.

-- The denials are part of each policy: beside a restrictive one, && could not use its index.
CREATE PROCEDURE graphile_private.permit(reader name, granted text) LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE format('CREATE POLICY %I ON graphile.documents TO %1$I USING ((%s)
    AND classification <= (SELECT clearance FROM graphile_private.me)
    AND NOT scope && (SELECT walls FROM graphile_private.me)
    AND id <> ALL ((SELECT denied FROM graphile_private.me)::bigint[])
    AND (intake IS NULL OR intake <> ALL ((SELECT intake_walls FROM graphile_private.me)::bigint[])))', reader, granted);
  EXECUTE format('GRANT USAGE ON SCHEMA graphile, graphile_private TO %I', reader);
  EXECUTE format('GRANT SELECT ON graphile.documents, graphile_private.me TO %I', reader);
END $$;

DO $$
DECLARE
  -- Two spellings of "one of these places is mine". The first can use a GIN index. The second
  -- probes hash tables, which is quicker for each row of a scan.
  indexed text := '%1$s && (SELECT read_places FROM graphile_private.me)';
  hashed text := '%1$s[1] IN (SELECT unnest(read_places) FROM graphile_private.me)
    OR cardinality(%1$s) > 1 AND (%1$s[2] IN (SELECT unnest(read_places) FROM graphile_private.me)
      OR cardinality(%1$s) > 2 AND ' || indexed || ')';

  client_triage text := '
    OR triage AND uploaded_by = (SELECT actor_id FROM graphile_private.me)
      AND intake = ANY ((SELECT read_places FROM graphile_private.me)::bigint[])';
  staff_triage_and_overrides text := '
    OR triage AND intake = ANY ((SELECT triage_places FROM graphile_private.me)::bigint[])
    OR triage AND uploaded_by = (SELECT actor_id FROM graphile_private.me)
    OR id = ANY ((SELECT allowed FROM graphile_private.me)::bigint[])';
  firm_wide text := '
    breadth <= CASE WHEN triage THEN (SELECT triage_breadth FROM graphile_private.me) ELSE (SELECT read_breadth FROM graphile_private.me) END OR ';
BEGIN
  CALL graphile_private.permit('graphile_client_by_place', format(indexed, 'shared_places') || client_triage);
  CALL graphile_private.permit('graphile_client_in_order', format(hashed, 'shared_places') || client_triage);
  CALL graphile_private.permit('graphile_assigned_by_place', format(indexed, 'places') || staff_triage_and_overrides);
  CALL graphile_private.permit('graphile_assigned_in_order', format(hashed, 'places') || staff_triage_and_overrides);
  CALL graphile_private.permit('graphile_firm_wide_in_order', firm_wide || format(indexed, 'places') || staff_triage_and_overrides);
END $$;
