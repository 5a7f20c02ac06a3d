-- The words that the other files share. A threshold that only one file needs is defined there.
--
-- The macros that ask about an event's type are made from rmareport/config/event_types.py: one for
-- each property, such as is_failure(type) or ends_life(type), and precedence(type).


-- Rows. A row_id is one number that names a row of an input: its line in the lowest 32 bits, and
-- its file in the next 20. The bits above number its further parts: first those of its quantity, up
-- to most_like_parts(), and then those that its text names.
CREATE OR REPLACE MACRO row_key(file_id, line) AS file_id::BIGINT * 4294967296 + line;
CREATE OR REPLACE MACRO part_key(row_id, part) AS row_id + part * 4503599627370496;
CREATE OR REPLACE MACRO most_like_parts() AS 1000;
CREATE OR REPLACE MACRO whole_row(row_id) AS row_id % 4503599627370496;
CREATE OR REPLACE MACRO file_of(row_id) AS (row_id // 4294967296 % 1048576)::INTEGER;
CREATE OR REPLACE MACRO line_of(row_id) AS row_id % 4294967296;


-- Time. A name that ends in _us is in whole microseconds; a moment counts them from 1970, in UTC.
CREATE OR REPLACE MACRO minute_us() AS 60000000::BIGINT;
CREATE OR REPLACE MACRO hour_us() AS 3600000000;
CREATE OR REPLACE MACRO day_us() AS 86400000000;
CREATE OR REPLACE MACRO in_hours(us) AS us::DOUBLE / 3600000000;
CREATE OR REPLACE MACRO in_days(us) AS round(us::DOUBLE / 86400000000)::BIGINT;
CREATE OR REPLACE MACRO day_number(us) AS floor(us / 86400000000)::BIGINT;
CREATE OR REPLACE MACRO moment(us) AS make_timestamp(us::BIGINT);
CREATE OR REPLACE MACRO day_of(us) AS strftime(make_timestamp(us::BIGINT), '%Y-%m-%d');

-- The time that two periods have in common.
CREATE OR REPLACE MACRO overlap_us(a_from, a_to, b_from, b_to) AS
    greatest(least(a_to, b_to) - greatest(a_from, b_from), 0);

-- The clock of a figure that sums over assets, of which any or all may be scheduled.
CREATE OR REPLACE MACRO clock_of(is_any_scheduled, are_all_scheduled) AS
    CASE
        WHEN are_all_scheduled THEN 'scheduled'
        WHEN is_any_scheduled THEN 'mixed'
        ELSE 'calendar'
    END;


-- Arithmetic. A ratio is null where its denominator is 0.
CREATE OR REPLACE MACRO ratio(numerator, denominator) AS numerator::DOUBLE / nullif(denominator, 0);

-- Amounts are summed as decimals, since floats would add up differently in each order of rows.
CREATE OR REPLACE MACRO exact(amount) AS amount::DECIMAL(18, 6);
CREATE OR REPLACE MACRO exact_square(amount) AS pow(amount, 2)::DECIMAL(28, 9);


-- Thresholds.

-- An asset's window ends once it has been down this long on an order that is still open. Otherwise
-- a scrapped asset, or a forgotten order, would add downtime for ever.
CREATE OR REPLACE MACRO longest_open_stop_us() AS 90 * day_us();

-- A meter speaks for an asset's whole window only if its readings cover this share of it.
CREATE OR REPLACE MACRO least_meter_coverage() AS 0.9;

-- No asset is taken to run at less than this share of full pace, so that one which seems idle but
-- keeps failing still stands out as a bad actor.
CREATE OR REPLACE MACRO least_pace() AS 0.01;

-- Whether an asset's silence is too long for chance: over 30 days, and over 12 times the mean gap
-- between its own events. Fewer than 8 events say too little about that gap.
CREATE OR REPLACE MACRO is_long_silence(silence_us, events, first_us, last_us) AS
    events >= 8
    AND silence_us > greatest(30 * day_us(), 12 * (last_us - first_us) / (events - 1));
