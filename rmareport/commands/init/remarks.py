"""What `init` tells the user: how it read the files, and what that reading gives."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import Any

from rmareport.commands.init.draft import Draft
from rmareport.commands.init.trial import Trial
from rmareport.foundation.units import from_us
from rmareport.ingest.evidence.claims import counted
from rmareport.wording import figures

_MAIN_FIELDS = ("asset", "start", "end", "downtime", "type", "time", "note")


def remarks_on(draft: Draft, trial: Trial, guesses: int) -> list[str]:
    lines = list(_sources(draft))
    if trial.error:
        lines.append(f"This draft cannot be run yet: {trial.error}")
    else:
        lines += [*_figures(trial), *_cautions(trial)]
    if guesses:
        lines.append(f"Lines marked as guesses: {guesses:,}.")
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines]


def _sources(draft: Draft) -> Iterator[str]:
    for source in draft.sources:
        headers = {field: " + ".join(column.header for column in source.columns_of(field)) for field in _MAIN_FIELDS}
        main = ", ".join(f"{field} from {header}" for field, header in headers.items() if header)
        yield f"{source.survey.title}: {source.kind}" + (f" ({main})" if main else "")
        yield from (f"{link.target.title}: a lookup, by {link.own_names.header}" for link in source.lookups)
        if source.is_undecided("date_order"):
            yield f"To decide before a run: {source.unplaced['date_order']}"
    if vocabulary := draft.labels.get("vocabulary"):
        yield f"The parts are read from the note, by {vocabulary.value}: {vocabulary.evidence}."
    yield from (f"Not used: {remark}" for remark in draft.left_out)


def _figures(trial: Trial) -> Iterator[str]:
    totals = trial.totals
    yield from (f"A likelier reading was passed over. {reason}" for reason in trial.passed_over[:1])
    yield "A trial of this draft gives:"
    if totals["assets"]:
        window = " to ".join(f"{from_us(totals[end]):%Y-%m-%d}" for end in ("from_us", "to_us"))
        yield f"  {counted(totals['assets'], 'asset')}, {counted(totals['failures'], 'failure')}, from {window}"
        yield f"  {_headline(totals)}"
    if totals["tabled_lives"]:
        yield f"  Lives in tables: {totals['tabled_lives']:,}, of which {totals['tabled_failures']:,} failed"
    yield "  Rows: " + ", ".join(f"{count:,} {fate}" for fate, count in trial.rows.items())
    yield from (f"  Rejected: {rejection}" for rejection in trial.rejections)
    yield from (f"  Assumed: {assumption}." for assumption in trial.assumptions[:3])
    yield from (f"  Far outside the rest of the log, {stray}." for stray in trial.strays)


def _headline(totals: dict[str, Any]) -> str:
    mtbf = "unknown (no failure)" if totals["mtbf_hours"] is None else figures.age(totals["mtbf_hours"])
    if totals["availability"] is None:
        return f"MTBF {mtbf}; MTTR and availability unknown (no ends are read)"
    mttr, availability = figures.age(totals["mttr_hours"]), figures.percent(totals["availability"])
    return f"MTBF {mtbf}, MTTR {mttr}, availability {availability}"


def _cautions(trial: Trial) -> Iterator[str]:
    totals = trial.totals
    if totals["is_only_the_failed"]:
        yield "Most assets come up only once, so many never do. Without a register or fleet_size, the MTBF is too low."
    if totals["to_us"] is not None and from_us(totals["to_us"]) > datetime.now(UTC) + timedelta(days=1):
        yield "The log runs into the future, so it holds planned work. Give `run` today's date with --as-of."
    if trial.why_implausible:
        yield f"No reading gave believable figures, so check this one closely. {trial.why_implausible}"
    elif totals["assets"] and not totals["failures"]:
        yield "Nothing counts as a failure. Check the types."
