"""Forecasts and the watch list, against what came: on five real fleets, and on simulated ones.

Each real fleet is run as of earlier dates, so that a forecast can know nothing of what followed.
"""

import argparse
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from real_fleets import FLEETS, draft
from scipy import stats

import rmareport
from rmareport.analysis.fleet.watching import failures_on_top

# The short logs get short horizons, so that each fleet has several trials.
HORIZON_DAYS = {"elevators": 10, "GPU servers": 30}
# A group is judged once it has had so many failures, over so many horizons.
FEWEST_FAILURES = 10
FEWEST_HORIZONS = 3
# The rival of the watch list has each of these half-lives, in horizons, and the best is reported.
HALF_LIVES = (0.5, 2, 8)
GROUP = ["class", "component"]


def smoothed(counts):
    """Exponential smoothing with the weight that has erred least, and 90% bounds from those errors."""

    def levels(weight):
        level = [counts[0]]
        for count in counts[1:]:
            level.append(level[-1] + weight * (count - level[-1]))
        return np.array(level, dtype=float)

    best = min(map(levels, (0.1, 0.2, 0.3, 0.5, 0.7, 0.9)), key=lambda level: ((level[:-1] - counts[1:]) ** 2).sum())
    errors = np.log((counts[1:] + 1) / (best[:-1] + 1))
    factor = np.exp(stats.t.ppf(0.95, len(errors)) * np.sqrt(np.mean(errors**2)))
    return best[-1], max((best[-1] + 1) / factor - 1, 0), (best[-1] + 1) * factor - 1


def failures_of(published):
    lives = pl.read_parquet(published.folder / "lives.parquet")
    return lives.filter("has_failed").select("asset", "class", pl.col("component").fill_null(""), at="ended")


def forecast_trials(then, failures, horizon):
    """For each group: the count that came, on any asset, and our forecast and smoothing's, each with its bounds."""
    date = then.results.as_of
    horizons = int((date - then.results.observed_from) / horizon)
    for group in then.results.groups:
        own = failures.filter(pl.col("class") == group.class_, pl.col("component") == (group.component or ""))
        period = np.ceil(((own["at"] - date) / horizon).to_numpy()).astype(int)
        known = period[(period <= 0) & (period > -horizons)]
        ours = group.forecast.failures
        if len(known) >= FEWEST_FAILURES and 1 - known.min() >= FEWEST_HORIZONS and ours.value is not None:
            counts = np.bincount(known - known.min(), minlength=1 - known.min())
            yield (period == 1).sum(), ours.value, ours.lower, ours.upper, *smoothed(counts), group.forecast.by_ages


def watch_trial(then, failures, horizon):
    """The failures that came to the listed items, those on our top fifth, and those on each rival's."""
    listed = pl.read_parquet(then.folder / "watch_list.parquet").with_columns(pl.col("component").fill_null(""))
    back = (then.results.as_of - pl.col("at")) / horizon
    counts = failures.group_by("asset", *GROUP).agg(
        *(pl.when(back >= 0).then(0.5 ** (back / each)).sum().alias(str(each)) for each in HALF_LIVES),
        came=back.is_between(-1, 0, closed="left").sum(),
    )
    items = listed.join(counts, ["asset", *GROUP], "left").fill_null(0)
    came = items["came"].to_numpy()
    scores = ("expected_failures", *map(str, HALF_LIVES))
    return came.sum(), *(failures_on_top(items[score].to_numpy(), came) for score in scores)


def typical_error(forecast, came):
    return np.exp(np.abs(np.log((forecast + 1) / (came + 1))).mean())


def cells(came, forecast, lower, upper):
    held = np.mean((lower <= came) & (came <= upper))
    return f"{held:.0%} | {typical_error(forecast, came):.2f} | {np.median((upper + 1) / (lower + 1)):.1f}"


