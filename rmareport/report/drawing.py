"""Lay out a block diagram: where each box, wire and label goes. templates/diagram.html.j2 draws them."""

from dataclasses import dataclass, field

from rmareport.stats.systems.diagram import Block, parse_diagram

BOX_HEIGHT, _WIRE, _GAP, _LABEL, _LETTER = 30, 14, 8, 14, 6.6
MOST_DRAWN = 60


@dataclass
class Drawing:
    width: float = 0
    height: float = 0
    boxes: list[tuple[float, float, float, str]] = field(default_factory=list)  # left, top, width, name
    wires: list[tuple[float, float, float, float, bool]] = field(default_factory=list)  # two points, and if dashed
    labels: list[tuple[float, float, str]] = field(default_factory=list)


def draw(diagram: str) -> Drawing | None:
    """None where it would be too small to read."""
    root = parse_diagram(diagram)
    width, height = _size(root)
    if sum(1 for _ in root.mentions()) > MOST_DRAWN or width > 1400:
        return None
    drawing = Drawing(width + 2 * _WIRE, height + 4)
    _place(root, 0, 2, drawing.width, drawing)
    return drawing


def _size(block: Block) -> tuple[float, float]:
    if block.kind == "item":
        return max(52, 14 + _LETTER * sum(1 if letter.isascii() else 2 for letter in block.name)), BOX_HEIGHT
    widths, heights = zip(*map(_size, block.children), strict=True)
    if block.kind == "series":
        return sum(widths) + _WIRE * (len(widths) - 1), max(heights)
    return max(widths) + 2 * _WIRE, sum(heights) + _GAP * (len(heights) - 1) + 2 * _LABEL * (block.kind != "parallel")


def _place(block: Block, left: float, top: float, room: float, drawing: Drawing) -> None:
    """Centred in `room`, with wires out to both of its ends."""
    width, height = _size(block)
    x, middle = left + (room - width) / 2, top + height / 2
    drawing.wires += [(left, middle, x, middle, False), (x + width, middle, left + room, middle, False)]
    if block.kind == "item":
        drawing.boxes.append((x, top, width, block.name))
    elif block.kind == "series":
        for position, child in enumerate(block.children):
            child_width, child_height = _size(child)
            _place(child, x, middle - child_height / 2, child_width, drawing)
            if position:
                drawing.wires.append((x - _WIRE, middle, x, middle, False))
            x += child_width + _WIRE
    else:
        is_standby, y, middles = block.kind == "standby", top, [middle]
        if block.kind != "parallel":
            drawing.labels.append(
                (x + width / 2, top + 10, "standby" if is_standby else f"{block.needed} of {len(block.children)}")
            )
            y += _LABEL
        for child in block.children:
            _place(child, x, y, width, drawing)
            middles.append(y + _size(child)[1] / 2)
            y += _size(child)[1] + _GAP
        drawing.wires += [(side, min(middles), side, max(middles), is_standby) for side in (x, x + width)]
