-- title: Stops that were cut at midnight or a change of shift
-- severity: note
-- counted: events
-- advice: Each begins at the turn of an hour or quarter hour, within a minute of the end of another on the same part. The pieces count as one stop.
SELECT DISTINCT asset, 'it goes on at ' || strftime(moment(start_us), '%Y-%m-%d %H:%M') || ' UTC', row_id
FROM stop_members JOIN assets USING (asset_id)
WHERE was_cut
