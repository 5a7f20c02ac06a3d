-- One row is an older version of its id, or a row that has the same cells as another.
-- Its fate is 'superseded', 'repeat' or 'copy', or null for the one of several that is kept.
CREATE TABLE repeated_rows AS
WITH versions AS NOT MATERIALIZED (
    SELECT
        file_id,
        line,
        id_scope,
        lower(id) AS id,
        coalesce(updated_us, -1e18::BIGINT) AS updated_us,  -- An undated version is the oldest.
        recency
    FROM event_rows
    JOIN inputs USING (file_id)
    WHERE id IS NOT NULL
),

-- Few ids have several versions, and hashes find those much faster than a sort of every row would.
-- There can be none unless there are several files, or rows that say when they were updated.
ids_with_several_versions AS (
    SELECT hash(id_scope, id) AS id_hash
    FROM versions
    WHERE (SELECT count(*) > 1 FROM inputs WHERE kind = 'events')
        OR EXISTS (FROM event_rows WHERE updated_us IS NOT NULL)
    GROUP BY ALL
    HAVING min(recency) < max(recency) OR min(updated_us) < max(updated_us)
),

superseded AS (
    SELECT
        file_id,
        line
    FROM versions
    WHERE hash(id_scope, id) IN (FROM ids_with_several_versions)
    QUALIFY rank() OVER (PARTITION BY id_scope, id ORDER BY updated_us DESC, recency DESC) > 1
),

-- Two rows are identical if they agree in their hash and in one value, which guards against hashes
-- that agree by chance. Life tables are left out, since equal lives are normal there.
comparable_rows (file_id, line, row_hash, check_value) AS NOT MATERIALIZED (
    SELECT file_id, line, row_hash, start_us
    FROM event_rows
    ANTI JOIN superseded USING (file_id, line)
    UNION ALL
    SELECT file_id, line, row_hash, at_us FROM meter_rows
    UNION ALL
    SELECT file_id, line, row_hash, in_service_us FROM asset_rows
    UNION ALL
    SELECT file_id, line, row_hash, demands FROM demand_rows
),

repeated_hashes AS (
    SELECT row_hash
    FROM comparable_rows
    QUALIFY row_hash = lag(row_hash) OVER (ORDER BY row_hash)
),

identical_rows AS (
    SELECT
        file_id,
        line,
        row_hash,
        check_value,
        recency,
        keeps_copies,
        row_number() OVER (
            PARTITION BY row_hash, check_value, file_id ORDER BY line
        ) AS place_in_file
    FROM comparable_rows
    JOIN inputs USING (file_id)
    WHERE row_hash IN (FROM repeated_hashes)
)

SELECT
    file_id,
    line,
    'superseded' AS fate
FROM superseded

UNION ALL
-- Even where identical rows are separate events, the third in one export repeats the third in
-- another.
SELECT
    file_id,
    line,
    CASE
        WHEN row_number() OVER newest_file_first > 1 THEN 'repeat'
        WHEN place_in_file > 1 THEN if(keeps_copies, 'copy', 'repeat')
    END AS fate
FROM identical_rows
WINDOW newest_file_first AS (
    PARTITION BY row_hash, check_value, place_in_file ORDER BY recency DESC
);


-- One row is a row that counts as a duplicate.
CREATE TABLE duplicates AS
SELECT
    file_id,
    line,
    if(fate = 'repeat', 'it repeats another row', 'a newer version of its id replaces it') AS cause
FROM repeated_rows
WHERE fate IN ('superseded', 'repeat');


-- One row is an event that is identical to an earlier one and counts all the same, because another
-- like part failed together with the first.
CREATE TABLE copies AS
SELECT row_key(file_id, line) AS row_id
FROM repeated_rows
WHERE fate = 'copy';
