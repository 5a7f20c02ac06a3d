"""The part of `fit` that is for an accelerated test."""

from collections.abc import Callable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from rmareport.analysis.accelerated.choosing import REGRESSION_FAMILIES
from rmareport.analysis.accelerated.curves import stress_curves
from rmareport.analysis.accelerated.data import lives_by_line, stress_tests
from rmareport.analysis.accelerated.result import StressOutcome, analyse_test
from rmareport.config import Config
from rmareport.errors import ConfigError
from rmareport.ingest.loose.source import LooseSource
from rmareport.ingest.loose.stresses import read_stresses
from rmareport.ingest.parse import Circumstances, open_source
from rmareport.results.groups import GroupResult
from rmareport.stats.inference.accelerated.relations import RELATIONS
from rmareport.steps.preview import Preview

# Each group takes a row of the picture, which has room for this many.
_MOST_PLOTTED = 6


def require_consistent_test(
    covariates: Mapping[str, str] | None,
    at: Mapping[str, float | str] | None,
    model: str | None,
    method: str,
    bounds: str,
    *,
    has_costs: bool,
) -> None:
    if not all(isinstance(keyword or {}, Mapping) for keyword in (covariates, at)):
        raise ConfigError('Give covariates and at by header, as in covariates={"T": "arrhenius"}, at={"T": 25}.')
    if not covariates:
        if at:
            raise ConfigError("--at gives the conditions of use of an accelerated test, so it needs --covariate.")
        return
    for header, relation in covariates.items():
        if relation not in RELATIONS:
            raise ConfigError(f'The relation of "{header}" is "{relation}". Choose arrhenius, power or linear.')
    if model not in (None, *REGRESSION_FAMILIES):
        raise ConfigError(f"--covariate does not go with --model {model}. Choose {', '.join(REGRESSION_FAMILIES)}.")
    if method != "mle":
        raise ConfigError(f"--covariate fits by maximum likelihood, so it does not go with --method {method}.")
    if bounds == "bootstrap":
        raise ConfigError("--covariate does not go with --bounds bootstrap. Choose likelihood or fisher.")
    if has_costs and not at:
        raise ConfigError("Advice on replacement is for the conditions of use. Give them with --at COLUMN=VALUE.")


def fit_stress_tests(
    preview: Preview,
    path: Path,
    source: LooseSource,
    relations: Mapping[str, str],
    at: Mapping[str, float | str],
    plot: str | Path | None,
    tell: Callable[[str], object],
) -> list[GroupResult]:
    """The lives have been derived without their stresses. Read those from the table, and join them on by line."""
    config = preview.fleet.config
    lives = lives_by_line(preview.connection)
    spare = [column.header for column in source.spare]
    with TemporaryDirectory(prefix="rmareport-") as scratch:
        table = open_source(path, path.name, config.lives[0], Circumstances(config.timezone), Path(scratch))
        lines = lives["line"].cast(pl.UInt32)
        covariates, stresses = read_stresses(table, relations, at, lines, spare, config.lives[0].decimal, tell)
    tests = stress_tests(preview.connection, config, covariates, lives, stresses)
    outcomes = [analyse_test(test, config) for test in tests]
    if plot:
        _save_plots(outcomes, config, Path(plot))
    return [outcome.result for outcome in outcomes]


def _save_plots(outcomes: list[StressOutcome], config: Config, file: Path) -> None:
    """Draw the groups that have most failures."""
    from rmareport.report.charts import save_stress_sheet  # This loads matplotlib, which is slow.

    drawn = []
    for outcome in sorted(outcomes, key=lambda outcome: -outcome.result.failures)[:_MOST_PLOTTED]:
        curves = stress_curves(outcome.test, outcome.regression, config) if outcome.regression else None
        drawn.append((outcome.result, curves))
    save_stress_sheet(drawn, file)
