-- One row is a doubt about a file as a whole, which its parser raised for the check of that name.
CREATE OR REPLACE TABLE file_doubts AS
WITH doubts AS (
    SELECT DISTINCT
        file,
        unnest(doubts) AS doubt
    FROM inputs
)

SELECT
    file,
    doubt[1] AS check_name,
    doubt[2] AS subject,
    doubt[3] AS detail
FROM doubts;
