"""The text of a draft. Each line that the values did not prove is marked, and each field left open is a comment."""

import glob
import os
import re
import textwrap
from collections.abc import Iterator, Sequence
from datetime import date

from rmareport.commands.init.draft import Draft
from rmareport.config import EVENT_TYPES, Kind, Labels
from rmareport.config.fleet import GUESS
from rmareport.ingest.evidence.claims import Claim, Code, Proposal, Value, counted, quoted
from rmareport.ingest.evidence.survey import Place
from rmareport.ingest.files.table import header_key
from rmareport.ingest.sources import KINDS
from rmareport.ingest.sources.events.details import has_status

_OPENING = """\
# Written by `rmareport init`. A line that the values did not prove is marked as a guess, with its evidence.
# Confirm or mend each one, then delete its mark. `rmareport check` shows what a change does.
"""
_COSTS = """\
# Costs turn a life model into advice. Without them, the log's own are used where there are enough.
# planned_cost = 400
# failure_cost = 2500
"""
_WIDTH_OF_TYPE_COMMENT = 88  # characters; the list of types is wrapped here, and a short sentence follows it
_MOST_STATUSES_LISTED = 30


def draft_text(draft: Draft, *, is_trial: bool = False) -> str:
    """Write the draft as TOML. If it `is_trial`, what the user must decide gets a stand-in, so that it can be run."""
    top = [f"name = {quoted(draft.name)}", *(_line(key, claim) for key, claim in draft.settings.items())]
    top += [f"# {key} = {_toml(claim.value)}  # {_comment(claim.evidence)}" for key, claim in draft.suggestions.items()]
    top += [
        '# timezone = "UTC"  # of times without an offset, and of the schedule',
        '# currency = "$"',
        '# schedule = "0 2 * * *"  # for `rmareport serve`',
        *(f"# Not used: {_comment(remark)}" for remark in draft.left_out),
    ]
    parts = [top]
    for source in draft.sources:
        places = source.survey.places if source.is_one_asset_a_table else _as_patterns(source.survey.places)
        parts += [list(_source(source, place, is_trial)) for place in places]
    if draft.labels:
        parts.append(list(_labels(draft)))
    component = ["[[component]]", *(_line(key, claim) for key, claim in draft.component.items())]
    parts.append(component if draft.component else ["# [[component]]"])
    return _OPENING + "\n\n".join("\n".join(lines) for lines in parts) + "\n" + _COSTS


def _labels(draft: Draft) -> Iterator[str]:
    yield "[labels]  # The part, its position, the fault and the work are read from each order's note."
    for key, claim in draft.labels.items():
        yield f"{key} = {_toml(claim.value)}{_mark(claim.is_proved, claim.evidence)}"
    if "fewest_orders" not in draft.labels:
        yield f"# fewest_orders = {Labels().fewest_orders}  # a part that fewer name stays with the asset as a whole"


def _toml(value: Value) -> str:
    if isinstance(value, list):
        return quoted(value[0]) if len(value) == 1 else f"[{', '.join(map(quoted, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    return quoted(value) if isinstance(value, str) else str(value).lower()


def _comment(text: str) -> str:
    """Names from the files stand in comments, and must not end one."""
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)


def _mark(is_proved: bool, evidence: str) -> str:
    return f"  {'#' if is_proved else GUESS} {_comment(evidence)}"


def _line(key: str, claim: Claim) -> str:
    runner_up = "" if claim.is_proved else f"; runner-up: {claim.runner_up or 'none'}"
    return f"{key} = {_toml(claim.value)}{_mark(claim.is_proved, claim.evidence + runner_up)}"


def _as_patterns(places: Sequence[Place]) -> Sequence[Place]:
    """Replace several files by one pattern that matches just them, if there is one. It will match the next export
    too."""
    first, files = places[0], {str(place.file) for place in places}
    if len(files) < 2 or any(place.selection != first.selection for place in places):
        return places
    prefix = os.path.commonprefix([place.file.name for place in places]).rstrip("0123456789-_")  # noqa: RUF071
    pattern = f"{glob.escape(prefix)}*{first.file.suffix}"
    if set(map(str, first.file.parent.glob(pattern))) != files:
        return places
    return [Place(first.file, glob.escape(first.path.removesuffix(first.file.name)) + pattern, first.selection)]


def _whereabouts(place: Place) -> Iterator[str]:
    yield f"path = {quoted(place.path)}"
    yield from (f"{setting} = {quoted(choice)}" for setting, choice in place.selection.items())


