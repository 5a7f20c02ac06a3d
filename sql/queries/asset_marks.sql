-- One row is a mark on the timeline of one of the assets $asset_ids. Its window is cut into $slots
-- equal slots, and the events that would cover each other make one mark.
SELECT
    asset_id,
    component,
    CASE
        WHEN is_corrective(type) THEN 'failure'
        WHEN ends_life(type) THEN 'renewal'
        ELSE 'other'
    END AS kind,
    round($slots * ratio(greatest(start_us, from_us) - from_us, to_us - from_us)) AS first_slot,
    max(round($slots * ratio(least(end_us, to_us) - from_us, to_us - from_us))) AS last_slot,
    count(*) AS events
FROM events
JOIN assets USING (asset_id)
LEFT JOIN components USING (component_id)
WHERE asset_id IN (SELECT unnest($asset_ids::INTEGER[]))
    AND start_us <= to_us
    AND end_us >= from_us
    AND from_us < to_us
GROUP BY ALL
ORDER BY ALL;
