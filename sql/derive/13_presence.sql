-- One row is an asset in the log, with when it came and when it left, as far as its silence shows
-- that. Null means that it was there when the window began, or is there still. The table is filled
-- only for asset_window = "active".

-- An asset that is present may be silent for 30 days, for as long as it has ever been, or for five
-- of its usual gaps. Steady events leave five such gaps less than once in a hundred times.
CREATE OR REPLACE TEMP MACRO longest_silence_us(usual_gap_us, longest_gap_us) AS
    greatest(30 * day_us(), longest_gap_us, 5 * usual_gap_us);

CREATE OR REPLACE TABLE presence AS
WITH days AS (
    SELECT
        lower(asset) AS asset_key,
        min(start_us) AS first_us,
        max(greatest(start_us, end_us)) AS last_us
    FROM used_event_rows
    WHERE (SELECT asset_window = 'active' FROM settings)
        AND start_us >= (SELECT from_us FROM log_window)
    GROUP BY asset_key, day_number(start_us)
),

days_with_gaps AS (
    SELECT
        *,
        first_us - lag(last_us) OVER (PARTITION BY asset_key ORDER BY first_us) AS gap_us
    FROM days
),

histories AS (
    SELECT
        asset_key,
        min(first_us) AS first_us,
        max(last_us) AS last_us,
        count(*) - 1 AS gaps,
        max(gap_us) AS longest_gap_us
    FROM days_with_gaps
    GROUP BY ALL
),

-- An asset's usual gap is the mean of its own gaps and of one more that is typical of the fleet, so
-- that an asset with a single event has one too.
usual_gaps AS (
    SELECT
        *,
        median((last_us - first_us) / nullif(gaps, 0)) OVER () AS fleet_gap_us,
        ((last_us - first_us + fleet_gap_us) / (gaps + 1))::BIGINT AS usual_gap_us
    FROM histories
)

-- On average an asset comes one usual gap before its first event, and leaves one after its last.
SELECT
    asset_key,
    CASE
        WHEN first_us - log_window.from_us > longest_silence_us(usual_gap_us, longest_gap_us)
            THEN first_us - usual_gap_us
    END AS came_us,
    CASE
        WHEN log_window.to_us - last_us > longest_silence_us(usual_gap_us, longest_gap_us)
            THEN last_us + usual_gap_us
    END AS left_us
FROM usual_gaps
CROSS JOIN log_window;
