"""Parse a block diagram such as "series(a, parallel(b, c))". The text is never evaluated as code."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

MOST_CHARACTERS, MOST_ITEMS, MOST_DEPTH = 10_000, 200, 20
_KINDS = {
    "series": "series",
    "parallel": "parallel",
    "k_of_n": "k_of_n",
    "standby": "standby",
    "cold_standby": "standby",
}


@dataclass(frozen=True)
class Block:
    """An item; or children of which `needed` must work. Those of a standby block take over one after another."""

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
        return (
            self.items if self.kind == "standby" else [name for child in self.children for name in child.in_standby()]
        )

    def __str__(self) -> str:
        parts = [*([str(self.needed)] if self.kind == "k_of_n" else []), *map(str, self.children)]
        return self.name or f"{self.kind}({', '.join(parts)})"


def parse_diagram(text: str) -> Block:
    """Raises ValueError, with the place and the remedy."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"the diagram is longer than {MOST_CHARACTERS:,} characters")
    tokens = [(match[0], match.start()) for match in re.finditer(r"\w[\w.\-]*|\S", text)] + [("", len(text))]
    tokens.reverse()

    def take(pattern: str, wanted: str) -> str:
        token, place = tokens.pop()
        if not re.fullmatch(pattern, token):
            found = f'"{token[:40]}"' if token else "the end"
            raise ValueError(f"at character {place + 1} of the diagram, expected {wanted} and found {found}")
        return token

    def block(depth: int) -> Block:
        name = take(r"[^\W\d].*", "a name")
        if tokens[-1][0] != "(":
            return Block("item", name)
        if name.lower() not in _KINDS:
            raise ValueError(f'"{name[:40]}" is not series, parallel, k_of_n or standby')
        if depth == MOST_DEPTH:
            raise ValueError(f"the diagram is nested more than {MOST_DEPTH} deep")
        kind, needed = _KINDS[name.lower()], 1
        take(r"\(", "(")
        if kind == "k_of_n":
            needed = int(take(r"[0-9]{1,4}", "the number that must work"))
            take(",", "a comma")
        children = [block(depth + 1)]
        while take(r"[,)]", "a comma or )") == ",":
            children.append(block(depth + 1))
        if not 1 <= needed <= len(children):
            raise ValueError(f"k_of_n needs from 1 to {len(children)} of its {len(children)} blocks, not {needed}")
        for twin, count in Counter(children).items():
            if count > 1:
                stem = twin.items[0]
                raise ValueError(
                    f'"{str(twin)[:60]}" stands twice in one {kind}, and a name is one item. '
                    "Give each copy its own name and the same model: "
                    f"{kind}({'k, ' * (kind == 'k_of_n')}{stem}1, {stem}2)"
                )
        return Block(kind, "", tuple(children), len(children) if kind == "series" else needed)

    root = block(0)
    take("", "nothing more")
    if len(root.items) > MOST_ITEMS:
        raise ValueError(f"the diagram has more than {MOST_ITEMS} items")
    _require_own_spares(root, Counter(root.mentions()))
    return root


def _require_own_spares(block: Block, everywhere: Counter[str]) -> None:
    for child in block.children:
        for name, count in Counter(child.mentions()).items() if block.kind == "standby" else ():
            if count < everywhere[name]:
                raise ValueError(f'"{name}" is in a standby branch and elsewhere too, so it cannot wait unused')
        _require_own_spares(child, everywhere)
