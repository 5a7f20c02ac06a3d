-- title: Assets that fall silent
-- severity: warning
-- counted: assets
-- advice: If they have left service, their MTBF and availability are overstated. Give retired in a register.
-- Silent at the end for over 30 days, and 12 times its own mean gap between events.
SELECT asset, 'last event on ' || day_of(last_us) || ', ' || in_days(to_us - last_us) || ' days before its window ends',
    register_row
FROM assets
WHERE events >= 8 AND down_since_us IS NULL
    AND to_us - last_us > greatest(30 * day_us(), 12 * (last_us - first_us) / (events - 1))
