"""Reliability, maintainability and availability reports from a fleet's maintenance logs.

The names here are the public interface, and docs/python.md describes them. Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rmareport.errors import ConfigError, InputError, RmaError, UnavailableError

if TYPE_CHECKING:
    from rmareport import calc
    from rmareport.archive.runs import Run, open_run
    from rmareport.commands.audit import diff, explain, export, verify
    from rmareport.commands.fit import fit
    from rmareport.commands.fleets import check, demo, init, run
    from rmareport.commands.label import label
    from rmareport.commands.plot import plot
    from rmareport.commands.replay import rebuild, replay
    from rmareport.commands.upkeep import accept, pin, prune
    from rmareport.stats.models.model import LifeModel

__all__ = [
    "ConfigError", "InputError", "LifeModel", "RmaError", "Run", "UnavailableError", "accept", "calc", "check", "demo",
    "diff", "explain", "export", "fit", "init", "label", "open_run", "pin", "plot", "prune", "rebuild", "replay", "run",
    "verify",
]  # fmt: skip

_MODULE_OF = {
    "LifeModel": "stats.models.model",
    "fit": "commands.fit",
    "label": "commands.label",
    "plot": "commands.plot",
    **dict.fromkeys(("Run", "open_run"), "archive.runs"),
    **dict.fromkeys(("check", "demo", "init", "run"), "commands.fleets"),
    **dict.fromkeys(("diff", "explain", "export", "verify"), "commands.audit"),
    **dict.fromkeys(("rebuild", "replay"), "commands.replay"),
    **dict.fromkeys(("accept", "pin", "prune"), "commands.upkeep"),
}


def __getattr__(name: str) -> Any:
    if name == "calc":
        return import_module("rmareport.calc")
    if name in _MODULE_OF:
        return getattr(import_module(f"rmareport.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module 'rmareport' has no attribute '{name}'")
