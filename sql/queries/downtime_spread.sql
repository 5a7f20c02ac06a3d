-- One row is a class that has downtime, with what the bounds on its total need.
SELECT class, sum(pow(hours, 2)::DECIMAL(38, 9))::DOUBLE AS squares, max(hours) AS largest
FROM (SELECT class, in_hours(overlap_us(down_from_us, end_us, from_us, to_us)) AS hours FROM downtime JOIN assets USING (asset_id))
GROUP BY ALL HAVING squares > 0;
