"""The commands that work on published runs."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from rmareport.cli.console import say, say_json, tell
from rmareport.cli.fit import AsJson
from rmareport.cli.fleets import Workers

RunPath = Annotated[Path, Argument(help="A run's folder, a workspace (for its newest run), or an exported zip.")]
ComponentName = Annotated[str | None, Option(help="The group's component, if it has one.")]
# A longer list of differences or moves would push its first lines, which matter most, off the screen.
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
    runs = "1 run" if found.runs == 1 else f"{found.runs} runs"
    if public_key:
        say(f"Intact: {runs} with inputs ({found.signed} signed by the key).")
    else:
        say(f"Intact: {runs} with inputs (no --public-key, so not proof of who wrote them).")
    if found.pruned:
        say(f"Pruned: {found.pruned:,} of them, of which only the manifest, the settings and the results are left.")


def replay(
    run: RunPath,
    tolerance: Annotated[float, Option(help="The relative difference that counts as none.")] = 1e-6,
    keep: Annotated[
        Path | None, Option(metavar="DIR", help="Also write the rebuilt reports to this new folder.")
    ] = None,
    workers: Workers = None,
) -> None:
    """Rebuild a run from the archive alone, and compare the results."""
    from rmareport.commands.replay import replay as replay_run

    found = replay_run(run, tolerance=tolerance, keep=keep, workers=workers)
    for name, (then, now) in found.versions.items():
        say(f"{name} was {then}, and is {now}.")
    for where, archived, rebuilt in found.differences[:_MOST_LINES]:
        say(f"{where}: archived {archived!r:.200}, rebuilt {rebuilt!r:.200}")
    if found.differences:
        say(f"Different: {len(found.differences):,} values, beyond a relative tolerance of {tolerance:g}.")
        raise Exit(1)
    if found.is_identical:
        say("results.json is identical.")
    else:
        say(f"The same, within a relative tolerance of {tolerance:g}.")


def rebuild(workspace: Annotated[Path, Argument(help="A workspace whose warehouse is lost.")]) -> None:
    """Make the warehouse again from the archive."""
    from rmareport.commands.replay import rebuild as rebuild_warehouse

    say(str(rebuild_warehouse(workspace).workspace.warehouse))


def diff(before: RunPath, after: RunPath, as_json: AsJson = False) -> None:
    """Say what moved between two runs, and why."""
    from rmareport.commands import audit

    changes = audit.diff(before, after)
    if as_json:
        say_json(changes.model_dump(mode="json"))
        return
    say(f"From {changes.before} to {changes.after}: {changes.why}.")
    for change in changes.turns + changes.moves[:_MOST_LINES]:
        has_own_causes = change.why != changes.why
        say(f"  {change.text} Why: {change.why}." if has_own_causes else f"  {change.text}")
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

    from rmareport.cli.explanation import say_events, say_lives
    from rmareport.commands import audit

    found = audit.explain(run, asset=asset, class_=class_, component=component)
    if as_json:
        say_json({name: json.loads(table.write_json()) for name, table in found.items()})
    else:
        say_lives(found["lives"])
        say_events(found["events"])


def plot(
    run: RunPath,
    file: Annotated[Path, Argument(help="The page to write, as .html or .pdf.")],
    class_: Annotated[str | None, Option("--class", help="The group's class.")] = None,
    component: ComponentName = None,
    asset: Annotated[str | None, Option(help="An asset, in place of a group.")] = None,
) -> None:
    """Draw any one group or asset of a run."""
    from rmareport.commands.plot import plot as draw_page

    draw_page(run, file, class_=class_, component=component, asset=asset)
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
