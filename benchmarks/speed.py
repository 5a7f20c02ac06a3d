"""Speed, as ratios against peers and baselines measured in the same run. Each figure is a fresh process, timed
whole."""

import argparse
import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory, TemporaryFile

import large_fleets
import psutil

HERE = Path(__file__).parent
RMAREPORT = ("-m", "rmareport")
PEER_GROUPS = 12  # of the 300; a peer's time is scaled up from these
ROUNDS = 2  # of the fitting; each one's best counts, since a shared machine only ever slows things down
RELEASE = "bcaf46e"  # the commit that the thin fleet and the demo are held against
TIGHT_MEMORY = "200MB"
BARE_LOAD = """
import duckdb, sys
with duckdb.connect(sys.argv[1]) as connection:
    connection.execute("CREATE TABLE events AS FROM read_csv(?)", [sys.argv[2]])
"""


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_gb: float  # resident, of all its processes together
    output: str

    @property
    def steps(self):
        return {name: float(seconds) for name, seconds in re.findall(r"^(\w+) +([\d.]+) s$", self.output, re.MULTILINE)}

    @property
    def split(self):
        return ", ".join(f"{name} {seconds:.1f}" for name, seconds in self.steps.items())


def measure(*arguments, one_core=False, checkout=None):
    """With a `checkout`, its rmareport is the one that runs."""
    place = {"cwd": checkout, "env": os.environ | {"PYTHONPATH": str(checkout)}} if checkout else {}
    me, peak = psutil.Process(), 0
    cores = me.cpu_affinity() if one_core and hasattr(me, "cpu_affinity") else None
    with TemporaryFile("w+") as output:
        if cores:
            me.cpu_affinity(cores[:1])
        began, process = (
            time.perf_counter(),
            psutil.Popen([sys.executable, *map(str, arguments)], stdout=output, stderr=output, **place),
        )
        if cores:
            me.cpu_affinity(cores)
        while True:
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.2)
                break
            with suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
        seconds = time.perf_counter() - began
        output.seek(0)
        text = output.read()
    if status:
        sys.exit(text[-3000:])
    return Measured(seconds, peak / 1e9, text)


def show(what, figure, target="", is_met=None):
    print(
        f"| {what} | {figure} | {target} | {'' if is_met is None else 'met' if is_met else '**missed**'} |", flush=True
    )


def peer_seconds(peer, path, groups):
    return groups * float(measure(HERE / "peers.py", peer, path, PEER_GROUPS, one_core=True).output.split()[-1])


def fit_seconds(path, *flags, workers=1):
    command = (*RMAREPORT, "fit", path, "--by", "group", "--json", *flags, "--workers", workers)
    return measure(*command, one_core=workers == 1).seconds


def fitting(folder):
    for name, is_mixed in (("right-censored", False), ("mixed, with late entry", True)):
        path = large_fleets.write_lives(folder / "lives.csv", 300, 200, is_mixed)
        rounds = [
            (
                peer_seconds("surpyval_fits", path, 300),
                peer_seconds("lifelines_fits", path, 300),
                fit_seconds(path),
                fit_seconds(path, workers=2),
            )
            for _ in range(ROUNDS)
        ]
        surpyval, loop, one, two = map(min, zip(*rounds, strict=True))
        show(f"300 groups, {name}: peers on one core", f"SurPyval {surpyval:.0f} s, a lifelines loop {loop:.0f} s")
        figure = f"{one:.1f} s: {surpyval / one:.1f} × SurPyval, {loop / one:.1f} × the loop"
        show("`fit --by`, one core", figure, "16 ×", surpyval >= 16 * one)
        show("`fit --by`, two workers", f"{two:.1f} s: {surpyval / two:.1f} × SurPyval, {loop / two:.1f} × the loop")


def rich_models(folder):
    mixtures = large_fleets.write_mixtures(folder / "mixtures.csv", 100, 200)
    stress_tests = large_fleets.write_stress_tests(folder / "stress_tests.csv", 100, 60)
    for name, path, peer, flags in (
        ("100 mixtures of 200 lives", mixtures, "surpyval_mixtures", ("--model", "mixture")),
        (
            "100 accelerated tests of 60 units",
            stress_tests,
            "surpyval_stress_tests",
            ("--covariate", "load:linear", "--at", "load=0"),
        ),
    ):
        theirs, ours = peer_seconds(peer, path, 100), fit_seconds(path, *flags)
        figure = f"{ours:.1f} s, and SurPyval {theirs:.1f} s: {theirs / ours:.1f} ×"
        show(f"{name}, one core", figure, "over 1 ×", theirs > ours)


def release_checkout(folder):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE.parent, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "release", filter="data")
    return folder / "release"


def show_against_release(what, now, then, target):
    figure = f"{now.seconds:.1f} s ({now.split}), against {then.seconds:.1f} s: {then.seconds / now.seconds:.2f} ×"
    show(what, figure, f"{target} × {RELEASE}", then.seconds >= target * now.seconds)


def thin(folder):
    fleet = large_fleets.write_thin_fleet(folder / "fleet", 2_000, shape=1)
    now, then = (
        measure(*RMAREPORT, "run", fleet, "--formats", "json", "--workspace", folder / name, checkout=checkout)
        for name, checkout in (("now", None), ("then", release_checkout(folder)))
    )
    show_against_release("2,000 groups of five failures", now, then, 2.5)


