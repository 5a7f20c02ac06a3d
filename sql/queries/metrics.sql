-- One row is the fleet, a class or an asset, with the columns of derive/53_metrics.sql. Those with
-- the most downtime come first, and then those with the most failures.
SELECT *
FROM metrics
ORDER BY downtime_hours DESC NULLS LAST, failures DESC, class, asset_id;
