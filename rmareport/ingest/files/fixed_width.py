"""Find the columns of a text whose cells are lined up with spaces, as in a printed report."""

import re
from collections.abc import Collection
from typing import NamedTuple

from rmareport.ingest.files.heading import find_header
from rmareport.ingest.files.table import header_key

RULED_LINE = re.compile(r"[-=_+|: \t]*")
_LINES_SEARCHED_FOR_PADDING = 20  # if these have no two spaces in a row, nothing is lined up
_LONGEST_LINE = 2000  # characters; no printed report is wider


class _Span(NamedTuple):
    """The characters of a line from `start` up to, but not including, `end`."""

    start: int
    end: int

    def text_in(self, line: str) -> str:
        return line[self.start : self.end].strip()


def column_starts(sample: list[str], wanted: Collection[str]) -> tuple[int, ...]:
    """Return the position at which each column starts, or nothing if the lines are not in columns of fixed width.

    A column starts after a position that is blank in every line from the header down.
    """
    index = find_header([re.split(r"\s{2,}", line.strip()) for line in sample], wanted)
    if index is None or "\t" in sample[index]:
        return ()
    if "  " not in "".join(sample[index : index + _LINES_SEARCHED_FOR_PADDING]):
        return ()
    header = sample[index]
    body = list(filter(_is_data, sample[index + 1 :]))
    columns = _with_untitled_joined(_columns(header, body, wanted), header)
    if len(columns) < 2 or any("  " in column.text_in(header) for column in columns):
        return ()
    return (0, *(column.start for column in columns[1:]))


def _is_data(line: str) -> bool:
    """A ruled line or a total may run across the gaps between columns."""
    return not RULED_LINE.fullmatch(line) and not re.match(r"(?i)\W*(grand )?total", line)


def _used_spans(lines: list[str]) -> list[_Span]:
    """Return the runs of positions at which some line has a character."""
    used = {position for line in lines for position, character in enumerate(line[:_LONGEST_LINE]) if character != " "}
    overlaid = "".join("x" if position in used else " " for position in range(max(used) + 1))
    return [_Span(*run.span()) for run in re.finditer("x+", overlaid)]


def _columns(header: str, body: list[str], wanted: Collection[str]) -> list[_Span]:
    columns: list[_Span] = []
    for span in _used_spans([header, *body]):
        if columns and _are_one_column(columns[-1], span, header, body, wanted):
            columns[-1] = _Span(columns[-1].start, span.end)
        else:
            columns.append(span)
    return columns


def _are_one_column(left: _Span, right: _Span, header: str, body: list[str], wanted: Collection[str]) -> bool:
    """Two runs are one if their titles together make a wanted header, as "repair" and "time" do.

    If they are just one space apart, they are also one if either has no title or no values.
    """
    titles = left.text_in(header), right.text_in(header)
    if all(titles) and header_key(header[left.start : right.end]) in wanted:
        return True
    if right.start - left.end != 1:
        return False
    both_have_values = all(any(map(span.text_in, body)) for span in (left, right))
    are_both_wanted = all(header_key(title) in wanted for title in titles)
    return not all(titles) or not (both_have_values or are_both_wanted)


def _with_untitled_joined(columns: list[_Span], header: str) -> list[_Span]:
    """Join each column that has no title to the one on its left."""
    joined = columns[:1]
    for column in columns[1:]:
        if column.text_in(header):
            joined.append(column)
        else:
            joined[-1] = _Span(joined[-1].start, column.end)
    return joined
