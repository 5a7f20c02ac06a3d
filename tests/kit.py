"""Builders that the tests share."""

import io
import json
import os
import socket
import subprocess
import sys
import tarfile
import textwrap
import time
from contextlib import redirect_stderr, redirect_stdout
from datetime import datetime, timedelta
from pathlib import Path
from unittest.mock import patch

import numpy as np
import polars as pl
import pytest

from rmareport.cli import main
from rmareport.steps.pipeline import make_job, run_job

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the public data is not beside this checkout")

YEAR = 'observed_from = 2024-01-01\nas_of = 2024-12-31\nunit = "days"\n'
SOURCES = '[[assets]]\npath = "assets.csv"\n[[events]]\npath = "events*.csv"\n'


def require(found, what):
    """A missing tool skips a test on a developer's machine, and fails it in CI."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")
    return found


def day(number):
    """Day `number` of 2024, from 0."""
    return (datetime(2024, 1, 1) + timedelta(days=number)).isoformat(" ", "minutes")


def write_fleet(folder, settings, **files):
    """A keyword such as events_csv becomes the file events.csv."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "rmareport.toml").write_text(textwrap.dedent(settings), encoding="utf-8")
    for name, content in files.items():
        content = content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode()
        (folder / ".".join(name.rsplit("_", 1))).write_bytes(content)
    return folder


def log(rows, extra=""):
    """Rows of asset, component, type, start day, end day and the `extra` columns, as an events file."""
    lines = [f"asset,component,type,start,end{extra and ','}{extra}"]
    for asset, component, type_, start, end, *rest in rows:
        rest = rest + [""] * (len(extra.split(",")) - len(rest)) if extra else rest
        lines.append(",".join(map(str, [asset, component, type_, day(start), "" if end is None else day(end), *rest])))
    return "\n".join(lines) + "\n"


def pumps(folder, rows, settings="", register="asset,class,in_service\nA,pump,2024-01-01\n", extra="", top=""):
    """Pump A, new on the first day of 2024, and these events."""
    return write_fleet(folder, top + YEAR + SOURCES + settings, assets_csv=register, events_csv=log(rows, extra))


def many_groups(folder, count, settings=""):
    rows = (
        f"g{n % count},{t:.3f},{int(t < 1.2)}\n" for n, t in enumerate(np.random.default_rng(0).weibull(2, count * 30))
    )
    return write_fleet(folder, settings + '[[lives]]\npath = "l.csv"', l_csv="class,time,event\n" + "".join(rows))


def run(fleet, workspace=None, as_of=None, formats=("json",), workers=1):
    return run_job(make_job(fleet, workspace, as_of, formats), workers)


def results_of(published):
    def refuse(word):
        raise AssertionError(f"{word} is not strict JSON")

    return json.loads((published.folder / "results.json").read_bytes(), parse_constant=refuse)


def lives_of(published, component=...):
    """Each life as (censoring, entry, lower, upper), in order of asset and time."""
    lives = pl.read_parquet(published.folder / "lives.parquet")
    lives = lives if component is ... else lives.filter(pl.col("component").eq_missing(component))
    return lives.select("censoring", pl.col("entry", "lower", "upper").round(6)).rows()


def check_counts(published):
    return {check.name: check.count for check in published.results.quality if check.count}


def cli(*arguments):
    """Calls the command in this process, with no terminal, and gives its `returncode`, `stdout` and `stderr`."""
    command, stdout, stderr = ["rmareport", *map(str, arguments)], io.StringIO(), io.StringIO()
    with (
        patch("sys.argv", command),
        patch("sys.stdin", io.StringIO()),
        redirect_stdout(stdout),
        redirect_stderr(stderr),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return subprocess.CompletedProcess(command, ending.value.code, stdout.getvalue(), stderr.getvalue())


def cli_process(*arguments, **options):
    """As `cli`, but in a new process, which costs seconds. `options` are those of `subprocess.run`.

    Use it to test limits, locks, the environment, or all that reaches standard error, libraries' logs included.
    """
    command = [sys.executable, "-m", "rmareport", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", timeout=600, **options)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, seconds, what):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


def weibull_by_scipy(lives):
    """The shape and scale that best fit rows of (lower, upper, count) or (lower, upper, count, entry)."""
    from scipy import optimize, stats

    def minus_log_likelihood(logs):
        model, total = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1])), 0.0
        for lower, upper, count, *entry in lives:
            chance = model.pdf(lower) if lower == upper else model.sf(lower) - model.sf(upper)
            total -= count * (np.log(max(chance, 1e-300)) - model.logsf(entry[0] if entry else 0))
        return total

    start = [0, np.log(max(life[0] for life in lives))]
    found = optimize.minimize(
        minus_log_likelihood, start, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-10}
    )
    return pytest.approx(tuple(np.exp(found.x)), rel=2e-4)


def unpack_stored_fleet(name, folder):
    """Make `folder`/fleet from one of the archives in tests/data, which hold what earlier versions stored."""
    with tarfile.open(ROOT / f"tests/data/{name}.tar.gz") as stored:
        stored.extractall(folder, filter="data")
