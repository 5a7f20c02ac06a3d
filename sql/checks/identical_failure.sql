-- title: Identical failures without an id, counted once
-- severity: warning
-- counted: rows
-- advice: If each row is another like part that failed at the same time, failures and spares are
--   too low. Set identical_rows = "separate" under [[events]], or give columns.quantity.

-- One row is a failure without an id that repeats a used row of its own file.
WITH repeated_failures AS (
    SELECT
        file_id,
        line,
        row_hash,
        asset,
        start_us
    FROM event_rows
    JOIN set_aside USING (file_id, line)
    WHERE cause = 'it repeats another row' AND id IS NULL AND is_failure(type)
)

SELECT
    asset AS subject,
    'on ' || day_of(start_us) AS detail,
    row_key(file_id, line) AS row_id
FROM repeated_failures
SEMI JOIN used_event_rows USING (file_id, row_hash)
