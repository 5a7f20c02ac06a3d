"""Turn the chosen timing into settings, and say whether the values proved it."""

import numpy as np

from rmareport.ingest.evidence.claims import Claim, Proposal, quoted
from rmareport.ingest.evidence.columns import AMOUNT_FORMS, Column
from rmareport.ingest.evidence.headers import CLEAR, SUGGESTED, header_score, ranked_by_header
from rmareport.ingest.sources.events.timing import Timing, likely_units
from rmareport.ingest.values.header_units import unit_in_header

_NEARLY_FULL = 0.9  # the share of the rows that a lone date must fill, to count as proved
_CLEAR_LEAD = 1  # points by which a timing must lead the others whose durations match too
_NOT_KEPT_UP = 0.9  # a downtime that is 0 in a larger share of the rows is not read
_OFTEN_ZERO = 0.5  # from this share on, the draft's comment warns of them


def place_timing(proposal: Proposal, chosen: Timing, others: list[Timing]) -> None:
    """Place the start, the end and the downtime. `others` are the other possible timings, the likeliest first."""
    is_proved, evidence = _proof(chosen, others)
    _place_start(proposal, chosen, others, evidence, is_proved=is_proved)
    _place_end(proposal, chosen, others, evidence, is_proved=is_proved)
    amounts = [column for column in proposal.free() if column.form in AMOUNT_FORMS]
    durations = ranked_by_header("events", "downtime", amounts, least=0)
    if chosen.downtime:
        _place_downtime(proposal, chosen, durations, is_proved=is_proved and chosen.matching > 0)
    elif chosen.end is None:
        proposal.leave_open("downtime", durations)
    elif any(header_score("events", "downtime", column) >= CLEAR for column in durations):
        proposal.leave_open("downtime", durations, "it disagrees with the end")


def _place_start(proposal: Proposal, chosen: Timing, others: list[Timing], evidence: str, *, is_proved: bool) -> None:
    """A lone date that is headed as an end, beside a downtime, is placed as the end instead."""
    start = chosen.start
    if chosen.end is None and chosen.downtime and start.date.ideas & {"start", "end"} == {"end"}:
        proposal.place("end", start.columns, "the log has an end and a duration, from which the start follows")
    else:
        rivals = [other.start.date for other in others if other.start.date is not start.date]
        proposal.place("start", start.columns, evidence, is_proved=is_proved, rivals=rivals)


def _place_end(proposal: Proposal, chosen: Timing, others: list[Timing], evidence: str, *, is_proved: bool) -> None:
    rivals = [other.end.date for other in others if other.end and other.start.date is chosen.start.date]
    if chosen.end:
        found = evidence if chosen.matching else "it follows the start"
        proposal.place("end", chosen.end.columns, found, is_proved=is_proved, rivals=rivals)
    elif not proposal.columns_of("end"):
        proposal.leave_open("end", dict.fromkeys(rivals))


def _proof(chosen: Timing, others: list[Timing]) -> tuple[bool, str]:
    """Whether the values leave no other way to time the rows, and the evidence for this one."""
    start, end = chosen.start, chosen.end
    header = start.header_score("start")
    weakest_header = min(header, end.header_score("end")) if end else header
    if chosen.matching and chosen.downtime:
        evidence = f"end minus start is {quoted(chosen.downtime.header)} in {chosen.matching:.0%} of the rows"
        return _is_the_only_match(chosen, others, weakest_header), evidence
    if start.unit or any(other.columns - chosen.columns for other in others):
        return False, _by_header(header)
    if end:
        return weakest_header >= CLEAR, "the end follows it"
    is_plain_date = start.date.filled > _NEARLY_FULL and (start.date.form == "date" or header >= CLEAR)
    return is_plain_date and header >= 0, "it alone dates the events"


def _is_the_only_match(chosen: Timing, others: list[Timing], weakest_header: float) -> bool:
    """A duration shows that two dates belong together. But so do an order's opening and closing, which are no stop."""
    rivals = [other for other in others if other.matching and other.dates != chosen.dates]
    if weakest_header >= CLEAR and all(other.score < chosen.score - _CLEAR_LEAD for other in rivals):
        return True
    spare_dates = {date for other in others for date in other.dates} - chosen.dates
    return len(spare_dates) < 2 and weakest_header >= 0 and not rivals


def _by_header(score: float) -> str:
    if score >= SUGGESTED:
        return "its header says so"
    return "of the dates, it fits best, but no header or value settles it"


def _place_downtime(proposal: Proposal, chosen: Timing, rivals: list[Column], *, is_proved: bool) -> None:
    column, unit = chosen.downtime, str(chosen.unit)
    assert column
    named = unit_in_header(column.header, "duration")
    if column.form == "number" and named not in (None, unit):
        proposal.leave_open("downtime", [column], f"its header says {named}, but its values are {unit}")
        return
    zeros = float(np.mean(column.numbers == 0))
    if zeros > _NOT_KEPT_UP and not chosen.end:
        remark = f"{zeros:.0%} of the likeliest is 0, so it seems not to be kept up, and would flatter the fleet"
        proposal.leave_open("downtime", rivals, remark)
        return
    evidence = "it is the end minus the start" if chosen.matching else "its header says so"
    if zeros > _OFTEN_ZERO:
        evidence += f", but {zeros:.0%} of it is 0, so downtime may be understated"
    proposal.place("downtime", [column], evidence, is_proved=is_proved, rivals=rivals)
    if column.form == "number" and named is None:
        proposal.settings["duration_unit"] = _unit_claim(chosen, column, is_proved=is_proved)


def _unit_claim(chosen: Timing, downtime: Column, *, is_proved: bool) -> Claim:
    unit = str(chosen.unit)
    if chosen.matching:
        return Claim(unit, "in this unit it is the end minus the start", is_proved)
    runner_up = next((quoted(other) for other in likely_units(downtime) if other != unit), None)
    return Claim(unit, "from its header and its size", is_proved, runner_up)
