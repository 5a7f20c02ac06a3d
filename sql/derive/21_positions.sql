-- One row is a position: one component on one asset. `first_born_us` is when its first item entered
-- service, at the age `first_age`, and is null if that item's age is unknown.
CREATE OR REPLACE TABLE positions AS
SELECT
    row_number() OVER (ORDER BY group_id, asset_id)::INTEGER AS position_id,
    group_id,
    asset_id,
    component_id,
    from_us,
    to_us,
    is_in_service,
    merge_us,
    register_row,
    -- The age is known if the log saw the asset arrive, or if the component is marked as original.
    -- A used asset's age must also be in the unit in which this group counts.
    CASE
        WHEN (in_service_us >= (SELECT from_us FROM log_window) OR is_original)
            AND (age = 0 OR (age > 0 AND is_in_fleet_unit))
            THEN in_service_us
    END AS first_born_us,
    age AS first_age
FROM assets
JOIN groups USING (class)
JOIN group_settings USING (group_id)
WHERE is_observed AND is_logged;
