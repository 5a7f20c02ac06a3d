"""Reliability, maintainability and availability reports from a fleet's maintenance logs.

The names here are the public interface, and docs/python.md describes them. Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rmareport.errors import ConfigError, InputError, RmaError, UnavailableError

if TYPE_CHECKING:
    from rmareport import calc
    from rmareport.api import check, demo, init, run
    from rmareport.archive.runs import Run, open_run
    from rmareport.audit import diff, explain, export, plot, rebuild, replay, verify
    from rmareport.one_table import fit
    from rmareport.stats.model import LifeModel

__all__ = [
    "ConfigError", "InputError", "LifeModel", "RmaError", "Run", "UnavailableError", "calc", "check", "demo", "diff",
    "explain", "export", "fit", "init", "open_run", "plot", "rebuild", "replay", "run", "verify",
]  # fmt: skip

_HOMES = {"Run": "archive.runs", "open_run": "archive.runs", "fit": "one_table", "LifeModel": "stats.model"}
_HOMES |= dict.fromkeys(("check", "demo", "init", "run"), "api")


def __getattr__(name: str) -> Any:
    if name == "calc":
        return import_module("rmareport.calc")
    if name in __all__:
        return getattr(import_module(f"rmareport.{_HOMES.get(name, 'audit')}"), name)
    raise AttributeError(f"module 'rmareport' has no attribute '{name}'")
