"""How long each list may be. Templates see these limits as `most`."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Limits:
    rows: int  # This holds for every table that has no limit of its own.
    groups: int
    classes_in_detail: int
    actions: int
    changes: int
    examples: int  # This many are shown for each data-quality check.
    tasks: int
    orders: int  # This and the next three hold on an asset's page.
    bare_orders: int  # These have no text, fault or part to show.
    parts: int
    letters_of_text: int = 1000
    groups_in_a_sentence: int = 8
    is_tight: bool = False  # The summary is set smaller, to spare it a second page that is nearly empty.
    summary_items: int = 5

    @property
    def has_room_for_evidence(self) -> bool:
        """A summary that has been cut to fewer than three items drops the evidence under its actions too."""
        return self.summary_items >= 3


# On a screen a table can be scrolled and filtered. On paper it should not run much beyond a page.
ON_SCREEN = Limits(
    rows=500,
    groups=500,
    classes_in_detail=30,
    actions=30,
    changes=15,
    examples=5,
    tasks=500,
    orders=40,
    bare_orders=20,
    parts=40,
)
ON_PAPER = Limits(
    rows=20,
    groups=40,
    classes_in_detail=6,
    actions=10,
    changes=8,
    examples=3,
    tasks=75,
    orders=40,
    parts=8,
    bare_orders=4,
    letters_of_text=160,
)
# The page that `plot` writes has one subject, and room for all of it.
ON_ITS_OWN = replace(ON_SCREEN, orders=500, bare_orders=500, parts=500)

# The printed summary is tried with each of these in turn, until it fits its pages.
EVER_SHORTER_SUMMARIES = [replace(ON_PAPER, summary_items=items) for items in range(ON_PAPER.summary_items, 0, -1)]
