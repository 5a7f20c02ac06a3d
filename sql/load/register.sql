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

-- One row is an event that is neither a duplicate, a later row of a stop, ignored for its type or status, nor unreadable.
CREATE VIEW readable_events AS
SELECT * EXCLUDE (paired_end_us) REPLACE (coalesce(paired_end_us, end_us) AS end_us)
FROM event_rows
LEFT JOIN paired_ends USING (file_id, line)
ANTI JOIN duplicates USING (file_id, line)
ANTI JOIN (FROM paired_rows WHERE cause IS NOT NULL) USING (file_id, line)
WHERE NOT is_rejected AND ignored_for IS NULL AND type IS NOT NULL;

-- One row is such an event that the register contradicts.
CREATE TABLE unregistered_events AS
SELECT e.file_id, e.line, e.asset,
    CASE
        WHEN r.asset_key IS NULL AND NOT (SELECT keeps_unregistered FROM settings) THEN 'is not in the register'
        WHEN e.start_us < r.in_service_us THEN 'was not yet in service'
        WHEN e.start_us > r.retired_us THEN 'was already retired'
    END AS cause
FROM readable_events e
LEFT JOIN (FROM register_rows WHERE status = 'used') r ON r.asset_key = lower(e.asset)
WHERE (SELECT has_register FROM settings) AND cause IS NOT NULL;
