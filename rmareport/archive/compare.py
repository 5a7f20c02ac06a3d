"""Say what moved between two runs, and why: new, corrected or removed records, changed settings, or only time."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rmareport.archive.runs import Run
from rmareport.archive.workspace import sha256_of
from rmareport.config.fleet import CONFIG_NAME, parse_config
from rmareport.errors import InputError
from rmareport.results.changes import Changes, Move, Turn
from rmareport.results.fleet import Results
from rmareport.warehouse.connection import query, session
from rmareport.wording import figures

_WORDS = {"not_shown": "not yet shown", "no_costs": "no advice"}
_NOTICEABLE = 1e-9


def compare(before: Run, after: Run, scratch: Path) -> Changes:
    for run in (before, after):
        _require_unchanged(run)
    old, new = before.results, after.results
    old_config, new_config = (parse_config((run.folder / CONFIG_NAME).read_bytes()) for run in (before, after))
    settings = _changed_settings(old_config.model_dump(by_alias=True), new_config.model_dump(by_alias=True))
    upgrades = [
        name for name, number in after.manifest.versions.items() if before.manifest.versions.get(name) != number
    ]
    days = (new.as_of - old.as_of).total_seconds() / 86_400 if old.as_of and new.as_of else None
    counts: dict[str | None, tuple[int, ...]] = {}
    has_same_files = {item.sha256 for item in before.manifest.inputs} == {item.sha256 for item in after.manifest.inputs}
    if days or not has_same_files:
        with session(scratch, new_config.memory_limit) as connection:
            paths = {"before": str(before.folder / "records.parquet"), "after": str(after.folder / "records.parquet")}
            for class_, added, corrected, removed in query(connection, "changed_records", **paths).iter_rows():
                # In the same files, a record that reads differently was changed by the settings, and by no person.
                counts[class_] = (added, 0, 0) if has_same_files and settings else (added, corrected, removed)
    counts[None] = tuple(map(sum, zip((0, 0, 0), *counts.values(), strict=True)))

    # A borrowed shape moves with the failures of other classes.
    shapes = {group.label: group.shape.value for group in old.groups if group.basis == "assumed_shape"}
    reshaped = {
        g.label
        for g in new.groups
        if g.basis == "assumed_shape" and shapes.get(g.label, g.shape.value) != g.shape.value
    }

    gone = "later {} left out" if has_same_files and days and days < 0 else "removed {}"  # after an earlier as_of

    def why(class_: str | None, subject: str | None = None) -> str:
        kinds = zip(counts.get(class_, (0, 0, 0)), ("new {}", "corrected {}", gone), strict=True)
        causes = [f"{count:,} " + kind.format("record" + "s" * (count != 1)) for count, kind in kinds if count]
        causes += ["another assumed shape"] if subject in reshaped else []
        causes += [f"changed settings ({', '.join(settings[:6])}{', …' * (len(settings) > 6)})"] if settings else []
        causes += [f"another version of {', '.join(upgrades)}"] if upgrades else []
        if days:
            passed = f"{figures.age(abs(days), 'days')}{' earlier' if days < 0 else ''}"
            return "; ".join([*causes, f"time passing ({passed})"]) if causes else f"only time passing ({passed})"
        return "; ".join(causes) or ("changes in other classes" if class_ else "nothing")

    return Changes(
        before=before.manifest.run_id,
        after=after.manifest.run_id,
        new_records=counts[None][0],
        corrected_records=counts[None][1],
        removed_records=counts[None][2],
        settings=settings,
        versions=upgrades,
        days_passed=days,
        why=why(None),
        turns=list(_turns(old, new, why)),
        moves=list(_moves(old, new, why)),
    )


def _require_unchanged(run: Run) -> None:
    """A run that is not yet sealed lists no hashes."""
    listed = {CONFIG_NAME: run.manifest.configuration, **run.manifest.outputs}
    for name in (CONFIG_NAME, "results.json", "records.parquet"):
        if listed.get(name) and not ((run.folder / name).is_file() and sha256_of(run.folder / name) == listed[name]):
            raise InputError(
                f"{run.folder / name} is not as it was published. `rmareport verify` says what has changed."
            )


def _changed_settings(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """The names of the settings that differ. A later as_of is time passing, and some settings touch no figure."""
    changed = []
    for key in new.keys() - {"as_of", "schedule", "delivery", "report", "memory_limit"}:
        if isinstance(new[key], tuple) and len(new[key]) == len(old[key]):
            pairs = zip(old[key], new[key], strict=True)
            changed += [f"{key}.{name}" for a, b in pairs for name in b if a[name] != b[name]]
        elif old[key] != new[key]:
            changed.append(key)
    return sorted(set(changed))


def _turns(old: Results, new: Results, why: Callable[..., str]) -> Iterator[Turn]:
    def said(verdict: str | None) -> str:
        return "absent" if verdict is None else f"“{_WORDS.get(verdict, verdict.replace('_', ' '))}”"

    earlier, later = ({r.key: r.verdict for r in results.requirements} for results in (old, new))
    for name, subject in later | earlier:
        was, now = earlier.get((name, subject)), later.get((name, subject))
        if was != now:
            text = f"{subject}: the requirement “{name}” went from {said(was)} to {said(now)}."
            yield Turn(kind="requirement", subject=subject, before=was, after=now, text=text, why=why(None))
    first, second = ({group.key: group for group in results.groups} for results in (old, new))
    for key, group in (first | second).items():
        before, after = (groups[key].pm.verdict if key in groups else None for groups in (first, second))
        if (before or "no_costs") != (after or "no_costs"):
            text = f"{group.label}: the advice went from {said(before)} to {said(after)}."
            yield Turn(
                kind="replacement",
                subject=group.label,
                before=before,
                after=after,
                text=text,
                why=why(group.class_, group.label),
            )


def _moves(old: Results, new: Results, why: Callable[..., str]) -> Iterator[Move]:
    """The fleet's figures first, then the others by how far they moved."""
    before, after = _headlines(old), _headlines(new)
    moves = []
    for key, (_, label, show) in (before | after).items():
        was, now = (side[key][0] if key in side else None for side in (before, after))
        size = 1.0 if was is None or now is None else abs(now - was) / (max(abs(now), abs(was)) or 1)
        if was != now and size > _NOTICEABLE:
            class_, subject, figure = key
            shown = f"went from {show(was)} to {show(now)}" if show(was) != show(now) else f"stayed near {show(now)}"
            move = Move(
                subject=subject,
                figure=figure,
                before=was,
                after=now,
                text=f"{subject}: {label} {shown}.",
                why=why(class_, subject),
            )
            moves.append(((show(was) == show(now), class_ is not None, -size if class_ else 0), move))
    return (move for _, move in sorted(moves, key=lambda pair: pair[0]))


