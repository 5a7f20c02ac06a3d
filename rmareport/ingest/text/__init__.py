"""Read the part, its position, the fault and the work from a work order's own words.

A text passes through five steps, each of which knows only the vocabulary:

- `lexicon.py` turns its `tokens` into terms: known words, whatever their spelling, with the `meanings` of each.
- `roles.py` settles what each term is in this text, such as a noun or a verb.
- `phrases.py` gathers the nouns into phrases, and finds the work and the faults of each.
- `choosing.py` picks the phrases that were worked on. `mentions.py` gathers what is said of each, with its `positions`.
- `labelling.py` gives each of those its component.

`vocabulary.py` reads a vocabulary and `writing.py` writes one. `learning.py` makes a site's own from its log, starting
from the general one in `languages/`. It leaves misspellings to `spelling.py`, and like parts to `grouping.py`.
`logs.py` does all this for a whole log.
"""
