"""The settings that follow from the sources together: units, the window, and who is in the fleet."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from rmareport.commands.init.draft import Draft
from rmareport.errors import ConfigError
from rmareport.foundation.units import DAY_US, from_us
from rmareport.ingest.evidence.claims import Claim, Proposal, counted
from rmareport.ingest.evidence.columns import Column, Floats, commonest_unit, joined
from rmareport.ingest.sources.lives.warranty import is_warranty_table
from rmareport.ingest.values.header_units import unit_in_header
from rmareport.ingest.values.times import date_clues

_MUCH_SILENCE = 0.15  # the share of the fleet's time that may be improbable silence before it changes the figures much
_FEW_UNREGISTERED = 0.02  # up to this share of rows, assets that the register lacks are likelier to be slips


def add_fleet_settings(draft: Draft) -> None:
    _settle_unit(draft)
    logs = [log for log in draft.of_kind("events") if log.starts is not None]
    for source in draft.sources:
        _settle_spelling(source)
    if logs:
        _ensure_failures(logs)
        _settle_beginning(draft, logs)
        _settle_meter(draft, logs)
    if named := [log for log in logs if log.columns_of("asset")]:
        _settle_presence(draft, named)


def _settle_unit(draft: Draft) -> None:
    ages = [
        found for table in draft.of_kind("lives") if (found := table.columns_of("time") or table.columns_of("lower"))
    ]
    others = [column for table in draft.of_kind("lives") for column in table.free()]
    named = [unit_in_header(column.header, "life") or commonest_unit([column], others) for (column,) in ages]
    named += ["months" for table in draft.of_kind("lives") if is_warranty_table(table.survey.table)]
    units = sorted(set(filter(None, named)))
    if len(units) > 1:
        raise ConfigError(
            f"These life tables are in {units[0]} and in {units[1]}. A fleet has one unit; make two fleets."
        )
    if units:
        draft.settings["unit"] = Claim(units[0], "the life table says so", is_proved=True)
    elif ages:
        draft.settings["unit"] = Claim("hours", "the life table does not name its unit")
    else:
        draft.settings["unit"] = Claim("days", "in which ages and intervals are reported", is_proved=True)


def _settle_spelling(source: Proposal) -> None:
    """A run judges dates and numbers from the columns that it reads. The other columns may settle them."""
    survey, read = source.survey, {column for placed in source.placed.values() for column in placed}
    if survey.date_order.order and any(date_clues(date.sample).len() for date in read.intersection(survey.dates)):
        order = survey.having(read).date_order if survey.date_order.is_open else survey.date_order
        if order.is_open:
            source.unplaced["date_order"] = order.doubt
        elif order.order:
            source.settings["date_order"] = Claim(order.order, "as the dates show", is_proved=True)
    marks = {column.mark for column in survey.own_columns if column.form == "number" and column.share_matching(r"[.,]")}
    if marks == {","} and survey.table.separator and any(column.form == "number" for column in read):
        source.settings["decimal"] = Claim(",", "as the numbers show", is_proved=True)


def _default_type(log: Proposal) -> object:
    return None if log.columns_of("type") else log.settings["defaults.type"].value


def _ensure_failures(logs: list[Proposal]) -> None:
    """Where only replacements are logged, they are all that shows how long a part lasts."""
    if all(_default_type(log) == "replacement" for log in logs):
        for log in logs:
            evidence = "nothing else is logged as a failure, so each replacement is taken for one"
            log.settings["defaults.type"] = Claim("failure", evidence, runner_up='"replacement"')


def _day(us: float) -> date:
    return from_us(int(us)).date()


def _moments(sources: list[Proposal]) -> Floats:
    """When their rows happened, in order."""
    times = np.concatenate([source.starts for source in sources if source.starts is not None])
    return np.sort(times[~np.isnan(times)])


def _first(sources: list[Proposal]) -> float:
    return float(_moments(sources)[0])


def _settle_beginning(draft: Draft, logs: list[Proposal]) -> None:
    """Time before the failures were logged would pass for time without failures."""
    if any("time_origin" in log.settings for log in logs):
        return
    failures = [log for log in logs if _default_type(log) in (None, "failure")]
    if failures and _first(failures) - _first(logs) > 30 * DAY_US:
        evidence = "failures are logged from then, and earlier rows only date the parts"
        draft.settings["observed_from"] = Claim(_day(_first(failures)), evidence)
    elif (steady := _steady_from(logs)) is not None:
        evidence = (
            "the log is thin before then. If it was not yet kept in full, that time passes for time without failures"
        )
        draft.suggestions["observed_from"] = Claim(_day(steady), evidence)
    else:
        draft.suggestions["observed_from"] = Claim(
            _day(_first(logs)), "when the log began; by default, its first event"
        )


def _steady_from(logs: list[Proposal]) -> float | None:
    """When a fiftieth of the rows had been logged, if that took over a sixth of the log's time."""
    starts = _moments(logs)
    first, early, last = np.quantile(starts, (0, 0.02, 1))
    return float(early) if len(starts) >= 200 and early - first > (last - first) / 6 else None