Headline = tuple[float | None, str, Callable[[float | None], str]]


def _headlines(results: Results) -> dict[tuple[str | None, str, str], Headline]:
    found: dict[tuple[str | None, str, str], Headline] = {}
    for class_, metrics in (
        *([(None, results.fleet)] if results.fleet else []),
        *((c.class_, c) for c in results.classes),
    ):
        figured: dict[str, Headline] = {
            "operational_availability": (
                metrics.operational_availability,
                "availability",
                lambda x: figures.percent(x, 3),
            ),
            "failures": (metrics.failures, "failures", figures.whole),
            "mtbf_hours": (metrics.mtbf_hours.value, "time between failures", figures.age),
            "mttr_hours": (metrics.mttr_hours.value, "time to repair", figures.age),
            "downtime_hours": (metrics.downtime_hours, "hours down", figures.whole),
            "cost": (metrics.cost, "cost", lambda x: figures.money(x, results.currency, 4)),
        }
        found |= {(class_, class_ or "The fleet", name): headline for name, headline in figured.items()}
    for group in results.groups:
        scale = figures.scale_for(group.b10.value, group.unit, group.clock)
        found[group.class_, group.label, "b10"] = group.b10.value, "the age by which one in ten fails", scale
        found[group.class_, group.label, "interval"] = group.pm.interval.value, "the best replacement age", scale
        found.setdefault((group.class_, group.label, "failures"), (group.failures, "failures", figures.whole))
    for demand in results.demands:
        found[demand.class_, demand.label, "reliability"] = (
            demand.reliability.value,
            "reliability on demand",
            figures.percent,
        )
    for system in results.systems:
        found[None, system.name, "reliability"] = system.reliability.value, "reliability", figures.percent
    return found
