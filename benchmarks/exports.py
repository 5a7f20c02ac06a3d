"""Simulated fleets, written as unlike systems would export them, each with the right reading of its files.

The shape, the headers, the decoy columns, the order of columns and the container are all drawn from the seed.
"""

import bz2
import csv
import io
import json
import lzma
import random
import re
import tomllib
import zipfile
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

SHAPES = (
    "starts only", "start and end", "start, end and duration", "dates and clocks", "register", "lookup",
    "start and end rows", "site and number", "in-service date in the log", "stints", "numbers from an origin",
    "meters and replacements",
)  # fmt: skip
STYLES = ("plain", "german", "french", "vague", "meaningless")
# For each column: its plain, German, French and vague headers.
HEADERS = {
    "asset": ("Machine ID", "Anlagennr", "Code matériel", "ref"),
    "site": ("Site", "Werk", "Usine", "grp"),
    "start": ("Down since", "Ausfall von", "Début arrêt", "date1"),
    "end": ("Restored at", "Ausfall bis", "Fin arrêt", "date2"),
    "start clock": ("Time down", "Uhrzeit von", "Heure début", "t1"),
    "end clock": ("Time restored", "Uhrzeit bis", "Heure fin", "t2"),
    "downtime": ("Length", "Dauer", "Durée", "value"),
    "type": ("Job category", "Auftragstyp", "Nature travaux", "code"),
    "type id": ("category_id", "typ_nr", "id_nature", "k"),
    "component": ("Part", "Bauteil", "Organe", "what"),
    "phase": ("Transition", "Ereignis", "Événement", "flag"),
    "class": ("Model", "Baureihe", "Modèle", "info"),
    "in_service": ("Commissioned", "Inbetriebnahme", "Mise en service", "date0"),
    "fitted": ("Installed on", "Einbaudatum", "Date de pose", "d_a"),
    "removed": ("Removed on", "Ausbaudatum", "Date de dépose", "d_b"),
    "outcome": ("Removal reason", "Ausbaugrund", "Motif", "res"),
    "reading": ("Odometer", "Kilometerstand", "Compteur", "val"),
    "order": ("Order no", "Auftragsnummer", "N° OT", "seq"),
    "technician": ("Technician", "Monteur", "Technicien", "who"),
    "priority": ("Priority", "Priorität", "Priorité", "lvl"),
    "due": ("Due date", "Termin", "Échéance", "date3"),
    "exported": ("Exported", "Aktualisiert", "Mise à jour", "stamp"),
    "weekday": ("Weekday", "Wochentag", "Jour", "wd"),
    "amount": ("Quantity", "Menge", "Quantité", "amt"),
    "note": ("Comment", "Bemerkung", "Commentaire", "txt"),
}
DECOYS = ("order", "technician", "priority", "due", "exported", "weekday", "amount", "note")
TYPE_CODES = (("Corrective", "Preventive"), ("CM", "PM"), ("Störung", "Wartung"), ("Breakdown", "Planned service"))
PARTS = ("pump", "valve", "motor", "bearing", "seal")
WORDS = "checked found noise leak night shift called reset again parts ordered line guard loose hot".split()  # noqa: SIM905
BEGINNING = datetime(2021, 1, 4)


@dataclass
class Export:
    """`needed` holds the settings that a right draft must have, and `allowed` those that it may have besides.

    Each is keyed by the kind of source and the setting, such as ("events", "columns.start").
    """

    shape: str
    style: str
    files: list[Path] = field(default_factory=list)
    needed: dict = field(default_factory=dict)
    allowed: dict = field(default_factory=dict)
    codes: dict = field(default_factory=dict)  # each code's meaning


