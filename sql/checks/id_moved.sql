-- title: Ids whose newer version is on another asset
-- severity: note
-- counted: rows
-- advice: That is right for a corrected order. If two logs share their numbers, add a column to the
--   id.

-- One row is an older version of an id, on an asset that no newer version names.
WITH older_versions AS (
    SELECT
        file_id,
        line,
        lower(id) AS id_key,
        asset
    FROM event_rows
    JOIN set_aside USING (file_id, line)
    WHERE cause = 'a newer version of its id replaces it'
),

newest_versions AS (
    SELECT
        lower(id) AS id_key,
        lower(asset) AS asset_key
    FROM event_rows
    ANTI JOIN older_versions USING (file_id, line)
    WHERE lower(id) IN (SELECT id_key FROM older_versions)
)

SELECT
    older_versions.id_key AS subject,
    'was on ' || asset AS detail,
    row_key(file_id, line) AS row_id
FROM older_versions
ANTI JOIN newest_versions
    ON newest_versions.id_key = older_versions.id_key
    AND newest_versions.asset_key = lower(older_versions.asset)
WHERE asset IS NOT NULL
