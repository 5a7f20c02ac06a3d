"""Find which tables refer to which: a column of one whose values are the key of another."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from rmareport.ingest.evidence.columns import MOSTLY_UNIQUE, Column, joined
from rmareport.ingest.evidence.headers import header_score
from rmareport.ingest.evidence.survey import Survey
from rmareport.ingest.files.table import header_key
from rmareport.ingest.vocabulary import ideas_in, plain_words

_NEARLY_UNIQUE = 0.96  # a real register lists a few assets twice
_MOST_ROWS_TRIED = 1000
_FILLED_KEY = 0.9  # the share of its table's rows in which a key must have a value
_MOST_PARTS_TRIED = 8  # matching columns, of which every pair is tried as a key
_CLOSE_IN_STRENGTH = 0.2  # a link that leads another by less than this has a rival
# The share of the source's rows that the key must cover. The likelier a match by chance, the more that takes.
_COVERAGE_IF_DISTINCTIVE = 0.25
_COVERAGE_IF_HEADERS_AGREE = 0.5
_COVERAGE_OF_PROOF = 0.8
_COVERAGE_OF_PLAIN_NUMBERS = 0.9
_MOSTLY_USED = 0.6  # the share of a key's plain numbers that the source must use as well
# Whole numbers are a plain count 1, 2, 3, ... unless they start high, or leave most numbers out.
_HIGH_START = 0.1  # as a share of the highest
_SPARSE = 0.2
_LONGEST_GENERIC_WORD = 6  # letters, as in "number"; a longer word, such as "Anlagennr", also says what is numbered


@dataclass(frozen=True, eq=False)
class Link:
    """The `columns` of `source` hold values of the `key` of `target`."""

    source: Survey
    columns: tuple[Column, ...]
    target: Survey
    key: tuple[Column, ...]
    has_rival: bool = False  # other columns of the two tables match nearly as well

    @cached_property
    def own_names(self) -> Column:
        return joined(self.columns)

    @cached_property
    def key_names(self) -> Column:
        return joined(self.key)

    @cached_property
    def coverage(self) -> float:
        """The share of the source's rows whose value the key has."""
        return _coverage(self.own_names, self.key_names)

    @cached_property
    def matched(self) -> int:
        """The number of distinct values that the two sides share."""
        return len(self.own_names.name_set & self.key_names.name_set)

    def target_rows(self) -> pl.Series:
        """For each row of the source, the number of the target's row that it refers to, or null."""
        keys = pl.DataFrame({"name": self.key_names.names}).with_row_index("row").unique("name", keep="first")
        return pl.DataFrame({"name": self.own_names.names}).join(keys, on="name", how="left", maintain_order="left")[
            "row"
        ]

    @cached_property
    def headers_agree(self) -> bool:
        """Whether the headers share a word that is more than "id", or the source's names the target's file."""
        own = _telling_words(self.own_names.header)
        return bool(own & (_telling_words(self.key_names.header) | _telling_words(self.target.name)))

    @cached_property
    def is_distinctive(self) -> bool:
        """Whether the values are unlikely to match by chance, as a priority from 1 to 5 does in any numbered list."""
        if self.own_names.share_matching(r"^\d{1,3}$") >= 0.5:
            return False
        if not self.key_names.is_whole:
            return True
        lowest, highest = np.nanmin(self.key_names.numbers), np.nanmax(self.key_names.numbers)
        return bool(lowest > _HIGH_START * highest or self.key_names.distinct < _SPARSE * highest)

    @property
    def strength(self) -> float:
        """A score by which links are ranked. It grows with the overlap of the values, and with telling headers."""
        used = self.matched / self.key_names.distinct
        names_assets = max(header_score("events", "asset", self.own_names), 0)
        return self.coverage + used + 0.7 * (self.headers_agree + names_assets) - 0.5 * (self.own_names.uniqueness == 1)

    @property
    def is_believable(self) -> bool:
        if self.is_distinctive:
            return self.coverage >= _COVERAGE_IF_DISTINCTIVE
        if self.headers_agree:
            return self.coverage >= _COVERAGE_IF_HEADERS_AGREE
        is_mostly_used = self.matched >= _MOSTLY_USED * self.key_names.distinct
        return (
            self.coverage >= _COVERAGE_OF_PLAIN_NUMBERS and is_mostly_used and self.own_names.uniqueness < MOSTLY_UNIQUE
        )

    @property
    def is_proved(self) -> bool:
        return (
            self.coverage >= _COVERAGE_OF_PROOF and (self.is_distinctive or self.headers_agree) and not self.has_rival
        )


