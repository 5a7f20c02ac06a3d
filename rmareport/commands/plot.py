"""Draw the page of any one group or asset of a published run."""

from pathlib import Path

import polars as pl

from rmareport.analysis.fleet.asset_stories import AssetTables, asset_stories
from rmareport.analysis.fleet.metrics import metrics_table
from rmareport.analysis.groups.curves import group_curves
from rmareport.archive.bag import unpacked
from rmareport.archive.inputs import inputs_of
from rmareport.archive.runs import Run, open_run, require_whole
from rmareport.archive.verify import require_intact
from rmareport.config.fleet import suggestion
from rmareport.errors import ConfigError
from rmareport.foundation.file_faults import file_faults
from rmareport.foundation.units import name_key
from rmareport.report.render import write_asset, write_group
from rmareport.results.assets import AssetStory
from rmareport.results.base import group_label
from rmareport.results.fleet import Results
from rmareport.results.groups import GroupResult
from rmareport.steps.job import job_to_repeat
from rmareport.steps.preview import previewed
from rmareport.warehouse.connection import query

# A page of its own has room for more of an asset's orders than the report has.
_MOST_ORDERS = 500


@file_faults()
def plot(
    path: str | Path,
    file: str | Path,
    *,
    class_: str | None = None,
    component: str | None = None,
    asset: str | None = None,
) -> None:
    """Write the page of one group or of one asset. Any can be drawn, even one that the report has no page for.

    An asset's work orders are read again from the run's archived inputs. Names ignore case and spacing.

    Args:
        path: A run's folder, an exported zip, or a workspace or fleet for its newest run.
        file: The page to write, which ends in .html or .pdf. If it exists, it is overwritten.
        class_: The group's class. Either this or `asset` must be given.
        component: The group's component, if it has one.
        asset: The asset, in place of a group.

    Returns:
        None. The page is in `file`.

    Raises:
        ConfigError: If `path` is no run, the run has no such group or asset, both or neither are named, or `file` has
            another ending or lies among the published runs.
        InputError: If the zip or the run's results cannot be read, or an asset's run is not as it was published.
        UnavailableError: If the system refuses to read or write a file.
    """
    if (asset is None) == (class_ is None) or (asset is not None and component is not None):
        raise ConfigError("Name either an --asset, or a --class with its --component.")
    page = Path(file)
    with unpacked(path) as folder:
        run = open_run(folder)
        require_whole(run)
        if page.suffix.lower() not in (".html", ".pdf") or page.resolve().is_relative_to(run.workspace.runs):
            raise ConfigError(f"{file} must end in .html or .pdf, and lie outside the published runs.")
        if asset is not None:
            write_asset(page, run.manifest.run_id, run.results, _story_of(asset, run))
            return
        group = _group_labelled(group_label(class_, component), run.results)
        is_in_group = (pl.col("class") == group.class_) & pl.col("component").eq_missing(group.component)
        lives = pl.scan_parquet(run.folder / "lives.parquet", glob=False).filter(is_in_group).collect()
        curves = group_curves((group, lives, run.results.confidence))
        write_group(page, run.manifest.run_id, run.results, group, curves)


def _group_labelled(label: str, results: Results) -> GroupResult:
    groups = {name_key(group.label): group for group in results.groups}
    if name_key(label) not in groups:
        known = [group.label for group in groups.values()]
        raise ConfigError(f'This run has no group "{label}". {suggestion(label, known)}')
    return groups[name_key(label)]


def _story_of(asked: str, run: Run) -> AssetStory:
    """The parts' ages and the tasks are those that the run published, and so are the metrics if it lists the asset."""
    require_intact(run)
    results, job = run.results, job_to_repeat(run, run.workspace)
    with previewed(job.fleet, run.workspace, job.as_of, inputs_of(run)) as preview:
        preview.derive()
        connection = preview.connection
        metrics = metrics_table(connection, results.confidence).filter(level="asset")
        tables = AssetTables(
            metrics=metrics.join(query(connection, "asset_paces"), on="asset_id"),
            watch_list=_published_table(run, "watch_list"),
            plan=_published_table(run, "plan"),
        )
        name = _asset_called(asked, metrics["asset"].to_list())
        (story,) = asset_stories(
            connection, results, tables, [name], [name], _MOST_ORDERS, knows_presence=job.config.knows_presence
        )
    return story.with_fields(metrics=next((each for each in results.assets if each.asset == name), story.metrics))


def _published_table(run: Run, name: str) -> pl.DataFrame:
    """The runs of older releases have no plan."""
    path = run.folder / f"{name}.parquet"
    return pl.read_parquet(path, glob=False) if path.exists() else pl.DataFrame(schema={"asset": pl.String})


def _asset_called(asked: str, names: list[str]) -> str:
    if not names:
        raise ConfigError("This run has no log of events, which an asset's page is drawn from.")
    for name in names:
        if name_key(name) == name_key(asked):
            return name
    raise ConfigError(f'This run has no asset "{asked}". {suggestion(asked, names)}')
