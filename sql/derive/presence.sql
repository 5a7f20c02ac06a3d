-- One row is an asset in the log, with when it came and when it left, as far as its silence shows that. Null means that
-- it was there when the window began, or is there still. It is filled only for asset_window = "active".
CREATE OR REPLACE TABLE presence AS
WITH days AS (
    SELECT lower(asset) AS asset_key, min(start_us) AS first_us, max(greatest(start_us, end_us)) AS last_us
    FROM used_event_rows
    WHERE (SELECT asset_window = 'active' FROM settings) AND start_us >= (SELECT from_us FROM log_window)
    GROUP BY asset_key, floor(start_us / day_us())
),

logged AS (
    SELECT asset_key, min(first_us) AS first_us, max(last_us) AS last_us, count(*) - 1 AS gaps,
        max(gap_us) AS longest_gap_us
    FROM (SELECT *, first_us - lag(last_us) OVER (PARTITION BY asset_key ORDER BY first_us) AS gap_us FROM days)
    GROUP BY ALL
),

-- An asset's usual gap is the mean of its own gaps and of one more that is typical of the fleet, so that an asset with
-- a single event has one too. Steady events leave five such gaps of silence less than once in a hundred times.
paced AS (
    SELECT *,
        median((last_us - first_us) / nullif(gaps, 0)) OVER () AS typical_gap_us,
        ((last_us - first_us + typical_gap_us) / (gaps + 1))::BIGINT AS usual_gap_us,
        greatest(5 * usual_gap_us, longest_gap_us, 30 * day_us()) AS longest_silence_us
    FROM logged
)

-- On average an asset comes one usual gap before its first event, and leaves one after its last.
SELECT asset_key,
    CASE WHEN first_us - w.from_us > longest_silence_us THEN first_us - usual_gap_us END AS came_us,
    CASE WHEN w.to_us - last_us > longest_silence_us THEN last_us + usual_gap_us END AS left_us
FROM paced, log_window w;
