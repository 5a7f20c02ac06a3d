-- No row is made here. A warehouse that an earlier release wrote has these, which nothing reads.
DROP TABLE IF EXISTS crowded;
DROP TABLE IF EXISTS metered;
DROP MACRO TABLE IF EXISTS position_spans;
