"""A simulated water works, written as the exports that such a site would have."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from rmareport.commands.demo.plant import DAYS, Order, Plant, simulate
from rmareport.config.fleet import CONFIG_NAME
from rmareport.errors import ConfigError

MOST_NIGHTS = 365

_START = datetime(2022, 1, 1)
_MOMENT = "%d.%m.%Y %H:%M"
_ORDER_HEADERS = (
    "Order", "Equipment", "Assembly", "Order Type", "Activity", "Malfunct. start", "Malfunct.end", "Repair time (h)",
    "Parts wait (h)", "Permit wait (h)", "Damage Code", "Total act.costs", "System status", "Description",
)  # fmt: skip


def demo_nights(folder: Path, assets: int, seed: int, nights: int) -> Iterator[date | None]:
    """Write the exports of each night in turn, and give the date to run it as of. The last has that of the settings."""
    if not 1 <= nights <= MOST_NIGHTS:
        raise ConfigError(f"The demo can run from 1 to {MOST_NIGHTS} nights.")
    for days_left in reversed(range(nights)):
        write_demo(folder, assets, seed, days_left)
        yield (_START + timedelta(days=DAYS - days_left)).date() if days_left else None


def write_demo(folder: Path, assets: int, seed: int, days_left: int = 0) -> None:
    """Write the exports and the configuration. A folder that is not empty must be that of an earlier demo.

    The exports are as they stood with so many days of the simulation still to come.
    """
    settings = (Path(__file__).parent / CONFIG_NAME).read_bytes()
    existing = folder / CONFIG_NAME
    is_ours = existing.is_file() and existing.read_bytes() == settings
    if folder.exists() and not is_ours and (not folder.is_dir() or any(folder.iterdir())):
        raise ConfigError(f"{folder} is not empty, and the demo would overwrite files there. Name a new folder.")
    rng = np.random.default_rng(seed)
    plant = simulate(assets, rng)
    folder.mkdir(parents=True, exist_ok=True)
    existing.write_bytes(settings)
    register = ((a.name, a.kind, a.site, _day(a.in_service), a.duty) for a in plant.assets)
    _write(folder / "equipment.csv", ("Equipment", "Object type", "Plant section", "Start-up date", "Duty"), register)
    today = DAYS - days_left
    orders = _with_flaws(_order_rows(plant, today), rng)
    begun = (row for row in orders if _has_begun(row, _START + timedelta(days=today)))
    _write(folder / "work_orders.csv", _ORDER_HEADERS, begun)
    readings = ((asset, _day(day), round(reading)) for asset, day, reading in plant.readings if day <= today)
    _write(folder / "hour_meters.csv", ("Equipment", "Date", "Counter reading"), readings)
    _write(folder / "pilot_trial.csv", ("component", "time", "event"), plant.trial)
    _write(folder / "start_tests.csv", ("class", "component", "demands", "failures"), plant.demands)


def _day(day: float) -> str:
    return f"{_START + timedelta(days=day):%d.%m.%Y}"


def _moment(day: float) -> str:
    return (_START + timedelta(days=day)).strftime(_MOMENT)


def _has_begun(row: list[str], now: datetime) -> bool:
    return datetime.strptime(row[_ORDER_HEADERS.index("Malfunct. start")], _MOMENT) < now


def _order_rows(plant: Plant, today: float) -> list[list[str]]:
    def row(number: int, order: Order) -> list[str]:
        end = order.day + order.hours / 24
        is_done = end <= today
        hours = [f"{part:.1f}" if is_done else "" for part in (order.active, order.parts_wait, order.permit_wait)]
        return [
            str(4_100_000 + number), order.asset, order.part, order.type, order.activity, _moment(order.day),
            _moment(end) if is_done else "", *hours, order.mode, f"{order.cost:,.2f}" if is_done else "",
            "TECO CNF" if is_done else "REL", order.text,
        ]  # fmt: skip

    return [row(number, order) for number, order in enumerate(sorted(plant.orders, key=lambda o: (o.day, o.asset)))]


def _with_flaws(rows: list[list[str]], rng: np.random.Generator) -> list[list[str]]:
    """Add what real exports have: repeats, cancelled orders, a stray type, and slips of the keyboard."""
    column = {header: index for index, header in enumerate(_ORDER_HEADERS)}
    odd_cells = [
        ("System status", "CRTD DLFL"),
        ("System status", "CRTD DLFL"),
        ("Order Type", "ZM99"),
        ("Equipment", "P-9999"),
        ("Malfunct.end", "01.01.2020 08:00"),
    ]
    for number, (header, value) in enumerate(odd_cells):
        copy = list(rows[rng.integers(len(rows))])
        copy[column["Order"]] = str(4_900_000 + number)
        copy[column[header]] = value
        rows.insert(int(rng.integers(len(rows))), copy)
    rows[rng.integers(len(rows))][column["Total act.costs"]] = "see invoice"
    for index in rng.integers(len(rows), size=3):
        rows[index][column["Equipment"]] = rows[index][column["Equipment"]].lower() + " "
    repeats = [rows[index] for index in rng.integers(len(rows), size=6)]
    return rows + repeats


def _write(path: Path, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(headers)
        writer.writerows(rows)
