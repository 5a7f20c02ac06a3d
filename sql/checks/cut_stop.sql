-- title: Stops that were cut at midnight or a change of shift
-- severity: note
-- counted: events
-- advice: Each begins at the turn of an hour or quarter hour, within a minute of the end of another
--   on the same part. The pieces count as one stop.

-- One row is a later piece of such a stop. derive/23_stops.sql says what counts as a cut.
SELECT DISTINCT
    asset AS subject,
    'it goes on at ' || strftime(moment(start_us), '%Y-%m-%d %H:%M') || ' UTC' AS detail,
    row_id
FROM stop_members
JOIN assets USING (asset_id)
WHERE was_cut
