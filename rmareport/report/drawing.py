"""Lay out a block diagram: where each box, wire and label goes. templates/diagram.html.j2 draws them.

All lengths are in the pixels of the drawing, whose y runs down from its top.
"""

from dataclasses import dataclass, field

from rmareport.stats.systems.diagram import Block, parse_diagram

# A diagram with more boxes than this, or wider than this, would be too small to read on a page.
MOST_BOXES = 60
MOST_WIDTH = 1400

_BOX_HEIGHT = 30
_LEAST_BOX_WIDTH = 52
_BOX_PADDING = 14
_LETTER_WIDTH = 6.6
_WIRE_LENGTH = 14
_GAP_BETWEEN_BRANCHES = 8
_LABEL_HEIGHT = 14
_LABEL_BASELINE = 10
_MARGIN = 2
_ZOOM_ON_SCREEN = 1.25


@dataclass(frozen=True)
class Box:
    """An item. Its name is written in the upper half, and its reliability in the lower."""

    left: float
    top: float
    width: float
    name: str
    height: float = _BOX_HEIGHT

    @property
    def centre(self) -> float:
        return self.left + self.width / 2

    @property
    def name_baseline(self) -> float:
        return self.top + 13

    @property
    def figure_baseline(self) -> float:
        return self.top + 25


@dataclass(frozen=True)
class Wire:
    x1: float
    y1: float
    x2: float
    y2: float
    is_dashed: bool = False


@dataclass(frozen=True)
class Label:
    centre: float
    baseline: float
    text: str


@dataclass
class Drawing:
    width: float
    height: float
    boxes: list[Box] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    @property
    def width_on_screen(self) -> float:
        return self.width * _ZOOM_ON_SCREEN


def draw(diagram: str) -> Drawing | None:
    """The diagram's layout, or None if it is too large to be read."""
    root = parse_diagram(diagram)
    width, height = _size(root)
    if len(list(root.mentions())) > MOST_BOXES or width > MOST_WIDTH:
        return None
    drawing = Drawing(width + 2 * _WIRE_LENGTH, height + 2 * _MARGIN)
    _place(root, 0, _MARGIN, drawing.width, drawing)
    return drawing


def _size(block: Block) -> tuple[float, float]:
    """The block's width and height."""
    if block.kind == "item":
        return _box_width(block.name), _BOX_HEIGHT
    widths, heights = zip(*map(_size, block.children), strict=True)
    gaps = len(block.children) - 1
    if block.kind == "series":
        return sum(widths) + _WIRE_LENGTH * gaps, max(heights)
    # A label has as much room below the branches as above, so that they stay centred on the wire.
    room_for_label = 2 * _LABEL_HEIGHT if _label(block) else 0
    return max(widths) + 2 * _WIRE_LENGTH, sum(heights) + _GAP_BETWEEN_BRANCHES * gaps + room_for_label


def _box_width(name: str) -> float:
    """A letter beyond ASCII is given twice the room, as those of Chinese and Japanese need."""
    letters = sum(1 if letter.isascii() else 2 for letter in name)
    return max(_LEAST_BOX_WIDTH, _BOX_PADDING + _LETTER_WIDTH * letters)


def _label(block: Block) -> str | None:
    if block.kind == "standby":
        return "standby"
    return f"{block.needed} of {len(block.children)}" if block.kind == "k_of_n" else None


def _place(block: Block, left: float, top: float, room: float, drawing: Drawing) -> None:
    """Add the block to the drawing, centred in a `room` that starts at `left`, with wires out to both ends of it."""
    width, height = _size(block)
    start = left + (room - width) / 2
    middle = top + height / 2
    drawing.wires += [Wire(left, middle, start, middle), Wire(start + width, middle, left + room, middle)]
    if block.kind == "item":
        drawing.boxes.append(Box(start, top, width, block.name))
    elif block.kind == "series":
        _place_in_a_row(block, start, middle, drawing)
    else:
        _place_as_branches(block, start, top, drawing)


def _place_in_a_row(block: Block, left: float, middle: float, drawing: Drawing) -> None:
    for position, child in enumerate(block.children):
        width, height = _size(child)
        _place(child, left, middle - height / 2, width, drawing)
        if position:
            drawing.wires.append(Wire(left - _WIRE_LENGTH, middle, left, middle))
        left += width + _WIRE_LENGTH


def _place_as_branches(block: Block, left: float, top: float, drawing: Drawing) -> None:
    """Stack the children, and join them by a wire down each side. For a standby block those wires are dashed."""
    width, height = _size(block)
    joints = [top + height / 2]
    if label := _label(block):
        drawing.labels.append(Label(left + width / 2, top + _LABEL_BASELINE, label))
        top += _LABEL_HEIGHT
    for child in block.children:
        _, child_height = _size(child)
        _place(child, left, top, width, drawing)
        joints.append(top + child_height / 2)
        top += child_height + _GAP_BETWEEN_BRANCHES
    for side in (left, left + width):
        drawing.wires.append(Wire(side, min(joints), side, max(joints), is_dashed=block.kind == "standby"))
