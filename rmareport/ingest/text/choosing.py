"""Choose the phrases of a text that were worked on."""

from enum import IntEnum, auto

from rmareport.ingest.text.phrases import LEAK, VAGUE_MODES, Phrase

_MOST_PARTS = 4


class _Claim(IntEnum):
    """What a phrase may be to its text, from the weakest claim to be its main part to the strongest."""

    UNKNOWN_PLACE = auto()
    PLACE = auto()
    NAMED = auto()
    UNKNOWN_BUT_WORKED_ON = auto()
    INSPECTED_OR_SERVICED = auto()
    AT_FAULT = auto()
    REPAIRED = auto()
    REPLACED = auto()


def worked_on(phrases: list[Phrase]) -> list[Phrase]:
    """The main phrase, and then the others that were worked on with it."""
    named = [phrase for phrase in phrases if phrase.head is not None]
    if not named:
        return []
    # Among equals, an assembly gives way to what may be in it, as in "pump tripped, bearing seized".
    main = max(named, key=lambda phrase: (_claim(phrase), _claim(phrase) > _Claim.PLACE and not phrase.is_assembly))
    main = _source_of_leak(main, named) or main
    others = [phrase for phrase in named if phrase is not main and phrase.is_known and _goes_with(phrase, main)]
    return [main, *others][:_MOST_PARTS]


def _source_of_leak(main: Phrase, named: list[Phrase]) -> Phrase | None:
    """In "pump leaking from seal", it is the seal that has failed."""
    if LEAK not in main.modes or not main.is_assembly or main.work == "replace":
        return None
    later = (phrase for phrase in named if phrase.first > main.last and not phrase.is_assembly)
    return next((phrase for phrase in later if phrase.link and "source" in phrase.link.meaning.roles), None)


def _goes_with(phrase: Phrase, main: Phrase) -> bool:
    if phrase.link and not (main.link and phrase.listed_after is main):
        return False
    if main.work in ("replace", "repair"):
        return phrase.work in ("replace", "repair")
    is_listed = phrase.listed_after is main or main.listed_after is phrase
    if is_listed and not (phrase.is_assembly and phrase.is_stray):
        return phrase.is_assembly == main.is_assembly and (phrase.work == main.work or bool(phrase.modes))
    return bool(phrase.modes and main.modes) and not phrase.is_assembly and not set(phrase.modes) <= {*VAGUE_MODES}


def _claim(phrase: Phrase) -> _Claim:
    if not phrase.is_known:
        return _Claim.UNKNOWN_PLACE if phrase.link else _Claim.UNKNOWN_BUT_WORKED_ON
    if phrase.work in ("replace", "repair"):
        return _Claim.REPLACED if phrase.work == "replace" else _Claim.REPAIRED
    if phrase.modes and not phrase.link:
        return _Claim.AT_FAULT
    if phrase.work:
        return _Claim.INSPECTED_OR_SERVICED
    return _Claim.PLACE if phrase.link else _Claim.NAMED
