-- One row is an event or a reading that belongs to an earlier asset of a reused id, with what that
-- adds to its name: "P1 (until 2022-06-01)". An event at the very changeover is the old asset's,
-- and a reading is the new one's.
CREATE OR REPLACE TABLE earlier_rows AS
SELECT
    event_rows.file_id,
    event_rows.line,
    suffix
FROM event_rows
JOIN generations ON asset_key = lower(asset) AND start_us > after_us AND start_us <= until_us
WHERE suffix <> ''

UNION ALL
SELECT
    meter_rows.file_id,
    meter_rows.line,
    suffix
FROM meter_rows
JOIN generations ON asset_key = lower(asset) AND at_us >= after_us AND at_us < until_us
WHERE suffix <> '';


-- One row is a used row of the log. A row that only closes a stop has no type, and is left out.
CREATE OR REPLACE VIEW used_event_rows AS
SELECT
    file_id,
    line,
    row_hash,
    id,
    if(suffix IS NULL, asset, asset || suffix) AS asset,
    class,
    if(file_id IN (FROM files_without_components), NULL, component) AS component,
    type,
    renews,
    has_action,
    start_us,
    coalesce(paired_end_us, end_us) AS end_us,
    is_date,
    is_end_bad,
    mode,
    repair_hours,
    logistics_hours,
    admin_hours,
    cost,
    meter,
    quantity,
    site,
    note
FROM event_rows
LEFT JOIN paired_ends USING (file_id, line)
LEFT JOIN earlier_rows USING (file_id, line)
ANTI JOIN set_aside USING (file_id, line)
WHERE type IS NOT NULL;


-- One row is an asset of the register. Each generation of a reused id is an asset of its own.
CREATE OR REPLACE VIEW used_asset_rows AS
SELECT
    file_id,
    line,
    asset,
    class,
    in_service_us,
    retired_us,
    age,
    site,
    duty,
    parent,
    attributes
FROM asset_rows
ANTI JOIN set_aside USING (file_id, line)
ANTI JOIN generations USING (file_id, line)

UNION ALL
SELECT
    file_id,
    line,
    asset || suffix AS asset,
    class,
    generations.in_service_us,
    generations.retired_us,
    if(is_listed, age, 0) AS age,
    site,
    duty,
    parent,
    attributes
FROM asset_rows
JOIN generations USING (file_id, line);


-- One row is a used meter reading.
CREATE OR REPLACE VIEW used_meter_rows AS
SELECT
    file_id,
    line,
    concat(asset, suffix) AS asset,
    at_us,
    reading
FROM meter_rows
LEFT JOIN earlier_rows USING (file_id, line)
ANTI JOIN set_aside USING (file_id, line);


-- One row is a used row of a life table.
CREATE OR REPLACE VIEW used_life_rows AS
SELECT * FROM life_rows ANTI JOIN set_aside USING (file_id, line);


-- One row is a used row of a table of demands.
CREATE OR REPLACE VIEW used_demand_rows AS
SELECT * FROM demand_rows ANTI JOIN set_aside USING (file_id, line);
