-- One row is a row of the asset register, with what becomes of it. The newest file that lists an asset describes it.
-- Where ids are reused, each in-service date under an id is another asset.
CREATE TABLE register_rows AS
WITH listed AS (
    SELECT asset_rows.*, lower(asset) AS asset_key, recency, reuses_ids,
        if(reuses_ids, in_service_us, NULL) AS generation,
        hash(lower(class), in_service_us, retired_us, age, lower(site), duty) AS details
    FROM asset_rows JOIN inputs USING (file_id) ANTI JOIN duplicates USING (file_id, line)
    WHERE NOT is_rejected
)

SELECT * EXCLUDE (details),
    CASE
        WHEN recency < max(recency) OVER (PARTITION BY asset_key, generation) THEN 'duplicate'
        WHEN min(details) OVER same_file <> max(details) OVER same_file THEN 'rejected'
        WHEN row_number() OVER (same_file ORDER BY asset, line) > 1 THEN 'duplicate'
        ELSE 'used'
    END AS status
FROM listed
WINDOW same_file AS (PARTITION BY asset_key, generation, file_id);

-- One row is an event that is neither a duplicate, a later row of a stop, ignored for its type or status, nor unreadable.
CREATE VIEW readable_events AS
SELECT * EXCLUDE (paired_end_us) REPLACE (coalesce(paired_end_us, end_us) AS end_us)
FROM event_rows
LEFT JOIN paired_ends USING (file_id, line)
ANTI JOIN duplicates USING (file_id, line)
ANTI JOIN (FROM paired_rows WHERE cause IS NOT NULL) USING (file_id, line)
WHERE NOT is_rejected AND ignored_for IS NULL AND type IS NOT NULL;

-- One row is one of the assets that have had the same id in turn. It has the id's events after `after_us`, up to and at
-- `until_us`. One that the register no longer lists is known only from events before its successor entered service.
CREATE TABLE generations AS
WITH listed AS (
    FROM register_rows WHERE status = 'used' AND reuses_ids
),

-- The failure for which an asset was replaced often has the date on which the next entered service.
changeovers AS (
    SELECT r.file_id, r.line, r.asset_key, r.in_service_us, r.retired_us,
        greatest(r.in_service_us, max(e.start_us) FILTER (ends_position(e.type))) AS changed_us,
        coalesce(min(e.start_us) < r.in_service_us, false) AS has_earlier_events
    FROM listed r
    LEFT JOIN readable_events e ON lower(e.asset) = r.asset_key AND e.start_us < r.in_service_us + day_us()
    GROUP BY r.file_id, r.line, r.asset_key, r.in_service_us, r.retired_us
),

with_unlisted AS (
    SELECT file_id, line, asset_key, in_service_us, retired_us, changed_us, true AS is_listed FROM changeovers
    UNION ALL
    SELECT file_id, line, asset_key, NULL, NULL, NULL, false FROM changeovers
    QUALIFY has_earlier_events AND row_number() OVER (PARTITION BY asset_key ORDER BY in_service_us NULLS FIRST) = 1
)

SELECT file_id, line, asset_key, is_listed,
    if(row_number() OVER in_turn > 1, changed_us, -1e18::BIGINT) AS after_us,
    lead(changed_us, 1, 1e18::BIGINT) OVER in_turn AS until_us,
    if(row_number() OVER in_turn > 1, changed_us, in_service_us) AS in_service_us,
    CASE
        WHEN lead(changed_us) OVER in_turn IS NULL OR retired_us < lead(in_service_us) OVER in_turn THEN retired_us
        ELSE lead(changed_us) OVER in_turn
    END AS retired_us,
    coalesce(' (until ' || day_of(lead(in_service_us) OVER in_turn + day_us() / 2) || ')', '') AS suffix
FROM with_unlisted
WINDOW in_turn AS (PARTITION BY asset_key ORDER BY in_service_us NULLS FIRST)
QUALIFY count(*) OVER (PARTITION BY asset_key) > 1;

-- One row is a readable event that the register contradicts.
CREATE TABLE unregistered_events AS
WITH service_spans AS (
    SELECT asset_key, in_service_us, retired_us, after_us, until_us FROM generations
    UNION ALL
    SELECT asset_key, in_service_us, retired_us, -1e18::BIGINT, 1e18::BIGINT
    FROM register_rows ANTI JOIN generations USING (asset_key) WHERE status = 'used'
)

SELECT e.file_id, e.line, e.asset,
    CASE
        WHEN r.asset_key IS NULL AND NOT (SELECT keeps_unregistered FROM settings) THEN 'is not in the register'
        WHEN e.start_us < r.in_service_us THEN 'was not yet in service'
        WHEN e.start_us > r.retired_us THEN 'was already retired'
    END AS cause
FROM readable_events e
LEFT JOIN service_spans r ON r.asset_key = lower(e.asset)
WHERE (SELECT has_register FROM settings) AND cause IS NOT NULL
    AND coalesce(e.start_us > r.after_us AND e.start_us <= r.until_us, true);
