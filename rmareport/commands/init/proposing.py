"""Propose readings of the whole set of tables: which are logs, which describe their assets, and which explain codes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rmareport.commands.init.draft import Draft, withdraw_proofs
from rmareport.commands.init.fleet_settings import add_fleet_settings
from rmareport.ingest.evidence.claims import Case, Proposal
from rmareport.ingest.evidence.columns import MOSTLY_UNIQUE
from rmareport.ingest.evidence.headers import SUGGESTED, header_score, numbers_orders
from rmareport.ingest.evidence.links import Link, find_links, widened
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.files.table import header_key
from rmareport.ingest.sources import KINDS
from rmareport.ingest.sources.assets import register_behind, register_within

_LOGS = ("events", "lives", "demands")
_MOST_REMARKS = 12
_PLAUSIBLE = 3.5  # a table that scores less is read only if there is nothing better
_CLOSE = 1.0  # a kind of source that leads another by less than this is a guess
_SURE_LIVES = 6  # beside a log, a life table without outcomes must score more than this, or it may be a summary
# A table is an extract from a register if it shares this many of its headers with that, and this share of them.
_FEWEST_SHARED_HEADERS = 4
_MOSTLY_SHARED_HEADERS = 0.7
_FEW_EVENTS_BEFORE = 0.05  # the share of the events that may come before a date of entering service
_NEARLY_ALL_LISTED = 0.9  # the share of a log's rows that a register without telling dates must cover


def propose_drafts(
    name: str, surveys: list[Survey], unread: list[str], answered_asset: Sequence[str] = ()
) -> Iterator[Draft]:
    """The likeliest draft, and then those that read one table in another way, in order of their scores."""
    links = _references(find_links(surveys))
    proposals = {survey: _proposals(survey, surveys, links, answered_asset) for survey in _referring(surveys, links)}
    best = _main_tables(proposals)

    def draft(chosen: dict[Survey, Proposal], usable: Sequence[Link] = links) -> Draft:
        return _assembled(name, list(chosen.values()), usable, surveys, unread)

    yield draft(best)
    changes = [(table, other) for table in best for other in proposals[table] if other is not best[table]]
    changes.sort(key=lambda change: best[change[0]].score - change[1].score)
    for place, (table, other) in enumerate(changes):
        if place == 1 and links:  # the third draft to try is the best one without any of its links
            yield draft(best, ())
        if any(proposal.kind in _LOGS for proposal in (best | {table: other}).values()):
            yield draft(best | {table: other})


def _referring(surveys: list[Survey], links: list[Link]) -> list[Survey]:
    """The tables that may be logs. One that has nearly the headers of a register is an extract from it."""

    def is_extract(survey: Survey, link: Link) -> bool:
        own, theirs = ({header_key(column.header) for column in each.columns} for each in (survey, link.target))
        is_listed_once = link.source is survey and link.own_names.uniqueness > MOSTLY_UNIQUE
        return is_listed_once and len(own & theirs) >= max(_FEWEST_SHARED_HEADERS, _MOSTLY_SHARED_HEADERS * len(own))

    free = [survey for survey in surveys if not _is_target(survey, links)]
    return [survey for survey in free if not any(is_extract(survey, link) for link in links)] or free


def _is_target(survey: Survey, links: Sequence[Link]) -> bool:
    return any(link.target is survey for link in links)


def _references(links: list[Link]) -> list[Link]:
    """The links whose target only describes something that the source's rows mention. They never form a circle."""
    kept: list[Link] = []
    for link in sorted(filter(_describes, links), key=lambda link: (-link.strength, -link.source.height)):
        is_taken = any(other.columns == link.columns and not link.is_distinctive for other in kept)
        if not _leads_to(link.target, link.source, kept) and (link.headers_agree or not is_taken):
            kept.append(link)
    return kept


def _leads_to(start: Survey, goal: Survey, links: list[Link]) -> bool:
    return start is goal or any(_leads_to(link.target, goal, links) for link in links if link.source is start)


def _describes(link: Link) -> bool:
    """Whether the link's target only describes what its source mentions, as a register or a lookup does.

    A table with one row for each key usually does. It is the log itself if its rows are orders, or if it alone has the
    dates of events.
    """
    source, target = link.source, link.target
    if not target.dates:
        return True
    is_one_to_one = link.own_names.uniqueness > MOSTLY_UNIQUE
    is_order = numbers_orders(link.key_names)
    if not source.dates:
        # Only a calendar dates the rows that refer to it. Anything else that they refer to is the log itself.
        return not is_order and not is_one_to_one
    is_earlier = _first_date(target) < _first_date(source)
    if is_order:  # of the two halves of one order, the later one is looked up
        return is_one_to_one and not is_earlier
    return _dates_assets(link) and (is_earlier or not is_one_to_one)


def _dates_assets(link: Link) -> bool:
    """Whether the target's dates are those of assets, and not of events.

    A log in which no asset happens to come up twice has a key too, but its dates fall among the other table's.
    """
    target, rows = link.target, link.target_rows()
    if any(date.ideas & {"installed", "retired"} for date in target.dates):
        return True
    events = link.source.times(link.source.dates[-1])[rows.is_not_null().to_numpy()]
    listed = rows.drop_nulls().to_numpy()
    if any(np.mean(target.times(date)[listed] > events) < _FEW_EVENTS_BEFORE for date in target.dates):
        return True
    is_headed_as_log = any(header_score("events", "start", date) >= SUGGESTED for date in target.dates)
    return link.coverage >= _NEARLY_ALL_LISTED and not is_headed_as_log