def _source(source: Proposal, place: Place, is_trial: bool) -> Iterator[str]:
    """Yield the lines of one source, which reads the table at `place`."""
    yield f"[[{source.kind}]]{_mark(source.is_kind_proved, source.evidence)}"
    yield from _whereabouts(place)
    yield from _plain_settings(source, place, is_trial)
    if source.kind == "events":
        yield from _offers_for_a_log(source)
    yield from _columns(source)
    if fallbacks := _table(source, "fallbacks"):
        yield from ("", f"[{source.kind}.fallbacks]  # for rows in which the column above is blank", *fallbacks)
    yield from _lookups(source)
    for name, codes in source.codes.items():
        yield from _codes(source.kind, name, codes)
    yield from _statuses(source)


def _plain_settings(source: Proposal, place: Place, is_trial: bool) -> Iterator[str]:
    """Yield the settings that have no table of their own."""
    settings = dict(source.settings)
    if source.is_one_asset_a_table:
        settings["defaults.asset"] = Claim(place.name, "each table covers the same time, so it seems to be one asset's")
    yield from (_line(key, claim) for key, claim in settings.items() if not key.startswith(("columns.", "fallbacks.")))
    if source.is_undecided("date_order"):
        decide = 'date_order = "dmy"  # DECIDE: "dmy", "mdy" or "ymd". The dates do not show which, so a run will stop.'
        yield decide if is_trial else f"# {decide}"


def _offers_for_a_log(log: Proposal) -> Iterator[str]:
    if (repeats := log.survey.repeated_rows) and "identical_rows" not in log.settings:
        yield f'# identical_rows = "separate"  # rows that repeat another: {repeats:,}; by default they count once'
    yield "# accumulate = true  # if each export overwrites the last and holds only recent rows"


def _lookups(source: Proposal) -> Iterator[str]:
    for link in source.lookups:
        found = f"it has the key of {link.coverage:.0%} of the rows"
        yield from ("", f"[[{source.kind}.lookups]]", *_whereabouts(link.target.places[0]))
        for setting, columns in (("column", link.columns), ("key", link.key)):
            yield _line(setting, Claim([column.header for column in columns], found, link.is_proved))


def _table(source: Proposal, table: str) -> list[str]:
    keys = (f"{table}.{name}" for name in KINDS[source.kind].settings.fields)
    return [_line(key.partition(".")[2], source.settings[key]) for key in keys if key in source.settings]


def _columns(source: Proposal) -> Iterator[str]:
    yield from ("", f"[{source.kind}.columns]", *_table(source, "columns"))
    yield from _fields_without_column(source)
    keys = {column for link in source.lookups for column in link.columns}
    unused = [quoted(column.header) for column in source.free(source.survey.own_columns) if column not in keys]
    if unused:
        yield f"# Not used: {', '.join(unused)}"


def _fields_without_column(source: Proposal) -> Iterator[str]:
    """List each field's candidates in a comment. If a column bears the field's name, tell a run not to read it."""
    joined_on = [column for link in source.lookups for column in link.target.columns]
    headers = {header_key(column.header): column.header for column in (*joined_on, *source.survey.own_columns)}
    settings = KINDS[source.kind].settings
    for name in settings.fields:
        key = f"columns.{name}"
        if key in source.settings:
            continue
        if (namesake := headers.get(header_key(name))) and name not in settings.read_only_if_named:
            evidence = f"{quoted(namesake)} does not seem to be this, so it is not read"
            yield _line(name, Claim([], evidence, runner_up=quoted(namesake)))
        elif key in source.unplaced:
            yield f"# {name} = ...  # {_comment(source.unplaced[key])}"


def _codes(kind: Kind, name: str, codes: list[Code]) -> Iterator[str]:
    yield ""
    if name == "type":
        *full_lines, last_line = textwrap.wrap(f"The types are {', '.join(EVENT_TYPES)}.", _WIDTH_OF_TYPE_COMMENT)
        yield from (f"# {line}" for line in full_lines)
        yield f"# {last_line} Move each code under the right one; * matches any text."
    yield f"[{kind}.codes.{name}]"
    for meaning in KINDS[kind].settings.code_values.get(name, ("ignore",)):
        if own := [code for code in codes if code.meaning == meaning]:
            yield f"{meaning} = ["
            for code in own:
                evidence = ", ".join(filter(None, (counted(code.rows, "row"), code.evidence)))
                yield f"    {quoted(code.text)},{_mark(code.is_proved, evidence)}"
            yield "]"


def _statuses(source: Proposal) -> Iterator[str]:
    for column in source.columns_of("status"):
        yield from ("", '# Statuses. To change one: [events.codes.status] with ignore = ["..."] or done = ["..."].')
        for status, rows in list(column.tally.items())[:_MOST_STATUSES_LISTED]:
            yield f"#   {quoted(status)}: {rows:,} {_fate_of(status)}"


def _fate_of(status: str) -> str:
    if has_status(status, "cancelled"):
        return "ignored"
    return "ignored, unless it has an actual start" if has_status(status, "not_begun") else "used"
