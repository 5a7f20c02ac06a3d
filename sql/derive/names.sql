-- One row is a row of the log or of the readings that belongs to an earlier asset of its id, with what that adds to its
-- name: "P1 (until 2022-06-01)". A reading at the very changeover is the new asset's.
CREATE OR REPLACE TABLE earlier_rows AS
SELECT e.file_id, e.line, suffix
FROM event_rows e JOIN generations g ON g.asset_key = lower(e.asset) AND start_us > after_us AND start_us <= until_us
WHERE suffix <> ''
UNION ALL
SELECT m.file_id, m.line, suffix
FROM meter_rows m JOIN generations g ON g.asset_key = lower(m.asset) AND at_us >= after_us AND at_us < until_us
WHERE suffix <> '';

-- A row that only closes a stop has no type, and is no event of its own.
CREATE OR REPLACE VIEW used_event_rows AS
SELECT * EXCLUDE (paired_end_us, suffix)
    REPLACE (coalesce(paired_end_us, end_us) AS end_us, if(suffix IS NULL, asset, asset || suffix) AS asset)
FROM event_rows
LEFT JOIN paired_ends USING (file_id, line)
LEFT JOIN earlier_rows USING (file_id, line)
ANTI JOIN set_aside USING (file_id, line)
WHERE type IS NOT NULL;

CREATE OR REPLACE VIEW used_asset_rows AS
FROM asset_rows ANTI JOIN set_aside USING (file_id, line) ANTI JOIN generations USING (file_id, line)
UNION ALL BY NAME
SELECT file_id, line, asset || suffix AS asset, class, g.in_service_us, g.retired_us, if(is_listed, age, 0) AS age, site, duty
FROM asset_rows JOIN generations g USING (file_id, line);

CREATE OR REPLACE VIEW used_meter_rows AS
SELECT * EXCLUDE (suffix) REPLACE (concat(asset, suffix) AS asset)
FROM meter_rows LEFT JOIN earlier_rows USING (file_id, line) ANTI JOIN set_aside USING (file_id, line);

CREATE OR REPLACE VIEW used_life_rows AS FROM life_rows ANTI JOIN set_aside USING (file_id, line);
CREATE OR REPLACE VIEW used_demand_rows AS FROM demand_rows ANTI JOIN set_aside USING (file_id, line);

-- One row is one spelling of a class, component or failure mode. Spellings that differ only in letter case share a
-- name: the commonest of them. Ids follow the alphabet, so that no order depends on the order of rows.
CREATE OR REPLACE TABLE names AS
WITH combinations AS (
    SELECT class, component, mode, count(*) AS uses FROM used_event_rows GROUP BY ALL
    UNION ALL SELECT class, component, mode, count(*) FROM used_life_rows GROUP BY ALL
    UNION ALL SELECT class, component, NULL, count(*) FROM used_demand_rows GROUP BY ALL
    UNION ALL SELECT class, NULL, NULL, count(*) * 1000000000 FROM used_asset_rows GROUP BY ALL  -- the register wins
),

spellings AS (
    SELECT field, spelling, sum(uses) AS uses
    FROM combinations UNPIVOT (spelling FOR field IN (class, component, mode))
    GROUP BY ALL
)

SELECT field, spelling,
    first(spelling) OVER (PARTITION BY field, lower(spelling) ORDER BY uses DESC, spelling DESC) AS name,
    dense_rank() OVER (PARTITION BY field ORDER BY lower(spelling))::INTEGER AS name_id
FROM spellings;

CREATE OR REPLACE VIEW class_names AS FROM names WHERE field = 'class';
CREATE OR REPLACE VIEW component_names AS FROM names WHERE field = 'component';
CREATE OR REPLACE VIEW mode_names AS FROM names WHERE field = 'mode';
CREATE OR REPLACE VIEW modes AS SELECT DISTINCT name_id AS mode_id, name AS mode FROM mode_names;