def _first_date(survey: Survey) -> float:
    return min(float(np.nanmedian(survey.times(date))) for date in survey.dates)


def _proposals(
    survey: Survey, surveys: list[Survey], links: list[Link], answered_asset: Sequence[str]
) -> list[Proposal]:
    """Every kind's readings of one table, the best first."""
    own_links = [link for link in links if link.source is survey]
    case = Case(widened(survey, links), own_links, [other for other in surveys if other is not survey], answered_asset)
    found = sorted((each for kind in KINDS.values() for each in kind.recognise(case)), key=lambda each: -each.score)
    rival = next((other for other in found if other.kind != found[0].kind), None)
    if rival and rival.score > found[0].score - _CLOSE:
        withdraw_proofs(found[0])
        found[0].evidence += f"; runner-up: {rival.kind}"
    for other in found[1:]:
        withdraw_proofs(other)
    return found


def _main_tables(proposals: dict[Survey, list[Proposal]]) -> dict[Survey, Proposal]:
    """The best reading of each table that is worth reading. At least one is a log."""
    best = {table: found[0] for table, found in proposals.items() if found[0].score >= _PLAUSIBLE}
    if not any(proposal.kind in _LOGS for proposal in best.values()):
        logs = ((table, each) for table, found in proposals.items() for each in found if each.kind in _LOGS)
        table, log = max(logs, key=lambda pair: (pair[1].score, pair[0].height))
        withdraw_proofs(log)
        best[table] = log
    events = [proposal for proposal in best.values() if proposal.kind == "events"]
    return {table: proposal for table, proposal in best.items() if _belongs_beside(proposal, events)}


def _belongs_beside(proposal: Proposal, events: list[Proposal]) -> bool:
    """Whether a table is worth reading, given the logs of `events`. Registers are added later, by `_registers`."""
    if proposal.kind == "events":
        # Beside a log of assets, a dated table without any is a calendar or a summary.
        has_assets = any(log.columns_of("asset") for log in events)
        return bool(proposal.columns_of("asset")) or proposal.is_one_asset_a_table or not has_assets
    if proposal.kind == "lives":
        return proposal.score > _SURE_LIVES or not events or "defaults.event" not in proposal.settings
    return proposal.kind == "demands" or (proposal.kind == "meters" and bool(events))


def _assembled(
    name: str, chosen: list[Proposal], links: Sequence[Link], surveys: list[Survey], unread: list[str]
) -> Draft:
    """Make a draft of copies of the `chosen` proposals, with their registers and the settings of the fleet."""
    sources = [
        replace(each, settings=dict(each.settings), codes=dict(each.codes), unplaced=dict(each.unplaced))
        for each in chosen
    ]
    logs = sorted((source for source in sources if source.kind == "events"), key=lambda log: -log.survey.height)
    registers = list(_registers(logs, links))
    sources = sorted((*registers, *sources), key=lambda source: list(KINDS).index(source.kind))
    for source in sources:
        if not source.is_kind_proved and source.kind == "assets":
            withdraw_proofs(source)
    draft = Draft(name, sources, _left_out(sources, links, surveys, unread))
    add_fleet_settings(draft)
    return draft


def _left_out(sources: list[Proposal], links: Sequence[Link], surveys: list[Survey], unread: list[str]) -> list[str]:
    """Say of each table that the `sources` do not read why that is. `unread` has those that could not be opened."""
    read = {source.survey.places for source in sources} | {link.target.places for s in sources for link in s.lookups}
    left_out = [f"{survey.title}: {_why_left_out(survey, links)}" for survey in surveys if survey.places not in read]
    remarks = [*left_out, *unread]
    if len(remarks) > _MOST_REMARKS:
        remarks[_MOST_REMARKS - 1 :] = [f"{len(remarks) - _MOST_REMARKS + 1:,} more tables"]
    return remarks


def _registers(logs: list[Proposal], links: Sequence[Link]) -> Iterator[Proposal]:
    """The tables whose key is a log's asset. Several count if they list different assets."""
    listed: set[str] = set()
    for log in logs:
        own = [link for link in links if link.columns == log.columns_of("asset")]
        for link in sorted(own, key=lambda link: (-round(link.coverage, 1), -len(link.target.dates))):
            if len(link.key_names.name_set & listed) < 0.5 * link.matched and log.starts is not None:
                listed |= link.key_names.name_set
                register = register_behind(link, widened(link.target, links), log.starts)
                register.is_kind_proved &= log.settings["columns.asset"].is_proved
                yield register
    if not listed:
        yield from filter(None, map(register_within, logs))


def _why_left_out(survey: Survey, links: Sequence[Link]) -> str:
    if not survey.height:
        return "it has no rows"
    if _is_target(survey, links):
        return "another table refers to it, but no field is read from it"
    return "it is not a log of the assets, and no log's values are its key"
