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
_MUCH_LATER_US = 30 * DAY_US  # failures that begin this long after the other rows were not logged before
# A log begins thinly if its first fiftieth of the rows takes over a sixth of its time.
_FIRST_ROWS = 0.02
_THIN_TIME_DIVISOR = 6
_FEWEST_ROWS_TO_BE_THIN = 200  # so that the first fiftieth is at least four rows
_MOST_OF_THE_FLEET = 0.8  # the share of the assets that must have readings, for ages to go by the meter
_SOON_AFTER_US = 120 * DAY_US  # allows for meters that are read each quarter
# A silence is improbable if it lasts this many of the asset's own mean gaps, and at least this many days.
_SILENT_GAPS = 12
_SILENT_DAYS = 30
_FEWEST_GAPS = 7  # to know an asset's mean gap
_FEWEST_BUSY = 0.1  # the share of the assets that must have so many, to speak for the fleet


def add_fleet_settings(draft: Draft) -> None:
    _settle_unit(draft)
    logs = [log for log in draft.of_kind("events") if log.starts is not None]
    for source in draft.sources:
        read = {column for placed in source.placed.values() for column in placed}
        _settle_date_order(source, read)
        _settle_decimal_mark(source, read)
    if logs:
        _ensure_failures(logs)
        _settle_beginning(draft, logs)
        _settle_meter(draft, logs)
    if named := [log for log in logs if log.columns_of("asset")]:
        _settle_presence(draft, named)


def _settle_unit(draft: Draft) -> None:
    tables = draft.of_kind("lives")
    ages = [column for table in tables for column in table.columns_of("time") or table.columns_of("lower")]
    units = _units_of_life_tables(tables, ages)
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


def _units_of_life_tables(tables: list[Proposal], ages: list[Column]) -> list[str]:
    others = [column for table in tables for column in table.free()]
    named = [unit_in_header(column.header, "life") or commonest_unit([column], others) for column in ages]
    named += ["months" for table in tables if is_warranty_table(table.survey.table)]
    return sorted(set(filter(None, named)))


def _settle_date_order(source: Proposal, read: set[Column]) -> None:
    """A run judges the order only from the columns that it reads. The others may settle it, so write it down."""
    survey = source.survey
    if not survey.date_order.order or not any(
        date_clues(date.sample).len() for date in read.intersection(survey.dates)
    ):
        return
    order = survey.having(read).date_order if survey.date_order.is_open else survey.date_order
    if order.is_open:
        source.unplaced["date_order"] = order.doubt
    elif order.order:
        source.settings["date_order"] = Claim(order.order, "as the dates show", is_proved=True)


def _settle_decimal_mark(source: Proposal, read: set[Column]) -> None:
    """Write down a decimal comma if all the table's numbers agree on it, including those that a run does not read."""
    survey = source.survey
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
    if failures and _first(failures) - _first(logs) > _MUCH_LATER_US:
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
    """Return the time from which the log is kept in full, if it begins thinly; and otherwise None."""
    starts = _moments(logs)
    first, early, last = np.quantile(starts, (0, _FIRST_ROWS, 1))
    is_thin = len(starts) >= _FEWEST_ROWS_TO_BE_THIN and early - first > (last - first) / _THIN_TIME_DIVISOR
    return float(early) if is_thin else None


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
    if meters and len(fleet & _names(meters)) >= _MOST_OF_THE_FLEET * len(fleet):
        evidence = "the fleet's meters are read, so ages are counted on them"
        draft.component["clock"] = Claim("meter", evidence, runner_up='"calendar"')
        _watch_while_read(draft, logs, meters)


def _watch_while_read(draft: Draft, logs: list[Proposal], meters: list[Proposal]) -> None:
    """Failures may be rare. Regular readings then show better than they do for how long the fleet was watched."""
    registers = [register for register in draft.of_kind("assets") if register.columns_of("in_service")]
    in_service = (float(np.nanmin(each.survey.times(each.columns_of("in_service")[0]))) for each in registers)
    first_in_service = min(in_service, default=np.nan)
    events, readings = _moments(logs), _moments(meters)
    if abs(readings[0] - first_in_service) < _SOON_AFTER_US and first_in_service < events[0]:
        evidence = "the meters are read from when the first assets entered service, so the log may begin then too"
        draft.settings["observed_from"] = Claim(_day(first_in_service), evidence)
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
    """Settle which assets are in the fleet, and for how long."""
    names = pl.concat([joined(log.columns_of("asset")).names for log in logs])
    starts = np.concatenate([log.starts for log in logs if log.starts is not None])
    _settle_asset_window(draft, _silent_share(names, starts))
    _suggest_fleet_size(draft, logs)
    _settle_unregistered(draft, names)


def _settle_asset_window(draft: Draft, silent: float) -> None:
    if silent > _MUCH_SILENCE:
        evidence = (
            f"assets seem to come and go: for {silent:.0%} of the time, they are silent for far longer than usual"
        )
        # Where a register has dates, silence may as well mean that an asset needed no work.
        has_dates = any(register.columns_of("in_service") for register in draft.of_kind("assets"))
        claims = draft.suggestions if has_dates else draft.settings
        claims["asset_window"] = Claim("active", evidence, runner_up='"fleet"')


def _suggest_fleet_size(draft: Draft, logs: list[Proposal]) -> None:
    """Without a register of its own, a fleet may have assets that never come up in the log."""
    places_of_logs = [log.survey.places for log in logs]
    lists_only_the_logged = all(register.survey.places in places_of_logs for register in draft.of_kind("assets"))
    if lists_only_the_logged and "asset_window" not in draft.settings:
        evidence = "the log names this many assets; if others never had an event, write the whole fleet's size"
        draft.suggestions["fleet_size"] = Claim(len(_names(logs)), evidence)


def _settle_unregistered(draft: Draft, names: pl.Series) -> None:
    """Decide what becomes of the rows whose asset the register lacks. `names` has the asset of each row."""
    registers = draft.of_kind("assets")
    missing = names.filter(~names.is_in(list(_names(registers)))) if registers else names.clear()
    if not missing.len():
        return
    lacking = f"the register lacks {counted(missing.n_unique(), 'asset')}, with {counted(missing.len(), 'row')}"
    keep = Claim("keep", f"{lacking}; this counts them, where they would be rejected")
    if missing.len() > _FEW_UNREGISTERED * names.len():
        draft.settings["unregistered"] = replace(keep, runner_up='"reject"')
    else:
        draft.suggestions["unregistered"] = keep


def _silent_share(names: pl.Series, starts: Floats) -> float:
    """Return the share of the busy assets' time that is improbable silence, before a first event or after a last."""
    days = pl.DataFrame({"name": names, "day": pl.Series(starts // DAY_US).fill_nan(None)}).drop_nulls().unique()
    day = pl.col("day")
    first, last = days["day"].min(), days["day"].max()
    assets = days.group_by("name").agg(first=day.min(), last=day.max(), gaps=pl.len() - 1)
    assets = assets.filter(pl.col("gaps") >= _FEWEST_GAPS)
    if assets.height < 2 or assets.height < _FEWEST_BUSY * days["name"].n_unique():
        return 0.0
    longest = pl.max_horizontal(_SILENT_GAPS * (pl.col("last") - pl.col("first")) / pl.col("gaps"), _SILENT_DAYS)
    silences = (pl.col("first") - first, pl.lit(last) - pl.col("last"))
    silent = pl.sum_horizontal(pl.when(silence > longest).then(silence).otherwise(0) for silence in silences)
    return float(assets.select(silent.mean() / (pl.lit(last) - first)).item())
