-- The order's own words.
ALTER TABLE event_rows ADD COLUMN note VARCHAR;

-- Whether a column says if the item was replaced or repaired. The note then has no say in that.
ALTER TABLE event_rows ADD COLUMN has_action BOOLEAN;

-- The fields that are read from a column of the file.
ALTER TABLE files ADD COLUMN fields VARCHAR[] DEFAULT [];

-- An earlier release made these, which nothing reads.
DROP TABLE IF EXISTS crowded;
DROP TABLE IF EXISTS metered;
DROP MACRO TABLE IF EXISTS position_spans;
