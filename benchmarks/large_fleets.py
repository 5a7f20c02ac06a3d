"""Seeded inputs for the speed benchmark."""

import numpy as np
import polars as pl
from samples import KINDS, draw

COMPONENTS = 5
START = np.datetime64("2015-01-01T00:00:00", "ms")
DAYS = 3650
THIN_CLASS = THIN_FAILURES = 5


def write_events(path, events, assets, components=COMPONENTS, first_id=0, days=(0, DAYS), seed=0):
    """Work orders in order of time: 50% failures, 15% planned replacements and the rest routine."""
    rng, types = np.random.default_rng(seed), ["failure", "replacement", "service", "inspection"]
    with path.open("wb") as file:
        for done in range(0, events, 1_000_000):
            count = min(1_000_000, events - done)
            share = (done + np.sort(rng.random(count)) * count) / events
            start = START + ((days[0] + share * (days[1] - days[0])) * 86_400).astype("timedelta64[s]")
            longest = min(28_800, DAYS * 86_400 * assets // events // 10)
            table = pl.DataFrame(
                {
                    "id": first_id + done + np.arange(count),
                    "asset": "A" + pl.Series(rng.integers(assets, size=count)).cast(str),
                    "component": "part" + pl.Series(rng.integers(components, size=count)).cast(str),
                    "type": pl.Series(types)[rng.choice(4, count, p=[0.5, 0.15, 0.25, 0.1])],
                    "start": start,
                    "end": start + rng.integers(1, longest + 2, count).astype("timedelta64[s]"),
                    "cost": rng.integers(50, 5000, count),
                }
            )
            table.write_csv(file, include_header=not done, datetime_format="%Y-%m-%d %H:%M:%S")


def write_fleet(folder, events, assets, groups):
    folder.mkdir(parents=True)
    components = min(COMPONENTS, groups)
    write_events(folder / "events-1.csv", events, assets, components)
    return _with_register_and_settings(folder, np.arange(assets) % (groups // components))


def _with_register_and_settings(folder, class_of_each_asset):
    names = "A" + pl.Series(np.arange(len(class_of_each_asset))).cast(str)
    classes = "class" + pl.Series(class_of_each_asset).cast(str)
    pl.DataFrame({"asset": names, "class": classes, "in_service": "2015-01-01"}).write_csv(folder / "assets.csv")
    (folder / "rmareport.toml").write_text(
        'observed_from = 2015-01-01\nunit = "days"\n[[assets]]\npath = "assets.csv"\n[[events]]\npath = '
        '"events-*.csv"\n'
        "[[component]]\nplanned_cost = 500\nfailure_cost = 4000\n"
    )
    return folder


def write_thin_fleet(folder, groups, shape):
    """Classes of five assets with five parts. Each group has five failures, and lives of this Weibull shape."""
    rng, rows = np.random.default_rng(0), []
    assets = groups // COMPONENTS * THIN_CLASS
    for group in range(groups):
        class_, component = divmod(group, COMPONENTS)
        lives = rng.weibull(shape, (THIN_CLASS, THIN_FAILURES)).cumsum(axis=1)
        first = np.argsort(lives, axis=None)[: THIN_FAILURES + 1]
        days = lives.flat[first] / lives.flat[first[-1]] * DAYS
        for place, day in zip(first[:-1], days, strict=False):
            asset = class_ * THIN_CLASS + place // THIN_FAILURES
            rows.append(
                (f"A{asset}", f"part{component}", "failure", str(START + np.timedelta64(int(day * 86_400), "s")))
            )
    folder.mkdir(parents=True)
    pl.DataFrame(rows, ["asset", "component", "type", "start"], orient="row").write_csv(folder / "events-1.csv")
    return _with_register_and_settings(folder, np.arange(assets) // THIN_CLASS)


def write_lives(path, groups, size, is_mixed):
    """Right-censored Weibull lives; or every kind of censoring in each group, with late entry."""
    rng, kinds = np.random.default_rng(0), KINDS if is_mixed else ["right"]
    parts = []
    for group in range(groups):
        shape = rng.uniform(0.8, 3)
        entry, lower, upper = 1000 * np.hstack([draw(kind, size // len(kinds), shape, rng) for kind in kinds])
        parts.append(pl.DataFrame({"group": f"g{group}", "entry": entry, "lower": lower, "upper": upper}))
    pl.concat(parts).write_csv(path)
    return path


def write_mixtures(path, groups, size):
    """A fifth of each group's items fail early, and the rest wear out."""
    rng = np.random.default_rng(0)
    count = groups * size
    lives = np.where(rng.random(count) < 0.2, 50 * rng.weibull(1.2, count), 1000 * rng.weibull(4, count))
    return _write_censored(path, lives, 1100, size)


def write_stress_tests(path, groups, size):
    """Each group is tested at three loads. Each unit of load shortens the life by a factor of e."""
    rng = np.random.default_rng(0)
    load = np.resize([1.0, 2.0, 3.0], groups * size)
    return _write_censored(path, 10_000 * np.exp(-load) * rng.weibull(2, len(load)), 3000, size, load=load)


def _write_censored(path, lives, end, size, **more):
    group = "g" + pl.Series(np.arange(len(lives)) // size).cast(str)
    lower, upper = np.minimum(lives, end), np.where(lives < end, lives, np.inf)
    pl.DataFrame({"group": group, "lower": lower, "upper": upper, **more}).write_csv(path)
    return path
