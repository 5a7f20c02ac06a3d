"""Find the unit that a column's header names, as "Downtime (min)" and "life_hrs" do."""

import re
from typing import Literal

from rmareport.foundation.units import UNIT_HOURS, unit_named

# A "duration" is a downtime, a repair time or a delay. A "life" is an age or a meter reading.
Measure = Literal["duration", "life"]

_WORD = r"[^\W\d_]+"
# In a duration's header, other words of one or two letters are seldom units.
_SHORT_UNITS_OF_TIME = ("h", "d", "hr", "wk", "yr")
# These count even at the end of a longer word, as in Maximo's "actlabhrs".
_ENDINGS_OF_DURATIONS = ("hrs", "hours", "mins", "minutes", "days", "stunden", "minuten", "sekunden")
# These spell a day and a month, but more often head an asset's tag or a calendar month.
_NO_UNITS_OF_DURATIONS = ("tag", "mes")
# In a life table these have other common meanings, such as a minimum or a standard deviation.
_LIFE_UNITS_ONLY_IF_MARKED = (
    "min", "std", "second", "tag", "mi", "mo", "mn", "ft", "ans", "mes", "seg", "sek", "cycle",
)  # fmt: skip


def unit_in_header(header: str, measure: Measure) -> str | None:
    """Return the unit that the header names, or None if it names none or is ambiguous. A unit in brackets wins.

    Which words can be units depends on the `measure`: "Downtime min" is in minutes, but "Age min" is a lower bound.
    """
    groups = _words_for_duration(header) if measure == "duration" else _words_for_life(header)
    for words in groups:
        if units := {unit for word in words if (unit := unit_named(word))}:
            return units.pop() if len(units) == 1 else None
    return None


def _words_for_duration(header: str) -> list[list[str]]:
    """List the units of time in the header, the most telling first. Each is a group by itself, so the first wins."""
    # The d of "Durée d'arrêt" is no day.
    text = re.sub(r"([a-z])([A-Z])|\b[dD]['’]", r"\1 \2", header).lower()
    bracketed = [word for word in re.findall(rf"[(\[] ?(?:in |en )?({_WORD})\.? ?[)\]]", text) if word != "s"]
    seconds = ["s"] if re.search(r" [(\[]s[)\]]$|_s$", text) else []  # "Hour(s)" is only a plural
    plain = [word for word in re.findall(_WORD, text) if len(word) > 2 or word in _SHORT_UNITS_OF_TIME]
    endings = [ending for ending in _ENDINGS_OF_DURATIONS if text.endswith(ending)]
    words = (*bracketed, *seconds, *plain, *endings)
    return [[word] for word in words if word not in _NO_UNITS_OF_DURATIONS and unit_named(word) in UNIT_HOURS]


def _words_for_life(header: str) -> list[list[str]]:
    """List two groups: the words that brackets or a suffix mark as a unit, and then the other words."""
    text = re.sub(r"([a-z])([A-Z])", r"\1 \2", header).lower()
    marked = re.findall(rf"[(\[](?:in |en )?({_WORD})\.?[)\]]", text) + re.findall(r"_([hdy]|mi|min)$", text)
    plain = [word for word in re.findall(_WORD, text) if len(word) > 1 and word not in _LIFE_UNITS_ONLY_IF_MARKED]
    return [marked, plain]
