"""The sentence for each finding. Every public function in this folder words the finding that has its name.

The functions choose words, and decide nothing else: whatever is worth saying has been settled before they are called.
"""

import inspect
import pkgutil
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

from rmareport.results.findings import Finding


def worded(finding: Finding) -> str:
    """The finding as its reader sees it. The findings among its values are worded first."""
    values = {name: _with_findings_worded(value) for name, value in finding.values.items()}
    return sentences_by_code()[finding.code](**values)


def _with_findings_worded(value: Any) -> Any:
    if isinstance(value, list):
        return [_with_findings_worded(each) for each in value]
    return worded(value) if isinstance(value, Finding) else value


@cache
def sentences_by_code() -> dict[str, Callable[..., str]]:
    sentences: dict[str, Callable[..., str]] = {}
    for file in pkgutil.iter_modules(__path__):
        module = import_module(f"{__name__}.{file.name}")
        for code, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ != module.__name__ or code.startswith("_"):
                continue
            if code in sentences:
                raise RuntimeError(f"{sentences[code].__module__} and {module.__name__} both word the finding {code}.")
            sentences[code] = function
    return sentences
