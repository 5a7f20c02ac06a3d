-- These are derived, and are views or macros from this format on. The run that migrates builds them again.
DROP VIEW IF EXISTS spans;
DROP TABLE IF EXISTS stops;
DROP TABLE IF EXISTS downtime;
