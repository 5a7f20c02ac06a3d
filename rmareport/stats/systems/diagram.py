"""Parse a block diagram such as "series(a, parallel(b, c))". The text is never evaluated as code."""

import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass

# These limits lie far beyond a real diagram, and keep a mistaken one from exhausting the stack or the time.
MOST_CHARACTERS = 10_000
MOST_ITEMS = 200
MOST_DEPTH = 20
_KINDS = {
    "series": "series",
    "parallel": "parallel",
    "k_of_n": "k_of_n",
    "standby": "standby",
    "cold_standby": "standby",
}


class DiagramError(ValueError):
    """A diagram that cannot be read or solved. The message is a clause, for the caller to say where it stands."""


@dataclass(frozen=True)
class Block:
    """An item, or children of which `needed` must work. The children of a standby block take over one after another."""

    kind: str
    name: str = ""
    children: tuple["Block", ...] = ()
    needed: int = 1

    def mentions(self) -> Iterator[str]:
        if self.kind == "item":
            yield self.name
        for child in self.children:
            yield from child.mentions()

    @property
    def items(self) -> list[str]:
        return list(dict.fromkeys(self.mentions()))

    def in_standby(self) -> list[str]:
        if self.kind == "standby":
            return self.items
        return [name for child in self.children for name in child.in_standby()]

    def __str__(self) -> str:
        if self.kind == "item":
            return self.name
        needed = f"{self.needed}, " if self.kind == "k_of_n" else ""
        return f"{self.kind}({needed}{', '.join(map(str, self.children))})"


def parse_diagram(text: str) -> Block:
    """Raises DiagramError, with the place and the remedy."""
    if len(text) > MOST_CHARACTERS:
        raise DiagramError(f"the diagram is longer than {MOST_CHARACTERS:,} characters")
    parser = _Parser(text)
    root = parser.block(depth=0)
    parser.take("", "nothing more")
    if len(root.items) > MOST_ITEMS:
        raise DiagramError(f"the diagram has more than {MOST_ITEMS} items")
    _require_own_spares(root, Counter(root.mentions()))
    return root


class _Parser:
    def __init__(self, text: str) -> None:
        """Each token is kept with its place. The end of the text is an empty token."""
        self._tokens = deque((match[0], match.start()) for match in re.finditer(r"\w[\w.\-]*|\S", text))
        self._tokens.append(("", len(text)))

    def take(self, pattern: str, wanted: str) -> str:
        token, place = self._tokens.popleft()
        if not re.fullmatch(pattern, token):
            found = f'"{token[:40]}"' if token else "the end"
            raise DiagramError(f"at character {place + 1} of the diagram, expected {wanted} and found {found}")
        return token

    def block(self, depth: int) -> Block:
        name = self.take(r"[^\W\d].*", "a name")
        next_token, _ = self._tokens[0]
        if next_token != "(":
            return Block("item", name)
        if name.lower() not in _KINDS:
            raise DiagramError(f'"{name[:40]}" is not series, parallel, k_of_n or standby')
        if depth == MOST_DEPTH:
            raise DiagramError(f"the diagram is nested more than {MOST_DEPTH} deep")
        kind = _KINDS[name.lower()]
        self.take(r"\(", "(")
        needed = 1
        if kind == "k_of_n":
            needed = int(self.take(r"[0-9]{1,4}", "the number that must work"))
            self.take(",", "a comma")
        children = [self.block(depth + 1)]
        while self.take(r"[,)]", "a comma or )") == ",":
            children.append(self.block(depth + 1))
        if not 1 <= needed <= len(children):
            raise DiagramError(f"k_of_n needs from 1 to {len(children)} of its {len(children)} blocks, not {needed}")
        _require_distinct(children, kind)
        return Block(kind, "", tuple(children), len(children) if kind == "series" else needed)


def _require_distinct(children: list[Block], kind: str) -> None:
    for child, count in Counter(children).items():
        if count > 1:
            opening = "k_of_n(k, " if kind == "k_of_n" else f"{kind}("
            stem = child.items[0]
            raise DiagramError(
                f'"{str(child)[:60]}" stands twice in one {kind}, and a name is one item. '
                f"Give each copy its own name and the same model: {opening}{stem}1, {stem}2)"
            )


def _require_own_spares(block: Block, everywhere: Counter[str]) -> None:
    for child in block.children:
        if block.kind == "standby":
            for name, count in Counter(child.mentions()).items():
                if count < everywhere[name]:
                    raise DiagramError(f'"{name}" is in a standby branch and elsewhere too, so it cannot wait unused')
        _require_own_spares(child, everywhere)
