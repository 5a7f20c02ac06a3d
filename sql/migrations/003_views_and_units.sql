-- These are derived, and are views or macros from this format on. The run that migrates builds them again.
DROP VIEW IF EXISTS spans;
DROP TABLE IF EXISTS stops;
DROP TABLE IF EXISTS downtime;

-- The hours in one unit of the row's ages, if its table names a unit of time. Otherwise they are in its group's unit.
ALTER TABLE life_rows ADD COLUMN unit_hours DOUBLE;
