-- title: Assets that appear late in the log
-- severity: warning
-- counted: assets
-- advice: If they were not yet in service, their MTBF and availability are overstated. Give in_service in a register.
-- Silent at first for over 30 days, and 12 times its own mean gap between events.
SELECT asset, 'first event on ' || day_of(first_us) || ', ' || in_days(first_us - from_us) || ' days into its window',
    register_row
FROM assets
WHERE events >= 8 AND first_us - from_us > greatest(30 * day_us(), 12 * (last_us - first_us) / (events - 1))
