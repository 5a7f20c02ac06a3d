"""The headers and codes by which exports are recognised. Within a field, the likelier header comes first."""

import re

from rmareport.ingest.table import header_key
from rmareport.units import UNIT_WORDS


def _keys(headers: str) -> tuple[str, ...]:
    return tuple(header_key(header) for header in headers.split(","))


_ASSET = _keys(
    "asset, Equipment, assetnum, asset id, asset number, asset no, asset tag, equipment id, equipment number, EQUNR, "
    "machine id, machine, serial number, serial, tag, unit id, vehicle, vehicle id, device, Functional Loc., "
    "Functional Location, TPLNR, location, unit"
)
_CLASS = _keys("class, asset class, asset type, equipment type, Object type, Objektart, model, family, category")
_COMPONENT = _keys("component, comp, part, Assembly, Object part, subsystem, maintainable item")
_MODE = _keys("mode, failure mode, Damage Code, Damage, problemcode, failurecode, fault code")

HEADERS: dict[str, dict[str, tuple[str, ...]]] = {
    "events": {
        "id": _keys(
            "id, Order, wonum, work order, work order id, work order number, wo, AUFNR, Auftrag, Notification, ticket"
        ),
        "asset": _ASSET,
        "class": _CLASS,
        "component": _COMPONENT,
        "type": _keys(
            "type, Order Type, worktype, event type, PM type, maintenance type, wo type, AUART, Notifictn type, "
            "Auftragsart, Notification type, event, reason, kind"
        ),
        "start": _keys(
            "start, Malfunct. start, Malfunction start, Störungsbeginn, "
            "actstart, Actual start, start date, start time, started, "
            "started at, down at, out of service, failure date, failed at, Bas. start date, Basic start date, "
            "BscStartDate, reportdate, datetime, timestamp, date, opened, from, Notif.date, created on"
        ),
        "end": _keys(
            "end, Malfunct.end, Malfunction end, Störungsende, "
            "actfinish, Actual Finish, end date, end time, ended, "
            "ended at, finish, "
            "finished, restored, up at, back in service, completed, to"
        ),
        "downtime": _keys("downtime, Breakdown dur., Breakdown duration, Ausfalldauer, duration, outage duration"),
        "action": _keys("action"),
        "mode": _MODE,
        "repair_time": _keys("repair time, time to repair, ttr, active repair time"),
        "logistics_delay": _keys("logistics delay, parts wait"),
        "admin_delay": _keys("admin delay, permit wait"),
        "cost": _keys("cost, Total act.costs, acttotalcost, total cost, actual cost, costs, Kosten"),
        "meter": _keys("meter, odometer, hour meter, meter reading, mileage"),
        "status": _keys("status, System status, wo status"),
        "updated": _keys("updated, updated at, changedate, Changed on, last modified, modified"),
        "note": _keys("note, notes, description, Short text, OriginalShorttext, comment, comments"),
    },
    "assets": {
        "asset": _ASSET,
        "class": (*_CLASS, "type", "assettype"),
        "in_service": _keys(
            "in service, Start-up date, Inbetriebnahme, installdate, installed, commissioned, in service date"
        ),
        "retired": _keys("retired, decommissioned, disposed, retired on, retirement date"),
        "site": _keys("site, siteid, plant, Plant section, MaintPlant, location"),
        "duty": _keys("duty, duty cycle"),
    },
    "meters": {
        "asset": _ASSET,
        "at": _keys("at, date, datetime, timestamp, readingdate"),
        "reading": _keys("reading, Counter reading, meter, odometer, hour meter, meter reading, mileage"),
    },
    "lives": {
        "time": _keys(
            "time, life, lifetime, time to failure, ttf, age, hours, days, weeks, months, years, minutes, miles, km, "
            "kilometers, kilometres, cycles, kilocycles, megacycles, duration, t, x"
        ),
        "lower": _keys("lower, left, lower bound, last inspected, xl"),
        "upper": _keys("upper, right, upper bound, xr"),
        "start": _keys("start, min date, first seen, installed, install date, in service, start date, commissioned"),
        "end": _keys("end, max date, last seen, removed, end date"),
        "failed_at": _keys("failed at, first fail, failure date, fail date, failed on"),
        "event": _keys(
            "event, status, state, failed, failure, F/S, category, censored, is censored, suspended, "
            "censoring, censor, "
            "observed, outcome"
        ),
        "count": _keys("count, quantity, qty, frequency, freq, Number in State"),
        "entry": _keys("entry, entry age, truncation"),
        "mode": _MODE,
        "asset": _ASSET,
        "class": _CLASS,
        "component": _COMPONENT,
    },
    "demands": {
        "class": _CLASS,
        "component": _COMPONENT,
        "demands": _keys("demands, missions, starts, trials"),
        "failures": _keys("failures"),
    },
}
ALL_HEADERS = {key for fields in HEADERS.values() for keys in fields.values() for key in keys}

