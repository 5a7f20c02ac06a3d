-- The vocabulary that the other files share.

-- One number that names a row: its file and its line. Where a row has a quantity, each further part is numbered too.
CREATE OR REPLACE MACRO row_key(file_id, line) AS file_id::BIGINT * 4294967296 + line;
CREATE OR REPLACE MACRO part_key(row_id, part) AS row_id + part * 4503599627370496;
CREATE OR REPLACE MACRO file_of(row_id) AS (row_id // 4294967296 % 1048576)::INTEGER;
CREATE OR REPLACE MACRO line_of(row_id) AS row_id % 4294967296;

CREATE OR REPLACE MACRO day_us() AS 86400000000;
CREATE OR REPLACE MACRO minute_us() AS 60000000::BIGINT;
CREATE OR REPLACE MACRO in_hours(us) AS us::DOUBLE / 3600000000;
CREATE OR REPLACE MACRO in_days(us) AS round(us::DOUBLE / 86400000000)::BIGINT;
CREATE OR REPLACE MACRO moment(us) AS make_timestamp(us::BIGINT);
CREATE OR REPLACE MACRO day_of(us) AS strftime(make_timestamp(us::BIGINT), '%Y-%m-%d');
CREATE OR REPLACE MACRO overlap_us(a_from, a_to, b_from, b_to) AS greatest(least(a_to, b_to) - greatest(a_from, b_from), 0);
CREATE OR REPLACE MACRO ratio(numerator, denominator) AS numerator::DOUBLE / nullif(denominator, 0);

-- Floats would add up differently in each order of rows.
CREATE OR REPLACE MACRO exact(amount) AS amount::DECIMAL(18, 6);

CREATE OR REPLACE MACRO is_failure(type) AS enum_code(type) <= 1;     -- failure, found_failed
CREATE OR REPLACE MACRO is_corrective(type) AS enum_code(type) <= 2;  -- and induced
CREATE OR REPLACE MACRO ends_position(type) AS enum_code(type) <= 4;  -- and on_condition, replacement
CREATE OR REPLACE MACRO ends_life(type) AS enum_code(type) <= 5;      -- and overhaul
CREATE OR REPLACE MACRO is_maintenance(type) AS enum_code(type) <= 7; -- and service, inspection
