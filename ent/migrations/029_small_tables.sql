-- Statistics for a table that an import is filling for the first time.
-- +goose Up
-- +goose StatementBegin

-- To statistics of a table with next to no rows, every index that begins with the firm looks as good as the right one. Plans made
-- from them, those of foreign keys too, then walk the firm for each row. Autovacuum cannot mend that until the import has committed.
CREATE FUNCTION analyze_if_small(tbl regclass) RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = public, pg_temp AS $$
BEGIN
  IF EXISTS (SELECT FROM pg_class WHERE oid = tbl AND relnamespace = 'public'::regnamespace AND reltuples < 1000) THEN
    EXECUTE format('ANALYZE (SKIP_LOCKED) %s', tbl);
  END IF;
END $$;
GRANT EXECUTE ON FUNCTION analyze_if_small TO privity_app;
-- +goose StatementEnd
