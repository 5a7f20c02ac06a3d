-- Where a stop is written as several rows: which part of it the row is, and what the rows of one stop share.
ALTER TABLE event_rows ADD COLUMN phase VARCHAR;
ALTER TABLE event_rows ADD COLUMN pair VARCHAR;

-- The part's own identity, where it serves several stints.
ALTER TABLE life_rows ADD COLUMN serial VARCHAR;
