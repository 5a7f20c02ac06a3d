"""Run one fleet for many nights, with damaged exports, kills, a full disk and failed deliveries among them.

The fleet has two growing logs: one is exported whole, and the other holds only its last two weeks and accumulates. Each
night is `rmareport run --deliver` in a process of its own. What it publishes is held against the simulation's own sums,
and what it sends goes to a server on loopback. This needs POSIX.
"""

import argparse
import io
import json
import multiprocessing
import os
import random
import resource
import sys
import threading
import time
from collections import Counter
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import rmareport
from rmareport.archive.workspace import Workspace
from rmareport.cli import main

BEGINNING = datetime(2024, 1, 1)
DAYS_BEFORE_THE_FIRST_NIGHT = 60
RECENT_DAYS = 14
ASSETS_OF_A_LOG = 20
NIGHTS_BETWEEN_PRUNINGS = 30
SETTINGS = """\
name = "Soak"
observed_from = 2024-01-01
unit = "days"

[[events]]
path = "whole.csv"

[[events]]
path = "recent.csv"
accumulate = true

[[component]]
planned_cost = 300
failure_cost = 1500
"""
HEADER = "id,asset,component,type,start,end,cost"
# The share of the nights that have each kind of trouble. A failed delivery may come on top of any.
SHARE_DAMAGED, SHARE_OF_EACH_MISHAP, SHARE_UNDELIVERED = 0.16, 0.04, 0.1
MISHAPS = ("kill", "full disk", "corrupt warehouse")


class Order(NamedTuple):
    number: int
    asset: str
    start: datetime
    hours: int
    cost: int

    def line(self):
        end = self.start + timedelta(hours=self.hours)
        return f"W{self.number},{self.asset},seal,failure,{self.start:%Y-%m-%d %H:%M},{end:%Y-%m-%d %H:%M},{self.cost}"


def simulate(log, days, rng):
    """One log's failures, of seals that wear out. Each stop lies within its day."""
    stops = []
    for asset in range(ASSETS_OF_A_LOG):
        day = rng.randrange(20)
        while day < days:
            stops.append((BEGINNING + timedelta(days=day, hours=rng.randrange(14)), f"{log}{asset}"))
            day += 1 + int(rng.weibullvariate(22, 2.5))
    first_number = 100_000 * (log == "R")
    return [
        Order(first_number + place, asset, start, rng.randint(1, 9), rng.randint(100, 3000))
        for place, (start, asset) in enumerate(sorted(stops))
    ]


def text_of(lines):
    return "".join(f"{line}\n" for line in lines)


def without_column(lines, rng):
    column = rng.choice((0, 2, 5, 6))
    return text_of(",".join(cells[:column] + cells[column + 1 :]) for cells in (line.split(",") for line in lines))


# Each takes the lines of an export, and gives the text of the file that arrives.
DAMAGE = {
    "cut within a line": lambda lines, rng: text_of(lines)[: rng.randrange(1, len(text_of(lines)))].rstrip("\n"),
    "cut at a line's end": lambda lines, rng: text_of(lines[: rng.randrange(1, len(lines))]),
    "a column gone": without_column,
    "some assets gone": lambda lines, rng: text_of(line for line in lines if ",W1" not in line and ",R1" not in line),
    "costs in cents": lambda lines, rng: text_of([lines[0], *(line + "00" for line in lines[1:])]),
    "times shifted": lambda lines, rng: text_of(line.replace(":00,", ":30,") for line in lines),
    "a new code": lambda lines, rng: text_of(line.replace("failure", "ZM01") for line in lines),
    "an empty file": lambda lines, rng: "",
}


@contextmanager
def hooks():
    """A server that keeps the messages that it is sent, unless it `is_down`."""

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if not server.is_down:
                server.received[self.path.strip("/")].append(f"{message['title']}\n{message['message']}")
            self.send_response(503 if server.is_down else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Hook) as server:
        server.is_down, server.received = False, {"alerts": [], "summaries": []}
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def command_in_child(arguments, environment, largest_file, pipe):
    os.environ.update(environment)
    if largest_file is not None:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    sys.argv, said = ["rmareport", *arguments], io.StringIO()
    with redirect_stderr(said), redirect_stdout(io.StringIO()):
        try:
            main()
        except SystemExit as ending:
            pipe.send((ending.code, said.getvalue()))
        except Exception as crash:
            pipe.send(("crash", repr(crash)))


