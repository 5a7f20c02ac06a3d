-- One row is a reason for which rows were not used.
SELECT
    status,
    concat_ws(' ', '"' || header || '"', cause) AS cause,
    count(*) AS rows
FROM set_aside
GROUP BY ALL
ORDER BY status, rows DESC, cause;
