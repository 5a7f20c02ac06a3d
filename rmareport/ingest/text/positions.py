"""Find the position of a part in its text, or its positions."""

from rmareport.ingest.text.lexicon import Term

# A value on each of some axes, such as (("side", "left"), ("end", "front")).
Position = tuple[tuple[str, str], ...]


def positions_near(nouns: list[Term], words: list[Term]) -> list[Position]:
    """The positions that the `words` give to a phrase. There is always one, which may be empty.

    On each axis, the value that is nearest to the phrase counts. A list gives several: "LF and RR" are two, and in
    "left and right front" both are at the front.
    """
    lists = _lists_of_positions(words)
    if not lists:
        return [()]
    lists.sort(key=lambda terms: max(nouns[0].start - terms[-1][-1].end, terms[0][0].start - nouns[-1].end))
    values = [
        [dict(term.meaning.position for term in item if term.meaning.position) for item in each] for each in lists
    ]
    nearest_on_each_axis: dict[str, str] = {}
    for items in values:
        for item in items:
            nearest_on_each_axis = item | nearest_on_each_axis
    listed = next((items for items in values if len(items) > 1), [nearest_on_each_axis])
    return list(dict.fromkeys(tuple((nearest_on_each_axis | item).items()) for item in listed))


def _lists_of_positions(words: list[Term]) -> list[list[list[Term]]]:
    """Each run of positions in the text, as its items, between which conjunctions and commas stand."""
    lists: list[list[list[Term]]] = []
    last_place = None
    for place, word in enumerate(words):
        if word.role != "position":
            continue
        between = None if last_place is None else {other.role for other in words[last_place + 1 : place]}
        if between == set():
            lists[-1][-1].append(word)
        elif between and between <= {"conjunction", "comma"}:
            lists[-1].append([word])
        else:
            lists.append([[word]])
        last_place = place
    return lists