def command(arguments, environment, largest_file=None, kill_after=None):
    """The exit status and the messages of a command. The status is None if it was killed."""
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["rmareport.steps.pipeline", "rmareport.service.delivery", "apprise", "lifelines"])
    ours, theirs = processes.Pipe()
    child = processes.Process(target=command_in_child, args=([*map(str, arguments)], environment, largest_file, theirs))
    child.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(kill_after) else (None, "")
    except EOFError:
        return "crash", "the process died"
    finally:
        child.kill()
        child.join()


@dataclass
class Outcome:
    """`faults` has a line for each promise that was broken."""

    nights_by_trouble: Counter = field(default_factory=Counter)
    fates_by_trouble: Counter = field(default_factory=Counter)
    alerts_due: Counter = field(default_factory=Counter)  # by a text that each must hold
    faults: list = field(default_factory=list)
    megabytes: float = 0


class Soak:
    def __init__(self, folder, nights, seed, server):
        self.fleet, self.server, self.rng = folder / "fleet", server, random.Random(seed)
        self.workspace = Workspace(self.fleet / "workspace")
        self.logs = {name: simulate(name, DAYS_BEFORE_THE_FIRST_NIGHT + nights + 1, self.rng) for name in "WR"}
        self.outcome, self.usual_seconds = Outcome(), 1.0
        self.recent_orders_read = set()
        address = f"json://127.0.0.1:{server.server_port}"
        self.environment = {
            "RMAREPORT_ALERT_URLS": f"{address}/alerts",
            "RMAREPORT_SUMMARY_URLS": f"{address}/summaries",
            "no_proxy": "127.0.0.1",
        }
        self.fleet.mkdir()
        (self.fleet / "rmareport.toml").write_text(SETTINGS)

    def orders(self, log, as_of, days=10_000):
        return [order for order in self.logs[log] if as_of - timedelta(days=days) <= order.start < as_of]

    def export(self, folder, as_of, recent_days, damage=None):
        """Write both files as if a minute ago, and damage one of them."""
        exports = {"whole.csv": self.orders("W", as_of), "recent.csv": self.orders("R", as_of, recent_days)}
        victim = self.rng.choice(sorted(exports))
        for name, orders in exports.items():
            lines = [HEADER, *(order.line() for order in orders)]
            (folder / name).write_text(DAMAGE[damage](lines, self.rng) if damage and name == victim else text_of(lines))
            os.utime(folder / name, (time.time() - 60,) * 2)

    def corrupt_warehouse(self):
        with self.workspace.warehouse.open("r+b") as file:
            for place in range(self.rng.randrange(2**18), self.workspace.warehouse.stat().st_size, 2**18):
                file.seek(place)
                file.write(b"rot")

    def night(self, number, trouble, is_undelivered):
        as_of = BEGINNING + timedelta(days=DAYS_BEFORE_THE_FIRST_NIGHT + number)
        self.export(self.fleet, as_of, RECENT_DAYS if number else 10_000, trouble if trouble in DAMAGE else None)
        if trouble == "corrupt warehouse":
            self.corrupt_warehouse()
        self.server.is_down = is_undelivered
        earlier, began = self.workspace.published(), time.monotonic()
        status, said = command(
            ["run", self.fleet, "--as-of", as_of.date(), "--formats", "json", "--workers", 1, "--deliver"],
            self.environment,
            largest_file=self.rng.choice((0, 2_000, 50_000, 1_000_000)) if trouble == "full disk" else None,
            kill_after=self.rng.uniform(0, self.usual_seconds) if trouble == "kill" else None,
        )
        if trouble == "none":
            self.usual_seconds = time.monotonic() - began
        published = self.workspace.published()[len(earlier) :]
        fate = self.judge(rmareport.open_run(published[0]), as_of) if published else self.why_none(status, said)
        if status == "crash" or fate == "wrong" or (trouble in ("none", "corrupt warehouse") and fate != "right"):
            self.outcome.faults.append(f"Night {number}, {trouble}: {fate}. {said[-400:]}")
        self.outcome.nights_by_trouble.update([trouble, *["failed delivery"] * is_undelivered])
        self.outcome.fates_by_trouble[trouble, fate] += 1
        return as_of

    def why_none(self, status, said):
        if status is None:
            return "killed"
        if status != "crash":
            self.outcome.alerts_due[said.partition("Error: ")[2].strip()] += 1
        return "stopped"

    def judge(self, run, as_of):
        """A run is late if it lacks only recent orders that no export has brought yet. Nothing can show that."""
        self.outcome.faults += [f"{run.folder.name}: {each}" for each in rmareport.verify(run.folder).problems]
        changes = run.folder / "changes.json"
        turns = json.loads(changes.read_bytes())["turns"] if changes.exists() else []
        if run.results.alarms or any(turn["kind"] == "replacement" for turn in turns):
            self.outcome.alerts_due[run.folder.name] += 1
        exported = (self.fleet / "recent.csv").read_text()
        self.recent_orders_read |= {order for order in self.orders("R", as_of) if f"{order.line()}\n" in exported}
        fleet = run.results.fleet
        for fate, recent in (("right", self.orders("R", as_of)), ("late", self.recent_orders_read)):
            orders = [*self.orders("W", as_of), *recent]
            truth = len(orders), sum(order.hours for order in orders), sum(order.cost for order in orders)
            if (fleet.failures, fleet.downtime_hours, fleet.cost) == truth:
                return fate
        return "alarm" if run.results.alarms else "wrong"

    def finish(self, as_of, clean_folder):
        """Hold the whole archive, the alerts and the last run against what they should be."""
        faults, last = self.outcome.faults, rmareport.open_run(self.fleet)
        faults += rmareport.verify(self.fleet).problems
        for text, due in self.outcome.alerts_due.items():
            if (arrived := sum(text in alert for alert in self.server.received["alerts"])) < due:
                faults.append(f"{arrived} of {due} alerts arrived that say: {text}")
        if not any(last.folder.name in summary for summary in self.server.received["summaries"]):
            faults.append("The last summary did not arrive.")
        clean_folder.mkdir()
        (clean_folder / "rmareport.toml").write_text(SETTINGS)
        self.export(clean_folder, as_of, 10_000)
        clean = rmareport.run(clean_folder, as_of=as_of, formats=["json"])
        if findings_of(clean) != findings_of(last):
            faults.append("The last run differs from a clean run.")
        if not rmareport.replay(last.folder).is_identical:
            faults.append("The last run does not replay.")
        files = (path for path in self.workspace.folder.rglob("*") if path.is_file())
        self.outcome.megabytes = sum(path.stat().st_size for path in files) / 1e6


