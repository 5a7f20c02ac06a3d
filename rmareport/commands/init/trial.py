"""Load and derive a draft, to see what it means. A draft that gives implausible figures loses to the next one."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from rmareport.archive.workspace import Workspace
from rmareport.commands.init.draft import Draft, withdraw_proofs
from rmareport.commands.init.writing import draft_text
from rmareport.config import Config
from rmareport.config.fleet import Fleet, parse_config
from rmareport.errors import ConfigError, InputError
from rmareport.foundation.units import YEAR_HOURS
from rmareport.ingest.evidence.claims import Claim
from rmareport.steps.preview import previewed
from rmareport.warehouse.connection import Connection, query, sql
from rmareport.warehouse.loading import commonest_rejections
from rmareport.wording import figures

_MOST_TRIALS = 6  # each loads and derives all the rows
_MOST_REJECTED = 0.5  # a draft that rejects most of the rows has a wrong column
_STEPS_OF_ALLOWANCE = 20  # `max_rejected` is raised to a multiple of 5%, with at least half a step to spare
_FEWEST_ROWS = 3  # the window of a log with fewer may be no longer than its stops
_LEAST_AVAILABILITY = 0.3  # below this, the "stops" are more likely lives or waiting times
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
    assumptions: list[str] = field(default_factory=list)  # the choices that the files did not settle
    passed_over: list[str] = field(default_factory=list)  # why each likelier draft lost

    @property
    def why_implausible(self) -> str | None:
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
    """Try the drafts in turn, and return the first whose figures are plausible, with its trial.

    If there is none, return the likeliest draft that can be run at all; and failing that, the likeliest.
    """
    tried: list[tuple[Draft, Trial]] = []
    for draft in itertools.islice(drafts, _MOST_TRIALS):
        trial = try_draft(draft, folder)
        if trial.why_implausible is None and (not tried or trial.is_plainly_sound):
            trial.passed_over.extend(str(earlier.why_implausible) for _, earlier in tried)
            break
        tried.append((draft, trial))
    else:
        draft, trial = min(tried, key=lambda attempt: attempt[1].error is not None)
    if tried:
        for source in draft.sources:
            withdraw_proofs(source)
    return draft, trial


def try_draft(draft: Draft, folder: Path) -> Trial:
    """Load and derive the draft in a temporary workspace. Nothing is written to the fleet's folder."""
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
    fates = pl.col("read", "used", "duplicate", "ignored", "rejected")
    return Trial(
        rows=files.filter("is_log").select(fates.sum()).row(0, named=True),
        rejected_share=max(shares["share"]),
        rejections=commonest_rejections(connection)[:3],
        totals=query(connection, "trial").row(0, named=True),
        assumptions=[f"{file}: {each}" for file, made in files.select("file", "assumptions").rows() for each in made],
        strays=[f"{asset}: {detail}" for asset, detail, _ in strays],
    )


def allow_rejections(draft: Draft, trial: Trial) -> None:
    """A log may have many rows that cannot be used, such as orders without an asset. A first run should show that."""
    if trial.why_implausible is None and trial.rejected_share > _DEFAULT_MAX_REJECTED:
        allowed = math.ceil(trial.rejected_share * _STEPS_OF_ALLOWANCE + 0.5) / _STEPS_OF_ALLOWANCE
        evidence = f"{trial.rejected_share:.0%} of the rows are rejected, and are in no figure; see `rmareport check`"
        draft.settings["max_rejected"] = Claim(
            allowed, evidence, runner_up=f"{_DEFAULT_MAX_REJECTED}, which stops the run"
        )
