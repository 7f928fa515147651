-- The terms of titles and of file names are written apart by a later migration, which writes all terms anew.
-- +goose Up
SELECT;
