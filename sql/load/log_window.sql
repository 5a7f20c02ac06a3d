-- The one row is the window: as configured, else from the first event to the log's last moment.
CREATE TABLE log_window AS
WITH logged AS (
    SELECT min(start_us) AS first_us, max(greatest(start_us, end_us)) AS last_us
    FROM readable_events ANTI JOIN unregistered_events USING (file_id, line), settings
    WHERE start_us <= coalesce(as_of_us, start_us)
),

tabled AS (
    SELECT min(start_us) AS first_us, max(end_us) AS last_us FROM life_rows WHERE NOT is_rejected
)

SELECT
    coalesce(observed_from_us, logged.first_us, CASE WHEN NOT has_events THEN tabled.first_us END) AS from_us,
    coalesce(as_of_us, logged.last_us, CASE WHEN NOT has_events THEN tabled.last_us END) AS to_us,
    logged.last_us AS last_logged_us
FROM settings, logged, tabled;