class Simulator:
    def __init__(self, seed, folder):
        self.random, self.folder = random.Random(seed), folder
        self.export = Export(SHAPES[seed % len(SHAPES)], self.random.choice(STYLES))
        self.date_form = self.random.choice(("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y"))
        self.separator = self.random.choice(",;\t")
        pattern = self.random.choice(("P-{:03}", "{:d}", "47{:03}", "EQ{:04}X"))
        self.assets = [pattern.format(number + 1) for number in range(self.random.randint(8, 60))]
        self.failure, self.planned = self.random.choice(TYPE_CODES)
        self.export.codes = {self.failure: "failure", self.planned: "service"}

    def day(self, moment):
        return moment.strftime(self.date_form)

    def time(self, moment):
        return moment.strftime(f"{self.date_form} %H:%M")

    def stops(self):
        """Each asset's stops, one after another, in order of time."""
        rows, mean_gap_days = [], self.random.uniform(30, 120)
        for asset in self.assets:
            now, frailty = BEGINNING, self.random.lognormvariate(0, 0.4)
            while (
                now := now + timedelta(minutes=60 + round(self.random.expovariate(frailty / mean_gap_days) * 1440))
            ).year < 2023:
                minutes = 5 + round(self.random.lognormvariate(5.3, 1))
                type_ = self.failure if self.random.random() < 0.65 else self.planned
                end = now + timedelta(minutes=minutes)
                rows.append({"asset": asset, "start": now, "end": end, "minutes": minutes, "type": type_})
                now = end
        return sorted(rows, key=lambda row: row["start"])

    def decoy(self, name, number, moment):
        choose = self.random
        return {
            "order": lambda: f"W{5000 + number}",
            "technician": lambda: choose.choice(("crew north", "crew south", "night crew", "contractor")),
            "priority": lambda: choose.choice((1, 2, 2, 3, 3, 3)),
            "due": lambda: self.day(moment + timedelta(days=choose.choice((14, 30, 60)))),
            "exported": lambda: self.day(datetime(2023, 2, 15)),
            "weekday": lambda: f"{moment:%A}",
            "amount": lambda: round(choose.lognormvariate(3, 1)) + 1,
            "note": lambda: " ".join(choose.sample(WORDS, 4)),
        }[name]()

    def write(self, name, rows, moments=None):
        """Write one table, with decoys if it has `moments`. Returns each column's header."""
        for decoy in self.random.sample(DECOYS, self.random.randint(1, 4)) if moments else ():
            for number, (row, moment) in enumerate(zip(rows, moments, strict=True)):
                row[decoy] = self.decoy(decoy, number, moment)
        columns = self.random.sample(list(rows[0]), len(rows[0]))
        style = STYLES.index(self.export.style)
        headers = {c: HEADERS[c][style] if style < 4 else f"F{place + 1}" for place, c in enumerate(columns)}
        name = name if style < 3 else f"export{len(self.export.files) + 1}"
        self.export.files.append(self.save(name, [{headers[c]: row[c] for c in columns} for row in rows]))
        return headers

    def save(self, name, records):
        text = io.StringIO()
        writer = csv.DictWriter(text, list(records[0]), delimiter=self.separator, lineterminator="\n")
        writer.writeheader()
        writer.writerows(records)
        plain = text.getvalue().encode()
        contents = {
            "csv": plain,
            "txt": plain,
            "csv.xz": lzma.compress(plain),
            "csv.bz2": bz2.compress(plain),
            "json": json.dumps(self.random.choice((records, {"count": len(records), "items": records}))).encode(),
            "zip": None,
        }
        ending = self.random.choice(list(contents))
        path = self.folder / f"{name}.{ending}"
        if ending == "zip":
            with zipfile.ZipFile(path, "w") as archive:
                archive.writestr(f"{name}.csv", plain)
        else:
            path.write_bytes(contents[ending])
        return path

    def need(self, kind, headers, **fields):
        for name, columns in fields.items():
            self.export.needed[kind, f"columns.{name}"] = [headers[column] for column in columns.split("+")]

    def allow(self, kind, headers, **fields):
        for name, column in fields.items():
            if column in headers:
                self.export.allowed[kind, f"columns.{name}"] = [headers[column]]

    def log(self, stops, cells, **fields):
        """Write a log whose rows have an asset, a type, a part, and the `cells` of each stop."""
        rows = [
            {"asset": stop["asset"], "type": stop["type"], "component": self.random.choice(PARTS)} | cells(stop)
            for stop in stops
        ]
        rows = [{column: cell for column, cell in row.items() if cell is not None} for row in rows]
        headers = self.write("work_orders", rows, [stop["start"] for stop in stops])
        self.need("events", headers, **{name: name for name in ("asset", "type", "start") if name in headers} | fields)
        self.allow("events", headers, component="component", id="order", site="site")
        return headers

    def start_and_end(self, stop):
        return {"start": self.time(stop["start"]), "end": self.time(stop["end"])}

    def register(self):
        rows = [
            {
                "asset": asset,
                "class": self.random.choice(("Alpha", "Bravo", "Delta")),
                "in_service": self.day(BEGINNING - timedelta(days=self.random.randint(10, 3000))),
            }
            for asset in self.assets
        ]
        headers = self.write("equipment", rows)
        self.need("assets", headers, asset="asset", in_service="in_service")
        self.allow("assets", headers, **{"class": "class"})

    def starts_only(self):
        self.log(self.stops(), lambda stop: {"start": self.day(stop["start"])})

    def with_ends(self):
        self.log(self.stops(), self.start_and_end, end="end")

    def with_duration(self):
        unit, minutes = self.random.choice((("minutes", 1), ("hours", 60), ("seconds", 1 / 60)))

        def cells(stop):
            return self.start_and_end(stop) | {"downtime": round(stop["minutes"] / minutes, 2)}

        self.log(self.stops(), cells, end="end", downtime="downtime")
        self.export.needed["events", "duration_unit"] = [unit]

    def with_clocks(self):
        def cells(stop):
            days = {"start": self.day(stop["start"]), "end": self.day(stop["end"]), "downtime": stop["minutes"]}
            return days | {"start clock": f"{stop['start']:%H:%M}", "end clock": f"{stop['end']:%H:%M}"}

        self.log(self.stops(), cells, start="start+start clock", end="end+end clock", downtime="downtime")
        self.export.needed["events", "duration_unit"] = ["minutes"]

    def with_register(self):
        quiet = set(self.random.sample(self.assets, 2))
        self.log([stop for stop in self.stops() if stop["asset"] not in quiet], self.start_and_end, end="end")
        self.register()

    def with_lookup(self):
        kinds = [self.failure, self.planned] * 4

        def cells(stop):
            numbers = [number for number, kind in enumerate(kinds, 1) if kind == stop["type"]]
            return self.start_and_end(stop) | {"type": None, "type id": self.random.choice(numbers)}

        own = self.log(self.stops(), cells, end="end")
        theirs = self.write("categories", [{"type id": n, "type": kind} for n, kind in enumerate(kinds, 1)])
        self.need("events", theirs, type="type")
        self.export.needed["events", "lookups.column"] = [own["type id"]]
        self.export.needed["events", "lookups.key"] = [theirs["type id"]]

    def with_paired_rows(self):
        opens, closes = self.random.choice((("alarm raised", "alarm cleared"), ("BEGIN", "END"), ("1", "0")))
        self.export.codes = {opens: "start", closes: "end"}
        rows = [
            {"asset": stop["asset"], "start": stop[side], "phase": word}
            for stop in self.stops()
            for side, word in (("start", opens), ("end", closes))
        ]
        rows.sort(key=lambda row: row["start"])
        moments = [row["start"] for row in rows]
        headers = self.write("alarms", [row | {"start": self.time(row["start"])} for row in rows], moments)
        self.need("events", headers, asset="asset", start="start", phase="phase")

    def with_sites(self):
        self.assets = [(site, f"U{number}") for site in ("North", "South", "East") for number in range(1, 7)]
        born = {asset: self.day(BEGINNING - timedelta(days=self.random.randint(10, 3000))) for asset in self.assets}

        def cells(stop):
            return self.start_and_end(stop) | dict(zip(("site", "asset"), stop["asset"], strict=True))

        self.log(self.stops(), cells, asset="site+asset", end="end")
        rows = [{"site": site, "asset": unit, "in_service": born[site, unit]} for site, unit in self.assets]
        headers = self.write("equipment", rows)
        self.need("assets", headers, asset="site+asset", in_service="in_service")

    def with_in_service_dates(self):
        born = {asset: self.day(BEGINNING - timedelta(days=self.random.randint(10, 3000))) for asset in self.assets}
        headers = self.log(
            self.stops(), lambda stop: {"start": self.time(stop["start"]), "in_service": born[stop["asset"]]}
        )
        self.need("assets", headers, asset="asset", in_service="in_service")

    def stints(self):
        rows, moments, last = [], [], datetime(2023, 1, 1)
        self.export.codes = {"failed": "failed", "planned swap": "right", "": "right"}
        for slot in self.assets:
            now = BEGINNING + timedelta(days=self.random.randint(0, 40))
            while now < last:
                life = timedelta(days=1 + round(self.random.weibullvariate(200, 2)))
                removal, outcome = now + min(life, timedelta(days=260)), "failed" if life.days < 260 else "planned swap"
                has_ended = removal < last
                ending = {"removed": self.day(removal) * has_ended, "outcome": outcome * has_ended}
                rows.append({"asset": slot, "fitted": self.day(now)} | ending)
                moments.append(now)
                now = removal + timedelta(days=self.random.randint(0, 2))
        headers = self.write("fittings", rows, moments)
        self.need("lives", headers, start="fitted", end="removed", event="outcome")
        self.allow("lives", headers, asset="asset")

    def with_numbers(self):
        rows = [
            {"asset": stop["asset"], "type": stop["type"]}
            | {side: round((stop[side] - BEGINNING) / timedelta(days=1), 4) for side in ("start", "end")}
            for stop in self.stops()
        ]
        self.need("events", self.write("trace", rows), asset="asset", type="type", start="start", end="end")
        self.export.needed["events", "time_unit"] = ["days"]

    def with_meters(self):
        paces = {asset: self.random.uniform(80, 200) for asset in self.assets}

        def odometer(asset, moment):
            return 500 + round(paces[asset] * (moment - BEGINNING).days)

        def cells(stop):
            return {"start": self.day(stop["start"]), "type": None, "reading": odometer(stop["asset"], stop["start"])}

        headers = self.log([stop for stop in self.stops() if stop["type"] == self.failure], cells)
        self.allow("events", headers, meter="reading")
        months = [BEGINNING + timedelta(days=30 * month) for month in range(25)]
        rows = [
            {"asset": a, "start": self.day(day), "reading": odometer(a, day)} for a in self.assets for day in months
        ]
        self.need("meters", self.write("readings", rows), asset="asset", at="start", reading="reading")


