-- Like Privity's, each document carries a summary of its links, so that a policy needs no join.
CREATE TABLE graphile.documents AS
WITH summaries AS (
  SELECT l.document_id AS id, min(p.breadth) AS breadth, array_agg(p.id) FILTER (WHERE above.n = 1) AS places,
    array_agg(p.id) FILTER (WHERE above.n = 1 AND l.shared) AS shared_places, array_agg(above.id) AS scope
  FROM public.document_links l
  JOIN graphile_private.places p ON p.id = coalesce(l.engagement_id, l.account_id)
  CROSS JOIN unnest(p.scope) WITH ORDINALITY above (id, n)
  WHERE l.revoked_at IS NULL
  GROUP BY 1
)
SELECT d.id, d.created_at, d.uploaded_by, intake.id AS intake,
  (enum_range(NULL::graphile.classification))[d.classification + 1] AS classification,
  coalesce(s.breadth, intake.breadth, 1::smallint) AS breadth, s.id IS NULL AS triage,
  coalesce(s.places, '{}') AS places, coalesce(s.shared_places, '{}') AS shared_places,
  coalesce(s.scope, intake.scope, '{}') AS scope, d.title
FROM public.documents d
LEFT JOIN summaries s USING (id)
LEFT JOIN graphile_private.places intake ON s.id IS NULL AND intake.id = coalesce(d.intake_engagement_id, d.intake_account_id)
WHERE d.firm_id = current_setting('load.firm')::bigint AND d.deleted_at IS NULL
ORDER BY d.created_at, d.id;

ALTER TABLE graphile.documents ADD PRIMARY KEY (id), ALTER created_at SET NOT NULL, ENABLE ROW LEVEL SECURITY;
CREATE INDEX ON graphile.documents (created_at, id);
CREATE INDEX ON graphile.documents USING gin (places);
CREATE INDEX ON graphile.documents USING gin (shared_places);
CREATE INDEX ON graphile.documents (intake) WHERE triage;
CREATE INDEX ON graphile.documents (uploaded_by) WHERE triage;
