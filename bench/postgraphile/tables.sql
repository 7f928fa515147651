-- PostGraphile's own copy of the firm. Only the schema `graphile` is served.
DROP SCHEMA IF EXISTS graphile, graphile_private CASCADE;
CREATE SCHEMA graphile;
CREATE SCHEMA graphile_private;

CREATE TYPE graphile.classification AS ENUM ('PUBLIC', 'STANDARD', 'CONFIDENTIAL', 'RESTRICTED');

-- `breadth` is how far a firm role must carry to get here: 1 to open places, 2 everywhere.
CREATE TABLE graphile_private.places (id bigint PRIMARY KEY, breadth smallint NOT NULL, scope bigint[] NOT NULL);

-- Each actor's reach, worked out beforehand, as triggers or a cache would keep it. A disabled actor has no row.
CREATE TABLE graphile_private.reaches (
  actor_id bigint PRIMARY KEY,
  clearance graphile.classification NOT NULL,
  read_breadth smallint NOT NULL,
  triage_breadth smallint NOT NULL,
  read_places bigint[] NOT NULL,
  triage_places bigint[] NOT NULL,
  walls bigint[] NOT NULL,
  intake_walls bigint[] NOT NULL,
  allowed bigint[] NOT NULL,
  denied bigint[] NOT NULL
);
ALTER TABLE graphile_private.reaches ALTER read_places SET STORAGE MAIN, ALTER triage_places SET STORAGE MAIN;

CREATE VIEW graphile_private.me AS SELECT * FROM graphile_private.reaches WHERE actor_id = current_setting('request.actor')::bigint;
