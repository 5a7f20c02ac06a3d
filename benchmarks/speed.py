"""Speed, as ratios against peers and baselines measured in the same run. Each figure is a fresh process, timed
whole."""

import argparse
import re
import shutil
import sys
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
ROUNDS = 3  # of the fitting; each one's best counts, since a shared machine only ever slows things down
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


def measure(*arguments, one_core=False):
    me, peak = psutil.Process(), 0
    cores = me.cpu_affinity() if one_core and hasattr(me, "cpu_affinity") else None
    with TemporaryFile("w+") as output:
        if cores:
            me.cpu_affinity(cores[:1])
        began, process = (
            time.perf_counter(),
            psutil.Popen([sys.executable, *map(str, arguments)], stdout=output, stderr=output),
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


def fitting_round(path):
    seconds = {
        peer: 300 * float(measure(HERE / "peers.py", peer, path, PEER_GROUPS, one_core=True).output.split()[-1])
        for peer in ("surpyval", "lifelines")
    }
    command = (*RMAREPORT, "fit", path, "--by", "group", "--json", "--workers")
    return seconds | {workers: measure(*command, workers, one_core=workers == 1).seconds for workers in (1, 2)}


def fitting(folder):
    for name, is_mixed in (("right-censored", False), ("mixed, with late entry", True)):
        path = large_fleets.write_lives(folder / "lives.csv", 300, 200, is_mixed)
        rounds = [fitting_round(path) for _ in range(ROUNDS)]
        best = {who: min(seconds[who] for seconds in rounds) for who in rounds[0]}
        show(
            f"300 groups, {name}: peers on one core",
            f"SurPyval {best['surpyval']:.0f} s, a lifelines loop {best['lifelines']:.0f} s",
        )
        for workers, target in ((1, 8), (2, 14)):
            ours = best[workers]
            figure = (
                f"{ours:.1f} s: {best['surpyval'] / ours:.1f} × SurPyval, {best['lifelines'] / ours:.1f} × the loop"
            )
            show(
                f"`fit --by`, {'one core' if workers == 1 else 'two workers'}",
                figure,
                f"{target} ×",
                best["surpyval"] / ours >= target,
            )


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
    show("Load and derive", f"{prepared:.0f} s: {prepared / bare:.1f} ×", "6 ×", prepared <= 6 * bare)
    show(
        "The whole run",
        f"{whole.seconds:.0f} s ({whole.split}): {whole.seconds / bare:.1f} ×",
        "30 ×",
        whole.seconds <= 30 * bare,
    )
    show("Its peak memory", f"{whole.peak_gb:.1f} GB", "4 GB", whole.peak_gb < 4)
    add_a_night(fleet, 100_000, 100_000)
    night = measure(*RMAREPORT, "run", fleet)
    show("The next night, with 1% new rows", f"{night.seconds:.0f} s ({night.split}), {night.peak_gb:.1f} GB")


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
    demo = measure(*RMAREPORT, "demo", folder / "demo")
    show("`demo`", f"{demo.seconds:.1f} s ({demo.split})")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (waiting, fitting, scaling, national)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}; by default all")
    print("| What | Measured | Target | |\n|---|---|---|---|")
    for name in parser.parse_args().parts or parts:
        with TemporaryDirectory() as scratch:
            parts[name](Path(scratch))
