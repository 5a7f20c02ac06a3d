"""The commands that work on published runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from rmareport.cli.console import say, say_json, tell
from rmareport.cli.fit import AsJson
from rmareport.cli.fleets import Workers

RunPath = Annotated[Path, Argument(help="A run's folder, a workspace (for its newest run), or an exported zip.")]
ComponentName = Annotated[str | None, Option(help="The group's component, if it has one.")]
_MOST_LINES = 40


def verify(
    run: Annotated[Path, Argument(help="A run's folder or an exported zip; or a workspace, for its whole chain.")],
    public_key: Annotated[Path | None, Option(help="Require every run to be signed by this key.")] = None,
) -> None:
    """Check that nothing was changed, added or removed."""
    from rmareport.commands import audit

    found = audit.verify(run, public_key=public_key)
    for problem in found.problems:
        say(problem)
    if found.problems:
        raise Exit(1)
    signatures = (
        f"{found.signed} signed by the key" if public_key else "no --public-key, so not proof of who wrote them"
    )
    say(f"Intact: {found.runs} run{'s' * (found.runs != 1)} with inputs ({signatures}).")


def replay(
    run: RunPath,
    tolerance: Annotated[float, Option(help="The relative difference that counts as none.")] = 1e-6,
    keep: Annotated[
        Path | None, Option(metavar="DIR", help="Also write the rebuilt reports to this new folder.")
    ] = None,
    workers: Workers = None,
) -> None:
    """Rebuild a run from the archive alone, and compare the results."""
    from rmareport.commands import audit

    found = audit.replay(run, tolerance=tolerance, keep=keep, workers=workers)
    for name, (then, now) in found.versions.items():
        say(f"{name} was {then}, and is {now}.")
    for where, archived, rebuilt in found.differences[:_MOST_LINES]:
        say(f"{where}: archived {archived!r:.200}, rebuilt {rebuilt!r:.200}")
    if found.differences:
        say(f"Different: {len(found.differences):,} values, beyond a relative tolerance of {tolerance:g}.")
        raise Exit(1)
    say(
        "results.json is identical."
        if found.is_identical
        else f"The same, within a relative tolerance of {tolerance:g}."
    )


def rebuild(workspace: Annotated[Path, Argument(help="A workspace whose warehouse is lost.")]) -> None:
    """Make the warehouse again from the archive."""
    from rmareport.commands import audit

    say(str(audit.rebuild(workspace).workspace.warehouse))


def diff(before: RunPath, after: RunPath, as_json: AsJson = False) -> None:
    """Say what moved between two runs, and why."""
    from rmareport.commands import audit

    changes = audit.diff(before, after)
    if as_json:
        say_json(changes.model_dump(mode="json"))
        return
    say(f"From {changes.before} to {changes.after}: {changes.why}.")
    for text, why in [(turn.text, turn.why) for turn in changes.turns] + [
        (m.text, m.why) for m in changes.moves[:_MOST_LINES]
    ]:
        say(f"  {text}" + (f" Why: {why}." if why != changes.why else ""))
    if len(changes.moves) > _MOST_LINES:
        say(f"  ... and {len(changes.moves) - _MOST_LINES:,} smaller moves, which --json lists.")
    elif not changes.moves and not changes.turns:
        say("  No figure moved.")


def explain(
    run: RunPath,
    asset: Annotated[str | None, Option(help="The asset.")] = None,
    class_: Annotated[str | None, Option("--class", help="The group's class.")] = None,
    component: ComponentName = None,
    as_json: AsJson = False,
) -> None:
    """Trace lives and downtime to files, lines and work orders."""
    import json

    from rmareport.commands import audit
    from rmareport.wording import figures

    found = audit.explain(run, asset=asset, class_=class_, component=component)
    if as_json:
        say_json({name: json.loads(table.write_json()) for name, table in found.items()})
        return

    def heading(row: dict) -> str:
        moments = " to ".join(f"{row[end]:%Y-%m-%d %H:%M}" for end in ("started", "ended") if row[end])
        return "  " + ", ".join(filter(None, (row["asset"] or row.get("class"), row["component"], moments)))

    say("Lives (times in UTC)")
    for life in found["lives"].iter_rows(named=True):
        entry, lower, upper = (figures.number(life[name], 6) for name in ("entry", "lower", "upper"))
        age = lower if life["upper"] in (None, life["lower"]) else f"{lower} to {upper}"
        aged = "" if life["entry"] is None else f" at {age} {life['unit']}, entered at {entry}"
        say(
            f"{heading(life)}: {life['censoring']}{aged}" + (f", {life['count']:,} items" if life["count"] != 1 else "")
        )
        for label, name in (
            ("rule", "rule"),
            ("after", "start_rows"),
            ("last good", "inspection_row"),
            ("ended by", "end_rows"),
        ):
            if life[name]:
                say(f"      {label}: {life[name]}")
    if found["events"].height:
        hours = found["events"]["downtime_hours"]
        say(f"Downtime: {figures.number(float(hours.sum()), 6) + ' h' if hours.count() else 'unknown'}")
    for event in found["events"].iter_rows(named=True):
        order = f" (order {event['order']})" if event["order"] else ""
        adds = "" if event["downtime_hours"] is None else f", adds {figures.number(event['downtime_hours'], 6)} h"
        say(f"{heading(event)}: {event['type'] or 'no type'}{adds}")
        say(f"      {event['file']}:{event['line']}{order}: {event['rule']}")


def plot(
    run: RunPath,
    file: Annotated[Path, Argument(help="The page to write, as .html or .pdf.")],
    class_: Annotated[str, Option("--class", help="The group's class.")],
    component: ComponentName = None,
) -> None:
    """Draw any one group of a run."""
    from rmareport.commands import audit

    audit.plot(run, file, class_=class_, component=component)
    say(str(file))


def export(run: RunPath, file: Annotated[Path, Argument(help="The zip to write.")]) -> None:
    """Write one run with its inputs as a BagIt bag in a zip."""
    from rmareport.commands import audit

    audit.export(run, file)
    say(str(file))


def keygen(file: Annotated[Path, Argument(help="The private key to write, outside any workspace.")]) -> None:
    """Make an Ed25519 key to sign runs with."""
    from rmareport.archive.signing import KEY_VARIABLE, make_key

    public = make_key(file)
    tell(f"Set {KEY_VARIABLE} to {file.resolve()} to sign runs. Give the auditor the public key:")
    say(str(public))
