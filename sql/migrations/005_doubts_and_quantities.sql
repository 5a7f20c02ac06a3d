-- What is doubtful about a file as a whole: each entry is a check's name, a subject and a detail.
ALTER TABLE files ADD COLUMN doubts VARCHAR[][] DEFAULT [];

-- How many like parts the row stands for, where that is more than one.
ALTER TABLE event_rows ADD COLUMN quantity INTEGER;
