-- One row is the fleet, a class or an asset; those with the most downtime, then the most failures, come first.
SELECT * EXCLUDE (logistics_count, admin_count) FROM metrics
ORDER BY downtime_hours DESC NULLS LAST, failures DESC, class, asset_id;
