-- The parsed rows of the files that the last run read. Times are microseconds since 1970, in UTC.
-- Every other table of a run is derived from these, and rebuilt each time.

CREATE TYPE event_type AS ENUM (
    'failure', 'found_failed', 'induced', 'on_condition', 'replacement', 'overhaul',
    'service', 'inspection', 'outage', 'ignore'
);

CREATE TABLE files (
    file_id INTEGER NOT NULL,
    parse_key VARCHAR NOT NULL,  -- a hash of the file's name, its content and the settings that read it
    row_count BIGINT NOT NULL,
    has_ends BOOLEAN NOT NULL,
    has_end_column BOOLEAN NOT NULL,
    reach_us BIGINT,
    notes VARCHAR[] NOT NULL,
    assumptions VARCHAR[] NOT NULL
);

CREATE TABLE faults (
    file_id INTEGER, line UINTEGER, header VARCHAR, value VARCHAR, cause VARCHAR, is_fatal BOOLEAN
);

CREATE TABLE event_rows (
    file_id INTEGER, line UINTEGER, row_hash UBIGINT, is_rejected BOOLEAN,
    -- These two have so many values that compressing them would be a third of the time to store a row.
    id VARCHAR USING COMPRESSION uncompressed, asset VARCHAR USING COMPRESSION uncompressed,
    class VARCHAR, component VARCHAR, type event_type, renews BOOLEAN,
    start_us BIGINT, end_us BIGINT, is_date BOOLEAN, is_end_bad BOOLEAN, mode VARCHAR,
    repair_hours DOUBLE, logistics_hours DOUBLE, admin_hours DOUBLE, cost DOUBLE, meter DOUBLE,
    updated_us BIGINT, ignored_for VARCHAR
);

CREATE TABLE asset_rows (
    file_id INTEGER, line UINTEGER, row_hash UBIGINT, is_rejected BOOLEAN,
    asset VARCHAR, class VARCHAR, in_service_us BIGINT, retired_us BIGINT, age DOUBLE, site VARCHAR, duty DOUBLE
);

CREATE TABLE meter_rows (
    file_id INTEGER, line UINTEGER, row_hash UBIGINT, is_rejected BOOLEAN,
    asset VARCHAR, at_us BIGINT, reading DOUBLE
);

CREATE TABLE life_rows (
    file_id INTEGER, line UINTEGER, row_hash UBIGINT, is_rejected BOOLEAN,
    asset VARCHAR, class VARCHAR, component VARCHAR, mode VARCHAR, count BIGINT,
    entry DOUBLE, lower DOUBLE, upper DOUBLE, start_us BIGINT, end_us BIGINT, has_failed BOOLEAN, is_date BOOLEAN
);

CREATE TABLE demand_rows (
    file_id INTEGER, line UINTEGER, row_hash UBIGINT, is_rejected BOOLEAN,
    class VARCHAR, component VARCHAR, demands BIGINT, failures BIGINT
);
