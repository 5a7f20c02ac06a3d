-- title: Failures whose text tells only of an inspection or a service
-- severity: note
-- counted: failures
-- advice: They count as failures, since their type says so. If they are many, check the type codes.

-- One row is such a failure.
SELECT
    asset AS subject,
    'on ' || day_of(start_us) || ', its work is to ' || work AS detail,
    row_id
FROM named_items
JOIN (SELECT row_id, start_us FROM events) USING (row_id)
JOIN assets USING (asset_id)
WHERE is_failure(type) AND NOT is_further AND work IN ('inspect', 'service') AND mode IS NULL
