-- One row is an older version of its id, or a row that has the same cells as another.
CREATE TABLE repeated_rows AS
WITH versions AS NOT MATERIALIZED (
    SELECT file_id, line, id_scope, lower(id) AS id, coalesce(updated_us, -1e18::BIGINT) AS updated_us, recency
    FROM event_rows JOIN inputs USING (file_id)
    WHERE id IS NOT NULL
),

-- Few ids have several versions, and hashes find those much faster than a sort of every row would.
contested AS (
    SELECT hash(id_scope, id) AS id_hash FROM versions
    WHERE (SELECT count(*) > 1 FROM inputs WHERE kind = 'events') OR EXISTS (FROM event_rows WHERE updated_us IS NOT NULL)
    GROUP BY ALL HAVING min(recency) < max(recency) OR min(updated_us) < max(updated_us)
),

superseded AS (
    SELECT file_id, line FROM versions
    WHERE hash(id_scope, id) IN (FROM contested)
    QUALIFY rank() OVER (PARTITION BY id_scope, id ORDER BY updated_us DESC, recency DESC) > 1
),

candidates AS NOT MATERIALIZED (
    SELECT file_id, line, row_hash, start_us AS at_us FROM event_rows ANTI JOIN superseded USING (file_id, line)
    UNION ALL SELECT file_id, line, row_hash, at_us FROM meter_rows
    UNION ALL SELECT file_id, line, row_hash, in_service_us FROM asset_rows
    UNION ALL SELECT file_id, line, row_hash, demands FROM demand_rows
),

identical AS (
    SELECT file_id, line, row_hash, at_us, recency, keeps_copies,
        row_number() OVER (PARTITION BY row_hash, at_us, file_id ORDER BY line) AS place_in_file
    FROM candidates JOIN inputs USING (file_id)
    WHERE row_hash IN (SELECT row_hash FROM candidates QUALIFY row_hash = lag(row_hash) OVER (ORDER BY row_hash))
)

SELECT file_id, line, 'superseded' AS fate FROM superseded
UNION ALL
-- Where identical rows are separate events, the third in one export still repeats the third in another.
SELECT file_id, line,
    CASE
        WHEN row_number() OVER (PARTITION BY row_hash, at_us, place_in_file ORDER BY recency DESC) > 1 THEN 'repeat'
        WHEN place_in_file > 1 THEN if(keeps_copies, 'copy', 'repeat')
    END
FROM identical;

-- One row is a row that counts as a duplicate.
CREATE TABLE duplicates AS
SELECT file_id, line, if(fate = 'repeat', 'it repeats another row', 'a newer version of its id replaces it') AS cause
FROM repeated_rows
WHERE fate IN ('superseded', 'repeat');

-- One row is an event that is identical to an earlier one, and counts all the same: another like part failed with it.
CREATE TABLE copies AS
SELECT row_key(file_id, line) AS row_id FROM repeated_rows WHERE fate = 'copy';
