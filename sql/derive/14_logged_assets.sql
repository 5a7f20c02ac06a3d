-- One row is one spelling of an asset in the log, under one class and at one site.
CREATE OR REPLACE TABLE logged_assets AS
SELECT
    asset,
    class,
    site,
    count(*) AS events,
    min(start_us) AS first_us,
    max(start_us) AS last_start_us,
    max(greatest(start_us, end_us)) AS last_us
FROM used_event_rows
GROUP BY ALL

-- A log of states also names the assets that never went down.
UNION ALL
SELECT
    asset,
    class,
    site,
    0 AS events,
    min(start_us) AS first_us,
    NULL AS last_start_us,
    max(start_us) AS last_us
FROM event_rows, settings, log_window
WHERE phase = 'up'
    AND NOT is_rejected
    AND ignored_for IS NULL
    AND NOT has_register
    AND start_us <= log_window.to_us
GROUP BY asset, class, site;


-- One row is a corrective event whose end is blank, in a source that has ends. If the same event is
-- also there with an end, a later export has closed it, and it is left out.
CREATE OR REPLACE TABLE unfinished AS
WITH without_end AS (
    SELECT used_event_rows.*
    FROM used_event_rows
    JOIN inputs USING (file_id)
    WHERE is_corrective(type) AND has_ends AND end_us IS NULL AND NOT is_end_bad
),

with_end AS (
    SELECT * FROM used_event_rows WHERE end_us IS NOT NULL
)

SELECT
    row_key(file_id, line) AS row_id,
    lower(asset) AS asset_key,
    start_us AS unfinished_us
FROM without_end
ANTI JOIN with_end
    ON with_end.start_us = without_end.start_us
    AND with_end.type = without_end.type
    AND lower(with_end.asset) = lower(without_end.asset)
    AND lower(with_end.component) IS NOT DISTINCT FROM lower(without_end.component)
    AND lower(with_end.id) IS NOT DISTINCT FROM lower(without_end.id);
