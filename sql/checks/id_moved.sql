-- title: Ids whose newer version is on another asset
-- severity: note
-- counted: rows
-- advice: That is right for a corrected order. If two logs share their numbers, add a column to the id.
WITH replaced AS (
    SELECT file_id, line, lower(id) AS id_key, asset
    FROM event_rows JOIN set_aside USING (file_id, line)
    WHERE cause = 'a newer version of its id replaces it'
),

newest AS (
    SELECT lower(id) AS id_key, lower(asset) AS asset_key FROM event_rows ANTI JOIN replaced USING (file_id, line)
    WHERE lower(id) IN (SELECT id_key FROM replaced)
)

SELECT r.id_key, 'was on ' || asset, row_key(file_id, line)
FROM replaced r ANTI JOIN newest n ON n.id_key = r.id_key AND n.asset_key = lower(r.asset)
WHERE asset IS NOT NULL
