-- title: Assets that fall silent
-- severity: warning
-- counted: assets
-- advice: If they have left service, their MTBF and availability are overstated. Give retired in a
--   register.

-- One row is an asset whose window ends with a long silence. macros.sql says how long.
SELECT
    asset AS subject,
    'last event on ' || day_of(last_us) || ', '
        || in_days(to_us - last_us) || ' days before its window ends' AS detail,
    register_row AS row_id
FROM assets
WHERE down_since_us IS NULL AND is_long_silence(to_us - last_us, events, first_us, last_us)