def findings_of(run):
    """All the results but the counts of rows and files, of which a year's exports have more than one export has."""
    results = run.results.model_dump(exclude={"rows", "quality"})
    return results, [(check.name, check.count) for check in run.results.quality]


def random_troubles(nights, seed):
    """Each night's trouble, and whether its deliveries fail. The first three nights and the last are calm."""
    rng = random.Random(f"troubles {seed}")
    kinds = [*DAMAGE, *MISHAPS, "none"]
    shares = [SHARE_DAMAGED / len(DAMAGE)] * len(DAMAGE) + [SHARE_OF_EACH_MISHAP] * len(MISHAPS)
    troubles = rng.choices(kinds, [*shares, 1 - sum(shares)], k=nights - 4)
    calm = ("none", False)
    return [*[calm] * 3, *((trouble, rng.random() < SHARE_UNDELIVERED) for trouble in troubles), calm]


def soak(troubles, seed, nights_between_prunings=NIGHTS_BETWEEN_PRUNINGS, on_night=lambda *_: None):
    with TemporaryDirectory(prefix="rmareport-") as name, hooks() as server:
        study = Soak(Path(name), len(troubles), seed, server)
        for number, (trouble, is_undelivered) in enumerate(troubles):
            as_of = study.night(number, trouble, is_undelivered)
            if (number + 1) % nights_between_prunings == 0:
                rmareport.prune(study.fleet, keep_last=2, keep_monthly=12)
            on_night(number, study.outcome)
        study.finish(as_of, Path(name, "clean"))
        return study.outcome


def print_outcome(outcome):
    fates = ("right", "late", "alarm", "wrong", "stopped", "killed")
    print("| Trouble | Nights |", " | ".join(fate.capitalize() for fate in fates), "|")
    print("|---" * (len(fates) + 2) + "|")
    for trouble in ("none", *DAMAGE, *MISHAPS):
        counts = (str(outcome.fates_by_trouble[trouble, fate]) for fate in fates)
        print(f"| {trouble.capitalize()} | {outcome.nights_by_trouble[trouble]} |", " | ".join(counts), "|")
    print(f"\nDeliveries failed on {outcome.nights_by_trouble['failed delivery']} nights.")
    print(f"{outcome.alerts_due.total()} alerts were due. The workspace ends at {outcome.megabytes:.0f} MB.")
    print("\n".join(outcome.faults) or "No promise was broken.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=365)
    parser.add_argument("--seed", type=int, default=1)
    flags = parser.parse_args()
    started = time.monotonic()

    def tell(number, outcome):
        print(f"Night {number + 1}, {time.monotonic() - started:.0f} s, faults: {len(outcome.faults)}", file=sys.stderr)

    result = soak(random_troubles(flags.nights, flags.seed), flags.seed, on_night=tell)
    print_outcome(result)
    sys.exit(bool(result.faults))
