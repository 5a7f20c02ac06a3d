"""Turn the chosen timing into settings, and say whether the values proved it."""

import numpy as np

from rmareport.ingest.evidence.claims import Claim, Proposal, quoted
from rmareport.ingest.evidence.columns import Column
from rmareport.ingest.evidence.headers import CLEAR, header_score, ranked_by_header
from rmareport.ingest.sources.events.timing import Timing, likely_units
from rmareport.ingest.values.header_units import unit_in_header


def place_timing(proposal: Proposal, chosen: Timing, others: list[Timing]) -> None:
    """`others` are the timings that were possible as well, the likeliest first."""
    start, end = chosen.start, chosen.end
    rival_starts = [other.start.date for other in others if other.start.date is not start.date]
    rival_ends = [other.end.date for other in others if other.end and other.start.date is start.date]
    is_proved, evidence = _proof(chosen, others)
    if end is None and chosen.downtime and start.date.ideas & {"start", "end"} == {"end"}:
        proposal.place("end", start.columns, "the log has an end and a duration, from which the start follows")
    else:
        proposal.place("start", start.columns, evidence, is_proved=is_proved, rivals=rival_starts)
    if end:
        found = evidence if chosen.matching else "it follows the start"
        proposal.place("end", end.columns, found, is_proved=is_proved, rivals=rival_ends)
    elif not proposal.columns_of("end"):
        proposal.leave_open("end", dict.fromkeys(rival_ends))
    amounts = [column for column in proposal.free() if column.form in ("number", "duration", "clock")]
    durations = ranked_by_header("events", "downtime", amounts, least=0)
    if chosen.downtime:
        _place_downtime(proposal, chosen, durations, is_proved=is_proved and chosen.matching > 0)
    elif end is None or any(header_score("events", "downtime", column) >= CLEAR for column in durations):
        proposal.leave_open("downtime", durations, "it disagrees with the end" if end else "")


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
    is_plain_date = start.date.filled > 0.9 and (start.date.form == "date" or header >= CLEAR)
    return is_plain_date and header >= 0, "it alone dates the events"


def _is_the_only_match(chosen: Timing, others: list[Timing], weakest_header: float) -> bool:
    """A duration shows that two dates belong together. But so do an order's opening and closing, which are no stop."""
    rivals = [other for other in others if other.matching and other.dates != chosen.dates]
    if weakest_header >= CLEAR and all(other.score < chosen.score - 1 for other in rivals):
        return True
    spare_dates = {date for other in others for date in other.dates} - chosen.dates
    return len(spare_dates) < 2 and weakest_header >= 0 and not rivals


def _by_header(score: float) -> str:
    return "its header says so" if score >= 0.4 else "of the dates, it fits best, but no header or value settles it"


def _place_downtime(proposal: Proposal, chosen: Timing, rivals: list[Column], *, is_proved: bool) -> None:
    column, unit = chosen.downtime, str(chosen.unit)
    assert column
    named = unit_in_header(column.header, "duration")
    if column.form == "number" and named not in (None, unit):
        proposal.leave_open("downtime", [column], f"its header says {named}, but its values are {unit}")
        return
    zeros = float(np.mean(column.numbers == 0))
    if zeros > 0.9 and not chosen.end:
        remark = f"{zeros:.0%} of the likeliest is 0, so it seems not to be kept up, and would flatter the fleet"
        proposal.leave_open("downtime", rivals, remark)
        return
    evidence = "it is the end minus the start" if chosen.matching else "its header says so"
    if zeros > 0.5:
        evidence += f", but {zeros:.0%} of it is 0, so downtime may be understated"
    proposal.place("downtime", [column], evidence, is_proved=is_proved, rivals=rivals)
    if column.form == "number" and named is None:
        why = "in this unit it is the end minus the start" if chosen.matching else "from its header and its size"
        runner_up = None if chosen.matching else next((quoted(u) for u in likely_units(column) if u != unit), None)
        proposal.settings["duration_unit"] = Claim(unit, why, is_proved, runner_up)
