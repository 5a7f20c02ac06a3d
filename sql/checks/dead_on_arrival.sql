-- title: Items that were dead on arrival
-- severity: warning
-- counted: rows
-- advice: They failed at age 0. The model is fitted to the others, and the reliability, B10, median
--   and MTTF allow for their share. If 0 stands for an unknown age, remove those rows.

-- One row is a row of a life table whose items were dead on arrival.
SELECT
    coalesce(tabled_asset, class) AS subject,
    count || ' failed at age 0' AS detail,
    end_row AS row_id
FROM all_lives
JOIN groups USING (group_id)
WHERE upper = 0
