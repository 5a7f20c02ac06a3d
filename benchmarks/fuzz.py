"""Damage files at random, and require each to be read or refused: no traceback, no hang and no abort.

    python benchmarks/fuzz.py [CASES] [FIRST_SEED]

The cases run in a child process, which is ended if one takes too long or too much memory. A case is its seed alone, so
`python benchmarks/fuzz.py 1 SEED` repeats it.
"""

import io
import json
import random
import re
import subprocess
import sys
import time
import traceback
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import layouts
import psutil

MOST_SECONDS = 60  # of processor time for one case; most take a fiftieth of a second
MOST_BYTES = 2 * 2**30

LIFE_TABLES = [
    b"Number in State,Last Inspected,State F or S,State End Time (hr)\n2,0,F,30\n3,30,F,60\n20,90,S,90\n",
    b"Start\tEnd\tFrequency\n*\t10\t6\n10\t20\t9\n30\t*\t1\n",
    b'"time1","time2","status"\n5,1,1\n7,1,0\n3,1,2\n4,9,3\n',
    b'time\n12+\n5\n3-\n"[2, 9]"\n>40\n',
    b"life,unit,event,N\n3,days,failed,2\n50,h,censored,7\n2 weeks,,failed,1\n",
    b"Ship month,Shipped,2024-02,2024-03,2024-04\n2024-01,200,2,4,5\n2024-02,260,,3,5\n",
    b"Lot,Units sold,1,2,3\nA,200,2,4,5\nB,260,3,5,\n",
]
_RECORDS = [{"asset": a, "type": "failure", "start": str(s), "detail": {"cost": c}} for a, s, _, c in layouts.FAILURES]
DOCUMENTS = [
    json.dumps({"orders": _RECORDS}, indent=1).encode(),
    "\n".join(map(json.dumps, _RECORDS)).encode(),
    b"<orders>"
    + b'<o asset="P1"><type>failure</type><start>2024-01-02</start><meter>7 km</meter></o>' * 3
    + b"</orders>",
]
_SPLINTERS = [
    *(character.encode() for character in '"\n\r,;|\t <>&:-*([{'),
    *(text.encode() for text in ("</table>", "<table>", "<tr>", "<![", "<!--", "&#0;", "&#xD800;", "Total", "#REF!")),
    *(text.encode() for text in ("1e999", "-1", "nan", "inf", "²", "٣", "İ", "\u2028", "\ufeff", "\\", "2024-13", "m")),
    b"\x00", b"\xff", b"9" * 30, b"1048576", b"XFD", b"a" * 3000,
]  # fmt: skip


def damaged(content, rng):
    """With a few bytes cut, repeated, replaced or put in. A workbook is mostly damaged within its zip."""
    if content.startswith(b"PK") and rng.random() < 0.9:
        source, output = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
        target = rng.choice([*source.namelist(), *["xl/worksheets/sheet1.xml"] * 20])
        with zipfile.ZipFile(output, "w") as archive:
            for name in source.namelist():
                archive.writestr(name, damaged(source.read(name), rng) if name == target else source.read(name))
        return output.getvalue()
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        words = [word.span() for word in re.finditer(rb"[A-Z]+|\d+|[a-z]+", content)]
        start = rng.randrange(len(content) + 1)
        start, end = rng.choice(words) if words and rng.random() < 0.6 else (start, start + rng.choice([0, 1, 9, 200]))
        new = rng.choice([b"", content[start:end] * rng.choice([2, 50]), rng.randbytes(1), *rng.sample(_SPLINTERS, 5)])
        content = content[:start] + new + (content[end:] if rng.random() < 0.97 else b"")
    return content


def try_case(seed, folder):
    from rmareport.config import Events
    from rmareport.errors import RmaError
    from rmareport.ingest.loose.histories import read_histories
    from rmareport.ingest.loose.times import read_repair_times
    from rmareport.ingest.parse import Circumstances, parse_file
    from rmareport.ingest.values.mapping import FleetUnits

    rng = random.Random(seed)
    grid = layouts.log_grid(**{name: rng.choice(values) for name, values in layouts.CHOICES.items()})
    is_life_table = rng.random() < 0.25
    content = rng.choice([*layouts.SAVERS.values(), lambda _: rng.choice(DOCUMENTS)])(grid)
    (folder / "file").write_bytes(damaged(rng.choice(LIFE_TABLES) if is_life_table else content, rng))
    try:
        if is_life_table:
            rng.choice([read_repair_times, read_histories])(folder / "file", {}, None)
        else:
            circumstances = Circumstances("Europe/Berlin", FleetUnits("hours", "km"))
            parse_file(folder / "file", "file", Events(path="file"), circumstances, folder / "rows", 1)
    except RmaError:
        return "refused"
    return "read"


def work(first, last, journal):
    """Each case's seed is written before it is tried, so that an abort leaves a trace."""
    with Path(journal).open("a", buffering=1, encoding="utf-8") as lines:
        for seed in range(first, last):
            lines.write(f"{seed} began\n")
            with TemporaryDirectory(dir=Path(journal).parent) as folder:
                try:
                    outcome = try_case(seed, Path(folder))
                except BaseException:  # a panic in a compiled library is no Exception
                    outcome = f"raised {traceback.format_exc(-4)!r}"
            lines.write(f"{seed} {outcome}\n")


def fuzz(cases, first=0):
    """The outcome of each seed: "read", "refused", or what went wrong."""
    outcomes, last = {}, first + cases
    with TemporaryDirectory() as folder:
        journal = Path(folder, "journal")
        while first < last:
            journal.write_text("")
            child = subprocess.Popen([sys.executable, __file__, "work", str(first), str(last), str(journal)])
            ending = _watch(child, journal)
            outcomes |= {int(seed): outcome for seed, outcome in re.findall(r"(?m)^(\d+) (.*)", journal.read_text())}
            first = max(first, *outcomes) if outcomes else first
            if outcomes.get(first, "began") == "began":
                outcomes[first] = ending
            first += 1
    return outcomes


def _watch(child, journal):
    process, size, seconds_then = psutil.Process(child.pid), 0, 0.0
    while child.poll() is None:
        try:
            seconds, memory = sum(process.cpu_times()[:2]), process.memory_info().rss
        except psutil.Error:
            continue
        if journal.stat().st_size != size:
            size, seconds_then = journal.stat().st_size, seconds
        if memory > MOST_BYTES or seconds - seconds_then > MOST_SECONDS:
            child.kill()
            child.wait()
            return "took too much memory" if memory > MOST_BYTES else "hung"
        time.sleep(0.02)
    return f"aborted with status {child.returncode}"


if __name__ == "__main__":
    if sys.argv[1:2] == ["work"]:
        work(int(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
    else:
        found = fuzz(*map(int, sys.argv[1:] or ["20000"]))
        faults = {seed: outcome for seed, outcome in found.items() if outcome not in ("read", "refused")}
        for seed, outcome in faults.items():
            print(seed, outcome.replace("\\n", "\n"))
        print(f"{len(found):,} cases: {list(found.values()).count('read'):,} read, {len(faults):,} faults")
        sys.exit(bool(faults))
