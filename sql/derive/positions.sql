-- One row is a position: one component on one asset.
CREATE OR REPLACE TABLE positions AS
SELECT row_number() OVER (ORDER BY group_id, asset_id)::INTEGER AS position_id, group_id, asset_id, component_id,
    from_us, to_us, is_in_service, merge_us, register_row,
    -- The first item's age is known if the log saw it arrive, or if it is marked as never replaced before the log.
    CASE WHEN (in_service_us >= (SELECT from_us FROM log_window) OR original) AND (age = 0 OR (age > 0 AND takes_age))
        THEN in_service_us END AS first_born_us,
    age AS first_age
FROM assets a JOIN groups USING (class) JOIN group_settings USING (group_id)
WHERE is_observed AND is_logged;
