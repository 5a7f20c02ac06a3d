-- One row is a row of the asset register, with what becomes of it. The newest file that lists an asset describes it.
CREATE TABLE register_rows AS
WITH listed AS (
    SELECT asset_rows.*, lower(asset) AS asset_key, recency,
        hash(lower(class), in_service_us, retired_us, age, lower(site), duty) AS details
    FROM asset_rows JOIN inputs USING (file_id) ANTI JOIN duplicates USING (file_id, line)
    WHERE NOT is_rejected
)

SELECT * EXCLUDE (details),
    CASE
        WHEN recency < max(recency) OVER (PARTITION BY asset_key) THEN 'duplicate'
        WHEN min(details) OVER same_file <> max(details) OVER same_file THEN 'rejected'
        WHEN row_number() OVER (same_file ORDER BY asset, line) > 1 THEN 'duplicate'
        ELSE 'used'
    END AS status
FROM listed
WINDOW same_file AS (PARTITION BY asset_key, file_id);

-- One row is an event that is neither a duplicate, ignored for its type or status, nor unreadable.
CREATE VIEW readable_events AS
SELECT e.file_id, e.line, e.asset, e.type, e.start_us, e.end_us,
    CASE
        WHEN r.asset_key IS NULL AND s.has_register THEN 'is not in the register'
        WHEN e.start_us < r.in_service_us THEN 'was not yet in service'
        WHEN e.start_us > r.retired_us THEN 'was already retired'
    END AS asset_fault
FROM event_rows e
ANTI JOIN duplicates USING (file_id, line)
LEFT JOIN (FROM register_rows WHERE status = 'used') r ON r.asset_key = lower(e.asset)
CROSS JOIN settings s
WHERE NOT e.is_rejected AND e.ignored_for IS NULL;
