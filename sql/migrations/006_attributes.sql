-- The register's further columns that describe the asset, such as its maker, each under its header.
ALTER TABLE asset_rows ADD COLUMN attributes STRUCT(name VARCHAR, value VARCHAR)[];

-- The site of the row's asset, where the log names it.
ALTER TABLE event_rows ADD COLUMN site VARCHAR;
