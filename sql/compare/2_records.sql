-- One row is a record that both nights have, though not in the same cells. Where it has several
-- versions, each night's first row in its newest file stands for it.
CREATE OR REPLACE TABLE known_records AS
WITH versions AS (
    SELECT
        *,
        row_key(file_id, line) AS row_id,
        row_key(arrival, -line::BIGINT) AS recency
    FROM compared_rows
    SEMI JOIN unlike_rows USING (source_index, record)
    WHERE NOT is_rejected
)

SELECT
    source_index,
    record,
    arg_max(row_id, recency) FILTER (NOT is_tonight) AS row_before,
    arg_max(row_id, recency) FILTER (is_tonight) AS row_tonight,
    arg_max(content, recency) FILTER (NOT is_tonight)
        <> arg_max(content, recency) FILTER (is_tonight) AS is_other_content
FROM versions
GROUP BY source_index, record
HAVING min(is_tonight) <> max(is_tonight);
