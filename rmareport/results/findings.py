"""What the analysis has found, as data. The package `rmareport.wording` turns each finding into a sentence."""

from typing import Any

from rmareport.results.base import Record


class Finding(Record):
    """`code` names a function in rmareport/wording/sentences, and `values` are that function's arguments.

    A value may itself be a finding, or a list of them.
    """

    code: str
    values: dict[str, Any] = {}


def finding(code: str, **values: Any) -> Finding:
    return Finding(code=code, values=values)
