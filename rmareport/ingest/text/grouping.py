"""Decide which of the parts that a log mentions are one component.

"Tooth" and "bucket tooth" are one, but "fuel pump" and "water pump" are two. The log shows which is the case: where
people often write the bare word, they have no need to say which they mean.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable

from rmareport.ingest.text.meanings import Meaning
from rmareport.ingest.text.mentions import Mention

# From this share of bare mentions, a part's qualifiers tell nothing apart, unless they are media.
_OFTEN_BARE = 1 / 4
# Bare mentions belong to a qualifier that has this share of all the qualified ones.
_NEARLY_ALL = 0.8
# An unknown qualifier counts if it has this share of its part's mentions, and so many orders.
_SHARE_OF_UNKNOWN_QUALIFIER = 0.05
_FEWEST_OF_UNKNOWN_QUALIFIER = 3


def group_into_components(mentions: Iterable[tuple[Mention, int]]) -> dict[str, list[str]]:
    """Each component's entries, from the log's mentions and the number of orders that have each."""
    qualifiers_by_head: dict[str, Counter[Meaning | None]] = defaultdict(Counter)
    for mention, orders in mentions:
        if mention.head and "unknown" not in mention.head.roles:
            qualifiers_by_head[mention.head.word][mention.nearest_qualifier] += orders
    components: dict[str, list[str]] = {}
    for head, qualifiers in sorted(qualifiers_by_head.items()):
        components |= _components_of(head, qualifiers)
    return components


def _components_of(head: str, orders_by_qualifier: Counter[Meaning | None]) -> dict[str, list[str]]:
    total = orders_by_qualifier.total()
    fewest_if_unknown = max(_SHARE_OF_UNKNOWN_QUALIFIER * total, _FEWEST_OF_UNKNOWN_QUALIFIER)
    qualified: Counter[str] = Counter()
    media = set()
    for qualifier, orders in orders_by_qualifier.items():
        if qualifier and ("unknown" not in qualifier.roles or orders >= fewest_if_unknown):
            qualified[qualifier.word] += orders
            media |= {qualifier.word} if "medium" in qualifier.roles else set()
    if not qualified:
        return {head: [head]}
    commonest = min(qualified, key=lambda word: (-qualified[word], word))
    is_often_bare = total - qualified.total() >= _OFTEN_BARE * total
    telling_media = media if len(media) > 1 else set()
    telling = telling_media if is_often_bare else set(qualified)
    components = {f"{word} {head}": [f"{word} {head}"] for word in sorted(telling)}
    takes_bare_mentions = qualified[commonest] >= _NEARLY_ALL * qualified.total()
    is_the_usual_name = len(qualified) == 1 and 2 * qualified[commonest] >= total
    if takes_bare_mentions and (telling == set(qualified) or is_the_usual_name):
        return components | {f"{commonest} {head}": [f"{commonest} {head}", head]}
    return components | {head: [head]}