def find_links(surveys: Sequence[Survey]) -> list[Link]:
    """For each table, its best link to each other table."""
    links = []
    for source, target in itertools.permutations(surveys, 2):
        found = sorted(_links_between(source, target), key=lambda link: -link.strength)
        if found:
            has_rival = len(found) > 1 and found[1].strength > found[0].strength - _CLOSE_IN_STRENGTH
            links.append(replace(found[0], has_rival=has_rival))
    return links


def _links_between(source: Survey, target: Survey) -> Iterator[Link]:
    pairs = itertools.product(_possible_keys(source), _possible_keys(target))
    matches = [(column, key) for column, key in pairs if _coverage(column, key) >= _COVERAGE_IF_DISTINCTIVE]
    single = [Link(source, (column,), target, (key,)) for column, key in matches if _is_key(key)]
    believable = [link for link in single if link.is_believable]
    yield from believable
    if not believable and target.height <= 2 * source.height:
        yield from _two_column_links(source, target, matches)


def _two_column_links(source: Survey, target: Survey, matches: list[tuple[Column, Column]]) -> Iterator[Link]:
    """A key may be made of two columns, such as a site and a number within it."""
    parts = [
        (column, key)
        for column, key in matches
        if key.distinct > 1 and _coverage(column, key) >= _COVERAGE_OF_PLAIN_NUMBERS
    ]
    for (first, first_key), (second, second_key) in itertools.combinations(parts[:_MOST_PARTS_TRIED], 2):
        if first is not second and first_key is not second_key:
            link = Link(source, (first, second), target, (first_key, second_key))
            if (
                _is_key(link.key_names)
                and link.coverage >= _COVERAGE_OF_PROOF
                and link.own_names.uniqueness < MOSTLY_UNIQUE
            ):
                yield link


def _possible_keys(survey: Survey) -> list[Column]:
    return [column for column in survey.columns if _could_be_key(column) and column not in survey.dates]


def _could_be_key(column: Column) -> bool:
    is_amount = column.form == "number" and column.ideas & {"cost", "quantity", "downtime", "duration", "meter"}
    return column.could_name_things and ("identifier" in column.ideas or not is_amount)


def _is_key(column: Column) -> bool:
    return column.distinct > 1 and column.uniqueness >= _NEARLY_UNIQUE and column.filled >= _FILLED_KEY


def _coverage(column: Column, key: Column) -> float:
    if column.name_set.isdisjoint(key.name_set):
        return 0.0
    names = column.names.drop_nulls()
    tried = names.gather_every(max(names.len() // _MOST_ROWS_TRIED, 1))
    return sum(name in key.name_set for name in tried) / tried.len()


def _telling_words(text: str) -> set[str]:
    words = {word.removesuffix("s") for word in plain_words(text).split() if word.isalpha() and len(word) > 2}
    return {word for word in words - {"col", "column", "field", "var"} if not _is_generic(word)}


def _is_generic(word: str) -> bool:
    ideas = ideas_in(word)
    return "row_number" in ideas or (
        len(word) <= _LONGEST_GENERIC_WORD and bool(ideas) and ideas <= {"identifier", "name"}
    )


def widened(survey: Survey, links: Sequence[Link], via: tuple[Link, ...] = ()) -> Survey:
    """Return the table with the columns of the tables that it refers to, and of those that they refer to."""
    added = []
    for link in links:
        if link.source is survey and all(link.target is not earlier.source for earlier in via):
            rows = link.target_rows()
            added += [
                Column(column.header, column.cells.gather(rows), (link, *column.via), _label(column, link))
                for column in widened(link.target, links, (*via, link)).columns
                if column not in link.key
            ]
    return survey.having((*survey.columns, *(added if via else _with_distinct_headers(survey, added))))


def _with_distinct_headers(survey: Survey, added: list[Column]) -> list[Column]:
    """Put its table's name before the header of each `added` column that would otherwise be ambiguous."""
    keys_taken = [header_key(column.header) for column in (*survey.columns, *added)]
    keys_taken += [header_key(key.header) for column in added for link in column.via for key in link.key]
    return [
        replace(c, header=f"{c.via[-1].target.name}.{c.header}") if keys_taken.count(header_key(c.header)) > 1 else c
        for c in added
    ]


def _label(column: Column, link: Link) -> str:
    """A lookup's "name" is the name of whatever the referring column stands for."""
    if column.ideas <= {"name", "note"}:
        return " ".join([*sorted(_telling_words(link.own_names.header) | _telling_words(link.target.name)), "name"])
    return column.label or column.header
