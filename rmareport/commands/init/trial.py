"""Load and derive a draft, to see what it means. A draft that gives nonsense loses to the next one."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from rmareport import figures
from rmareport.archive.workspace import Workspace
from rmareport.commands.init.draft import Draft, withdraw_proofs
from rmareport.commands.init.writing import draft_text
from rmareport.config import Config
from rmareport.errors import ConfigError, InputError
from rmareport.fleet import Fleet, parse_config
from rmareport.ingest.evidence.claims import Claim, counted
from rmareport.preview import previewed
from rmareport.units import YEAR_HOURS, from_us
from rmareport.warehouse.connection import Connection, query, sql
from rmareport.warehouse.loading import commonest_rejections

_MOST_TRIALS = 6
_MOST_REJECTED = 0.5
_FEWEST_ROWS = 3  # the window of a log with fewer may be no longer than its stops
_LEAST_AVAILABILITY = 0.3
_LEAST_AVAILABILITY_OF_A_RIVAL = 0.7  # a less likely reading must be plainly sound to win
_DEFAULT_MAX_REJECTED = Config.model_fields["max_rejected"].default


@dataclass(frozen=True)
class Trial:
    """What a run of the draft would give, or the `error` that would stop it."""

    error: str | None = None
    rows: dict[str, int] = field(default_factory=dict)  # of the logs, by fate
    rejected_share: float = 0.0  # of the logs' rows, or of the register's and the meters', whichever is more
    rejections: list[str] = field(default_factory=list)
    totals: dict[str, Any] = field(default_factory=dict)  # the row of sql/queries/trial.sql
    strays: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)  # why each likelier draft lost

    @property
    def nonsense(self) -> str | None:
        """Why no owner would recognise this as their fleet, if so."""
        availability = self.totals.get("availability")
        is_tiny = self.rows.get("used", 0) < _FEWEST_ROWS
        if self.error:
            return self.error
        if self.rejected_share > _MOST_REJECTED:
            return f"{self.rejected_share:.0%} of the rows are rejected."
        if availability is not None and availability < _LEAST_AVAILABILITY and not is_tiny:
            return f"The fleet is down {1 - availability:.0%} of the time."
        if (self.totals.get("mttr_hours") or 0) > YEAR_HOURS / 2:
            return f"A repair takes {figures.age(self.totals['mttr_hours'])} on average."
        return None

    @property
    def is_plainly_sound(self) -> bool:
        availability = self.totals.get("availability")
        has_failures = bool(self.totals.get("failures") or self.totals.get("tabled_failures"))
        return has_failures and (availability is None or availability >= _LEAST_AVAILABILITY_OF_A_RIVAL)


def first_that_makes_sense(drafts: Iterable[Draft], folder: Path) -> tuple[Draft, Trial]:
    """If none does, the likeliest draft that can be run at all; failing that, the likeliest."""
    tried: list[tuple[Draft, Trial]] = []
    for draft in itertools.islice(drafts, _MOST_TRIALS):
        trial = try_draft(draft, folder)
        if trial.nonsense is None and (not tried or trial.is_plainly_sound):
            trial.passed_over.extend(str(earlier.nonsense) for _, earlier in tried)
            break
        tried.append((draft, trial))
    else:
        draft, trial = min(tried, key=lambda attempt: attempt[1].error is not None)
    for source in draft.sources if tried else ():
        withdraw_proofs(source)
    return draft, trial


def try_draft(draft: Draft, folder: Path) -> Trial:
    """Nothing is written to the fleet's folder."""
    content = draft_text(draft, is_trial=True).encode()
    try:
        config = parse_config(content).model_copy(update={"max_rejected": 1.0})
        fleet = Fleet(folder.resolve(), config, content)
        with (
            TemporaryDirectory(prefix="rmareport-") as workspace,
            previewed(fleet, Workspace(Path(workspace))) as preview,
        ):
            preview.derive()
            return _outcome(preview.connection)
    except (ConfigError, InputError) as error:
        return Trial(error=str(error))


def _outcome(connection: Connection) -> Trial:
    files = query(connection, "row_counts")
    shares = files.group_by("is_log").agg(share=pl.col("rejected").sum() / pl.col("read").sum()).fill_nan(0)
    strays = connection.execute(f"FROM (\n{sql('checks/stray_row')}\n) ORDER BY ALL LIMIT 3").fetchall()
    return Trial(
        rows=files.filter("is_log")
        .select(pl.col("read", "used", "duplicate", "ignored", "rejected").sum())
        .row(0, named=True),
        rejected_share=max(shares["share"]),
        rejections=commonest_rejections(connection)[:3],
        totals=query(connection, "trial").row(0, named=True),
        strays=[f"{asset}: {detail}" for asset, detail, _ in strays],
    )


def allow_rejections(draft: Draft, trial: Trial) -> None:
    """A log may simply have many rows that cannot be used, such as orders without an asset. A first run should show it."""
    if trial.nonsense is None and trial.rejected_share > _DEFAULT_MAX_REJECTED:
        allowed = math.ceil(trial.rejected_share * 20 + 0.5) / 20
        evidence = f"{trial.rejected_share:.0%} of the rows are rejected, and are in no figure; see `rmareport check`"
        draft.settings["max_rejected"] = Claim(
            allowed, evidence, runner_up=f"{_DEFAULT_MAX_REJECTED}, which stops the run"
        )


def describe(trial: Trial) -> list[str]:
    if trial.error:
        return [f"This draft cannot be run yet: {trial.error}"]
    totals = trial.totals
    lines = [f"A likelier reading was passed over. {reason}" for reason in trial.passed_over[:1]]
    lines.append("A trial of this draft gives:")
    if totals["assets"]:
        window = " to ".join(f"{from_us(totals[end]):%Y-%m-%d}" for end in ("from_us", "to_us"))
        lines.append(f"  {counted(totals['assets'], 'asset')}, {counted(totals['failures'], 'failure')}, from {window}")
        lines.append(f"  {_headline(totals)}")
    if totals["tabled_lives"]:
        lines.append(f"  {totals['tabled_lives']:,} lives in tables, of which {totals['tabled_failures']:,} failed")
    lines.append("  Rows: " + ", ".join(f"{count:,} {fate}" for fate, count in trial.rows.items()))
    lines += [f"  Rejected: {rejection}" for rejection in trial.rejections]
    lines += [f"  Far outside the rest of the log, {stray}." for stray in trial.strays]
    if totals["is_only_the_failed"]:
        lines.append(
            "Most assets come up only once, so many never do. Without a register or fleet_size, the MTBF is too low."
        )
    if totals["to_us"] is not None and from_us(totals["to_us"]) > datetime.now(UTC) + timedelta(days=1):
        lines.append("The log runs into the future, so it holds planned work. Give `run` today's date with --as-of.")
    if trial.nonsense:
        lines.append(f"No reading gave believable figures, so check this one closely. {trial.nonsense}")
    elif totals["assets"] and not totals["failures"]:
        lines.append("Nothing counts as a failure. Check the types.")
    return [line.replace("\N{NO-BREAK SPACE}", " ") for line in lines]


def _headline(totals: dict[str, Any]) -> str:
    mtbf = "unknown (no failure)" if totals["mtbf_hours"] is None else figures.age(totals["mtbf_hours"])
    if totals["availability"] is None:
        return f"MTBF {mtbf}; MTTR and availability unknown (the log has no ends)"
    return (
        f"MTBF {mtbf}, MTTR {figures.age(totals['mttr_hours'])}, availability {figures.percent(totals['availability'])}"
    )
