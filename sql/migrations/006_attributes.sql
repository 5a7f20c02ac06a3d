-- The register's further columns that describe the asset, such as its maker, each under its header.
ALTER TABLE asset_rows ADD COLUMN attributes STRUCT(name VARCHAR, value VARCHAR)[];

-- The site of the row's asset, where the log names it.
ALTER TABLE event_rows ADD COLUMN site VARCHAR;

-- The asset of which this one is a part, and whose stops halt it.
ALTER TABLE asset_rows ADD COLUMN parent VARCHAR;

-- The row's own downtime, where that disagrees with its end. It may count only working hours.
ALTER TABLE event_rows ADD COLUMN overruled_downtime_us BIGINT;