def real(name, data, dates):
    days = HORIZON_DAYS.get(name, 90)
    horizon = timedelta(days=days)
    with TemporaryDirectory() as scratch:
        folder = draft(name, data, Path(scratch) / "fleet")
        settings = folder / "rmareport.toml"
        settings.write_text(f"horizon_days = {days}\n{settings.read_text(encoding='utf-8')}", encoding="utf-8")
        whole = rmareport.run(folder, formats=["json"])
        failures, start, end = failures_of(whole), whole.results.observed_from, whole.results.as_of
        # The dates are spread evenly over the log, in whole horizons from its end.
        available = int((end - start) / horizon) - FEWEST_HORIZONS
        trials, watched = [], []
        for back in np.unique(np.linspace(1, available, dates).round()):
            then = rmareport.run(
                folder, workspace=Path(scratch) / str(back), as_of=end - back * horizon, formats=["json"]
            )
            trials += forecast_trials(then, failures, horizon)
            watched.append(watch_trial(then, failures, horizon))
    came, *columns, by_ages = np.array(trials, dtype=float).T
    total, ours, *rivals = np.sum(watched, axis=0)
    print(
        f"| {name} | {days} | {len(came)} | {cells(came, *columns[:3])} | {cells(came, *columns[3:])} "
        f"| {typical_error(by_ages, came):.2f} | {ours / total:.1%} | {max(rivals) / total:.1%} |",
        flush=True,
    )


def simulated(shape, groups, rng):
    """Two years of 60 assets a class are logged, from new. The run's 90-day forecast is held against what follows."""
    days = np.cumsum(400 * rng.weibull(shape, (groups * 60, 40)), axis=1)
    came = ((days > 730) & (days <= 820)).reshape(groups, -1).sum(axis=1)
    with TemporaryDirectory() as name:
        folder, every = Path(name), np.arange(groups * 60)
        start = np.datetime64("2020-01-01") + (days[days <= 730] * 86_400_000).astype("timedelta64[ms]")
        events = {"asset": np.nonzero(days <= 730)[0], "type": "failure", "start": start}
        pl.DataFrame(events).write_csv(folder / "e.csv")
        pl.DataFrame({"asset": every, "class": every // 60, "in_service": "2020-01-01"}).write_csv(folder / "a.csv")
        (folder / "rmareport.toml").write_text(
            'observed_from = 2020-01-01\nas_of = 2021-12-31\n[[assets]]\npath = "a.csv"\n[[events]]\npath = "e.csv"\n'
        )
        results = rmareport.run(folder, formats=["json"]).results
    forecasts = [group.forecast for group in sorted(results.groups, key=lambda group: int(group.class_))]
    rows = [(*dict(each.failures).values(), each.by_ages, each.age_share) for each in forecasts]
    value, lower, upper, by_ages, age_share = np.transpose(rows)
    print(
        f"| {shape} | {came.mean():.0f} | {cells(came, value, lower, upper)} | {typical_error(by_ages, came):.2f} "
        f"| {np.mean(age_share == 1):.0%} |",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", help="the folder of the public data; without it, only simulate")
    parser.add_argument("--fleets", nargs="+", choices=FLEETS, default=FLEETS)
    parser.add_argument("--dates", type=int, default=10, help="at most so many for each real fleet")
    parser.add_argument("--groups", type=int, default=200, help="simulated groups for each shape")
    arguments = parser.parse_args()
    if arguments.data:
        print(
            "| Fleet | Days | Trials | Held | Error | Width | Smoothing: held | Error | Width | Ages alone: error ",
            end="",
        )
        print(f"| On the top fifth | By recent count |\n{'|---' * 12}|")
        for fleet in arguments.fleets:
            real(fleet, arguments.data, arguments.dates)
    if arguments.groups:
        print(
            f"\n| True shape | Failures | Held | Error | Width | Ages alone: error | Left to the ages |\n{'|---' * 7}|"
        )
        for true_shape in (0.7, 1, 2.5, 5):
            simulated(true_shape, arguments.groups, np.random.default_rng(1))