def _names(sources: list[Proposal]) -> frozenset[str]:
    return frozenset().union(*(joined(s.columns_of("asset")).name_set for s in sources if s.columns_of("asset")))


def _settle_meter(draft: Draft, logs: list[Proposal]) -> None:
    """Ages go by the meter if regular readings cover the fleet. Those on work orders end with the last order."""
    meters = draft.of_kind("meters")
    columns = [column for s in (*meters, *logs) for column in (*s.columns_of("reading"), *s.columns_of("meter"))]
    if not columns:
        return
    draft.settings["meter_unit"] = _meter_unit(columns[0], [column for source in meters for column in source.free()])
    fleet = _names(draft.of_kind("assets") or logs)
    if meters and len(fleet & _names(meters)) >= 0.8 * len(fleet):
        evidence = "the fleet's meters are read, so ages are counted on them"
        draft.component["clock"] = Claim("meter", evidence, runner_up='"calendar"')
        _watch_while_read(draft, logs, meters)


def _watch_while_read(draft: Draft, logs: list[Proposal], meters: list[Proposal]) -> None:
    """Failures may be rare. Regular readings then show better than they do for how long the fleet was watched."""
    registers = [register for register in draft.of_kind("assets") if register.columns_of("in_service")]
    births = (float(np.nanmin(each.survey.times(each.columns_of("in_service")[0]))) for each in registers)
    first_born, events, readings = min(births, default=np.nan), _moments(logs), _moments(meters)
    if abs(readings[0] - first_born) < 120 * DAY_US and first_born < events[0]:
        evidence = "the meters are read from when the first assets entered service, so the log may begin then too"
        draft.settings["observed_from"] = Claim(_day(first_born), evidence)
        draft.suggestions.pop("observed_from", None)
    if 0 < readings[-1] - events[-1] <= 2 * np.diff(events).max(initial=0):
        evidence = "readings go on after the last event, and the log has been as quiet before"
        draft.settings["until_last_reading"] = Claim(True, evidence, runner_up="false")


def _meter_unit(column: Column, others: list[Column]) -> Claim:
    if named := commonest_unit([column], others):
        return Claim(named, "it is the commonest unit of the readings", is_proved=True)
    for idea, unit in (("in_km", "km"), ("in_miles", "miles"), ("in_hours", "hours")):
        if idea in column.ideas:
            return Claim(unit, "the meter's header says so")
    if "odometer" in column.ideas:
        return Claim("miles", "an odometer's values do not show its unit", runner_up='"km"')
    return Claim(unit_in_header(column.header, "life") or "meter units", "the meter's values do not show its unit")


def _settle_presence(draft: Draft, logs: list[Proposal]) -> None:
    registers = draft.of_kind("assets")
    names = pl.concat([joined(log.columns_of("asset")).names for log in logs])
    starts = np.concatenate([log.starts for log in logs if log.starts is not None])
    silent = _silent_share(names, starts)
    evidence = f"assets seem to come and go: for {silent:.0%} of the time, they are silent for far longer than usual"
    has_dates = any(register.columns_of("in_service") for register in registers)
    if silent > _MUCH_SILENCE:
        # Where a register has dates, silence may as well mean that an asset needed no work.
        (draft.suggestions if has_dates else draft.settings)["asset_window"] = Claim(
            "active", evidence, runner_up='"fleet"'
        )
    lists_only_the_logged = all(register.survey.places in [log.survey.places for log in logs] for register in registers)
    if lists_only_the_logged and "asset_window" not in draft.settings:
        evidence = "the log names this many assets; if others never had an event, write the whole fleet's size"
        draft.suggestions["fleet_size"] = Claim(len(_names(logs)), evidence)
    missing = names.filter(~names.is_in(list(_names(registers)))) if registers else names.clear()
    if missing.len():
        lacking = f"the register lacks {counted(missing.n_unique(), 'asset')}, with {counted(missing.len(), 'row')}"
        keep = Claim("keep", f"{lacking}; this counts them, where they would be rejected")
        if missing.len() > _FEW_UNREGISTERED * names.len():
            draft.settings["unregistered"] = replace(keep, runner_up='"reject"')
        else:
            draft.suggestions["unregistered"] = keep


def _silent_share(names: pl.Series, starts: Floats) -> float:
    """Of the time of the assets with many events, the share in silences of over 12 times their own mean gap."""
    days = pl.DataFrame({"name": names, "day": pl.Series(starts // DAY_US).fill_nan(None)}).drop_nulls().unique()
    day, first, last = pl.col("day"), days["day"].min(), days["day"].max()
    assets = days.group_by("name").agg(first=day.min(), last=day.max(), gaps=pl.len() - 1).filter(pl.col("gaps") >= 7)
    if assets.height < 2 or assets.height < 0.1 * days["name"].n_unique():
        return 0.0
    longest = pl.max_horizontal(12 * (pl.col("last") - pl.col("first")) / pl.col("gaps"), 30)
    silences = (pl.col("first") - first, pl.lit(last) - pl.col("last"))
    silent = pl.sum_horizontal(pl.when(silence > longest).then(silence).otherwise(0) for silence in silences)
    return float(assets.select(silent.mean() / (pl.lit(last) - first)).item())