def dask(folder):
    fleet = large_fleets.write_fleet(folder / "fleet", 2_000_000, 20_000, 200)
    for workers, name in ((1, "one Dask worker"), (2, "two")):
        output = measure(HERE / "on_dask.py", fleet, folder / f"workspace{workers}", workers).output
        whole, spread = map(float, re.search(r"^seconds (\S+) (\S+)", output, re.MULTILINE).groups())
        figure = f"{whole:.0f} s, of which {spread:.0f} s on the cluster; {1 - spread / whole:.0%} is not spread"
        show(f"2 million events and 200 groups: {name}", figure)


def national(folder):
    fleet = large_fleets.write_fleet(folder / "fleet", 10_000_000, 100_000, 1_000)
    bare = median(
        measure("-c", BARE_LOAD, folder / f"bare{n}.duckdb", fleet / "events-1.csv").seconds for n in range(3)
    )
    show(
        f"10 million events ({(fleet / 'events-1.csv').stat().st_size / 1e6:.0f} MB): a bare DuckDB load",
        f"{bare:.1f} s",
    )
    whole = measure(*RMAREPORT, "run", fleet)
    prepared = whole.steps["load"] + whole.steps["derive"]
    show("Load and derive", f"{prepared:.0f} s: {prepared / bare:.1f} ×", "5 ×", prepared <= 5 * bare)
    show(
        "The whole run",
        f"{whole.seconds:.0f} s ({whole.split}): {whole.seconds / bare:.1f} ×",
        "15 ×",
        whole.seconds <= 15 * bare,
    )
    show("Its peak memory", f"{whole.peak_gb:.1f} GB", "3 GB", whole.peak_gb <= 3)
    add_a_night(fleet, 100_000, 100_000)
    night = measure(*RMAREPORT, "run", fleet)
    figure = f"{night.seconds:.0f} s ({night.split}): {night.seconds / bare:.1f} ×, {night.peak_gb:.1f} GB"
    show("The next night, with 1% new rows", figure, "10 ×", night.seconds <= 10 * bare)


def add_a_night(fleet, events, assets):
    days = (large_fleets.DAYS, large_fleets.DAYS + 36)
    large_fleets.write_events(fleet / "events-2.csv", events, assets, first_id=10**9, days=days, seed=1)


def scaling(folder):
    def timed(name, *size):
        return measure(*RMAREPORT, "run", large_fleets.write_fleet(folder / name, *size), "--formats", "json")

    base = timed("base", 150_000, 2_000, 10)
    show("150,000 events, 2,000 assets, 10 groups", f"{base.seconds:.1f} s")
    sizes = {
        "Ten times the events": (1_500_000, 2_000, 10),
        "Ten times the assets": (150_000, 20_000, 10),
        "Ten times the groups": (150_000, 2_000, 100),
        "One group of a million lives": (1_530_000, 10_000, 1),
        "One asset with 100,000 events": (100_000, 1, 5),
    }
    runs = [timed(f"size{number}", *size) for number, size in enumerate(sizes.values())]
    for name, run in zip(sizes, runs, strict=True):
        show(name, f"{run.seconds:.1f} s: {run.seconds / base.seconds:.1f} ×", "11 ×", run.seconds <= 11 * base.seconds)
    fleet = folder / "size0"
    spilling(fleet, folder / "spilt", runs[0])
    add_a_night(fleet, 15_000, 2_000)
    before = set((fleet / "workspace/inputs").iterdir())
    night = measure(*RMAREPORT, "run", fleet, "--formats", "json")
    stored = len(set((fleet / "workspace/inputs").iterdir()) - before)
    figure = f"load {night.steps['load']:.1f} s against {runs[0].steps['load']:.1f} s; {stored} file archived"
    show("1% new rows on 1.5 million", figure, "1 file", stored == 1)
    measure(*RMAREPORT, "run", fleet, "--formats", "json", "--workspace", folder / "afresh")
    is_same = (
        len({max(each.glob("runs/*/results.json")).read_bytes() for each in (fleet / "workspace", folder / "afresh")})
        == 1
    )
    show(
        "That night's results, against a run from nothing",
        "identical" if is_same else "different",
        "identical",
        is_same,
    )


def spilling(fleet, folder, roomy):
    shutil.copytree(fleet, folder, ignore=shutil.ignore_patterns("workspace"))
    settings = folder / "rmareport.toml"
    settings.write_text(f'memory_limit = "{TIGHT_MEMORY}"\n{settings.read_text()}')
    tight = measure(*RMAREPORT, "run", folder, "--formats", "json")
    is_same = len({next(f.glob("workspace/runs/*/results.json")).read_bytes() for f in (fleet, folder)}) == 1
    figure = (
        f"{tight.seconds:.1f} s and {tight.peak_gb:.1f} GB, against {roomy.seconds:.1f} s and {roomy.peak_gb:.1f} GB"
    )
    show(f'1.5 million events with `memory_limit = "{TIGHT_MEMORY}"`', figure, "the same results", is_same)


def waiting(folder):
    show("`--help`", f"{measure(*RMAREPORT, '--help').seconds:.2f} s")
    show("`calc life`", f"{measure(*RMAREPORT, 'calc', 'life', '--weibull', 2, 1000).seconds:.2f} s")
    now = measure(*RMAREPORT, "demo", folder / "now")
    then = measure(*RMAREPORT, "demo", folder / "then", checkout=release_checkout(folder))
    show_against_release("`demo`", now, then, 1.5)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (waiting, thin, fitting, rich_models, scaling, national, dask)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; by default all")
    print("| What | Measured | Target | |\n|---|---|---|---|")
    for name in parser.parse_args().parts or parts:
        with TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
