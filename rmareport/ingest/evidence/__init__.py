"""Work out what the columns of unknown tables mean, from their values and their headers.

Each kind of source reasons from this. The terms are:

- A `Survey` is a table whose columns have been profiled. A `Column` knows the form of its values, and the `ideas`
  (meanings) of the words in its header.
- A `Link` says that one table's column holds the values of another table's key.
- A `Proposal` is one way to read a table as a source. To `place` a field is to choose its column.
- A `Claim` is one setting of a proposal, with its evidence. It is proved if the values allow no other reading, and is
  otherwise a guess. The `rivals` of a column are the others that could have been chosen.

The scores and thresholds are rules of thumb, and not estimates. `benchmarks/recognition.py` shows what a change does.
"""