def write_export(seed, folder):
    folder.mkdir(parents=True)
    simulator = Simulator(seed, folder)
    writers = (
        simulator.starts_only, simulator.with_ends, simulator.with_duration, simulator.with_clocks,
        simulator.with_register, simulator.with_lookup, simulator.with_paired_rows, simulator.with_sites,
        simulator.with_in_service_dates, simulator.stints, simulator.with_numbers, simulator.with_meters,
    )  # fmt: skip
    writers[SHAPES.index(simulator.export.shape)]()
    return simulator.export


def drafted_lines(text):
    """Each setting and code of a draft's sources, as (kind, key, value, whether it is marked as a guess)."""
    kind = table = meaning = None
    for line in text.splitlines():
        is_guess = "# guess:" in line
        if heading := re.match(r"\[+(\w+)\.?([\w.]*)\]", line):
            kind, table = heading.groups()
            if not table and kind != "component":
                yield kind, "kind", [kind], is_guess
        elif opening := re.fullmatch(r"(\w+) = \[", line):
            meaning = opening[1]
        elif line.startswith('    "'):
            yield kind, "code", (tomllib.loads(f"code = [{line}\n]")["code"][0], meaning), is_guess
        elif kind and re.match(r"[\w.]+ = ", line):
            key, _, written = line.partition(" = ")
            value = tomllib.loads(f"value = {written}")["value"]
            yield kind, f"{table}.{key}".lstrip("."), value if isinstance(value, list) else [value], is_guess


def judge(export, text):
    """What is wrong with the draft, and which of its wrong lines have no mark."""
    truth, kinds = export.allowed | export.needed, {kind for kind, _ in export.needed}
    wrong, unmarked, found = [], [], set()
    for kind, key, value, is_guess in drafted_lines(text):
        found.add((kind, key))
        if key == "kind":
            is_right = kind in kinds
        elif key == "code":
            is_right = export.codes.get(value[0]) == value[1]
        elif (kind, key) in truth or (key.startswith(("columns.", "lookups.", "fallbacks.")) and key != "lookups.path"):
            # A lookup's header has its file's name before it where the log has the same header.
            headers = [re.sub(r"^(export\d|categories)\.", "", header) for header in value]
            expected = truth.get((kind, key), [])
            is_right = sorted(headers) == sorted(expected) if key == "columns.asset" else headers == expected
        else:
            continue
        if not is_right:
            wrong.append(f"{kind} {key} = {value}")
            unmarked += [] if is_guess else wrong[-1:]
    return wrong + [f"{kind} {key} is missing" for kind, key in export.needed if (kind, key) not in found], unmarked
