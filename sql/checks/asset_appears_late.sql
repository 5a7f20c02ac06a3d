-- title: Assets that appear late in the log
-- severity: warning
-- counted: assets
-- advice: If they were not yet in service, their MTBF and availability are overstated. Give
--   in_service in a register.

-- One row is an asset whose window begins with a long silence. macros.sql says how long.
SELECT
    asset AS subject,
    'first event on ' || day_of(first_us) || ', '
        || in_days(first_us - from_us) || ' days into its window' AS detail,
    register_row AS row_id
FROM assets
WHERE is_long_silence(first_us - from_us, events, first_us, last_us)