# The column that holds the time of day, for a column that holds only the date.
CLOCKS = {
    header_key(date): _keys(clocks)
    for date, clocks in {
        "Malfunct. start": "Start Malfn (T), Malfunction start time",
        "Malfunction start": "Start Malfn (T), Malfunction start time",
        "Malfunct.end": "Malfunction end (T), Malfunct.end (T), Malf.end (T), MalfEnd (T), End Malfn (T)",
        "Malfunction end": "Malfunction end (T), Malfunction end time",
        "Bas. start date": "Basic start time, Bas. start time",
        "Actual Finish": "Actual finish time, Act.finish time",
        "Actual start": "Actual start time, Act.start time",
        "start date": "start time",
        "start": "start time",
        "end date": "end time",
        "end": "end time",
        "date": "time, start time",
    }.items()
}

# The first that matches a type code is its guess.
_TYPE_WORDS = {
    "ignore": r"cancel|duplicate|admin|void",
    "found_failed": r"found.?fail",
    "on_condition": r"condition|^cbm$|^pdm$",
    "induced": r"induced|accident|vandal|misuse",
    "overhaul": r"overhaul|rebuild|^oh$",
    "inspection": r"insp|check|test|^cal$|calibrat|survey",
    "failure": r"fail|break|correct|repair|emergenc|fault|investigat|unplanned|unsched|trip"
    r"|^(cm|em|bd|brk|[pz]m01|m2)$",
    "replacement": r"replac|install|renew|exchange|swap",
    "service": r"maint|service|clean|prevent|lub|planned|sched|^(pm|ppm|[pz]m\d\d|m1)$",
    "outage": r"outage|weather|power|upgrade|modif|improve|rehab|project|^(cp|mod)$",
}


def guess_type(text: str) -> str | None:
    return next((type_ for type_, words in _TYPE_WORDS.items() if re.search(words, text.lower())), None)


def life_unit(header: str) -> str | None:
    """The one unit that a column of ages names, as in "Miles", "Time (days)" or "life_hrs". One in brackets wins.

    A letter, or "min", counts only in brackets or as a suffix.
    """
    text = re.sub(r"([a-z])([A-Z])", r"\1 \2", header).lower()
    marked = re.findall(r"[(\[]([a-z]+)[)\]]", text) + re.findall(r"_([hdy])$", text)
    words = [word for word in re.findall(r"[a-z]+", text) if len(word) > 1 and word not in ("min", "std", "second")]
    for candidates in (marked, words):
        usage = {word for word in candidates if re.fullmatch(r"miles|km|kilomet(er|re)s|(kilo|mega)?cycles", word)}
        if units := usage | {
            UNIT_WORDS[word] for word in candidates if word in UNIT_WORDS and word not in ("m", "std")
        }:
            return units.pop() if len(units) == 1 else None
    return None
