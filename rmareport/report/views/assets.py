"""For the table of assets, and for one asset's own page."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from rmareport.report.views.lists import Excerpt, first
from rmareport.results.assets import SLOTS, AssetStory, FailuresOfPart, Lane, MarkKind, WorkOrder
from rmareport.results.base import GroupName
from rmareport.results.decisions import BadActor
from rmareport.results.fleet import ClassResult, Results
from rmareport.wording import figures

# A timeline's lengths are in the pixels of its drawing, whose y runs down from its top.
_WIDTH, _LEFT, _RIGHT = 700, 130, 675
_KEY_HEIGHT, _LANE_HEIGHT, _AXIS_HEIGHT = 20, 17, 18
# Each kind of mark has a name, a colour and a height, so that they differ in a grey print too. The last is on top.
_MARKS: dict[MarkKind, tuple[str, str, int]] = {
    "other": ("Other work or outage", "#66727f", 5),
    "renewal": ("Planned renewal", "#0072b2", 9),
    "failure": ("Failure", "#d55e00", 13),
}
_KEY_ENTRY_WIDTH = 130
_LEAST_MARK_WIDTH = 1.6
_LONGEST_LANE_NAME = 22
_MOST_DATES = 8
# A part stands out if it has failed at least so often, and so many times as often as in the rest of its class.
_FEWEST_TO_STAND_OUT = 3
_STANDS_OUT = 2
# From this ratio on, a reader would wonder whether an asset is worse than its class.
_NOTABLY_MORE = 1.25
_ORDER_HEADINGS = {
    "started": "Date",
    "id": "Order",
    "type": "Type",
    "component": "Part",
    "mode": "Fault",
    "hours": ">Took",
    "cost": ">Cost",
    "text": "Text",
}


@dataclass(frozen=True)
class Marks:
    """All the marks of one kind are one SVG path, which includes their sample in the key."""

    name: str
    colour: str
    path: str
    key_at: float


@dataclass(frozen=True)
class Timeline:
    width: float
    height: float
    left: float
    right: float
    top: float
    bottom: float
    lanes: list[tuple[str, float]]  # Each has its name, and the y of its middle.
    marks: list[Marks]
    dates: list[tuple[str, float]]


@dataclass(frozen=True)
class PartBars:
    part: FailuresOfPart
    group: GroupName
    own_percent: float  # The longest bar has 100.
    class_percent: float


def timeline(story: AssetStory, timezone: str) -> Timeline | None:
    if not story.lanes:
        return None
    middles = [_KEY_HEIGHT + (row + 0.5) * _LANE_HEIGHT for row in range(len(story.lanes))]
    boxes: dict[MarkKind, list[str]] = {kind: [] for kind in _MARKS}
    for lane, middle in zip(story.lanes, middles, strict=True):
        for kind, first_slot, last_slot in lane.marks:
            start = _across(first_slot / SLOTS)
            boxes[kind].append(_box(kind, start, middle, _across(last_slot / SLOTS) - start))
    drawn = [kind for kind in _MARKS if boxes[kind]]
    in_key = {kind: _LEFT + place * _KEY_ENTRY_WIDTH for place, kind in enumerate(reversed(drawn))}
    bottom = _KEY_HEIGHT + len(story.lanes) * _LANE_HEIGHT
    return Timeline(
        width=_WIDTH,
        height=bottom + _AXIS_HEIGHT,
        left=_LEFT,
        right=_RIGHT,
        top=_KEY_HEIGHT,
        bottom=bottom,
        lanes=[(_lane_name(lane), middle) for lane, middle in zip(story.lanes, middles, strict=True)],
        marks=[
            Marks(*_MARKS[kind][:2], "".join(boxes[kind]) + _box(kind, in_key[kind], 8.5, 3), in_key[kind] + 8)
            for kind in drawn
        ],
        dates=_dates(story.observed_from.astimezone(ZoneInfo(timezone)), story.observed_to),
    )


def _box(kind: MarkKind, start: float, middle: float, width: float) -> str:
    height, width = _MARKS[kind][2], max(width, _LEAST_MARK_WIDTH)
    return f"M{start:g} {middle - height / 2:g}h{width:.1f}v{height}h-{width:.1f}z"


def _across(share: float) -> float:
    return round(_LEFT + share * (_RIGHT - _LEFT), 1)


def _lane_name(lane: Lane) -> str:
    if len(lane.components) != 1:
        return f"{len(lane.components)} other parts" if lane.components else "no part named"
    (name,) = lane.components
    room = _LONGEST_LANE_NAME if name.isascii() else _LONGEST_LANE_NAME // 2
    return name if len(name) <= room else f"{name[: room - 1]}…"


def _dates(start: datetime, end: datetime) -> list[tuple[str, float]]:
    """Round dates within the window: the first days of years or of months, or single days if it is that short."""
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
    months = (end - start) / timedelta(days=30)
    if months < 3:
        step = next(days for days in (1, 2, 7, 14) if 30 * months / days <= _MOST_DATES)
        moments = [midnight + timedelta(days=step * count) for count in range(_MOST_DATES + 2)]
        labelled = [(f"{moment.day} {moment:%b}", moment) for moment in moments]
    else:
        step = next((step for step in (1, 2, 3, 6, 12, 24, 60, 120, 240) if months / step <= _MOST_DATES), 1200)
        first_month = (12 * start.year + start.month - 1) // step * step
        starts = (divmod(first_month + step * count, 12) for count in range(_MOST_DATES + 2))
        moments = [midnight.replace(year=year, month=month + 1, day=1) for year, month in starts if 0 < year < 9999]
        labelled = [(f"{moment:%Y}" if step >= 12 else f"{moment:%b %Y}", moment) for moment in moments]
    return [(label, _across((at - start) / (end - start))) for label, at in labelled if start <= at <= end]


def description(story: AssetStory, timezone: str) -> str:
    asset = story.metrics
    gone = None if story.is_in_service else f"not in service since {figures.day(story.observed_to, timezone)}"
    return " · ".join(filter(None, (None if asset.class_ == "all" else asset.class_, asset.site, gone)))


def is_brief(story: AssetStory) -> bool:
    """Its orders say nothing that its timeline does not, so on paper it lists few of them and shares its page."""
    return (
        len(story.parts) + len(story.tasks) <= 2
        and not any(order.text or order.mode for order in story.orders)
        and len(story.lanes) <= 1
    )


def class_of(story: AssetStory, results: Results) -> ClassResult | None:
    """It is None if the asset is the only one of its class, and so has nothing to be compared with."""
    return next((each for each in results.classes if each.class_ == story.metrics.class_ and each.assets > 1), None)


def as_bad_actor(story: AssetStory, results: Results) -> BadActor | None:
    return next((actor for actor in results.bad_actors if actor.asset == story.metrics.asset), None)


def part_bars(story: AssetStory) -> list[PartBars]:
    """There are none if the log names no parts or modes, since the one bar would only repeat the total."""
    if len(story.what_fails) < 2:
        return []
    longest = max(max(part.failures, part.expected or 0) for part in story.what_fails) or 1
    return [
        PartBars(
            part,
            GroupName(class_=story.metrics.class_, component=part.component),
            own_percent=100 * part.failures / longest,
            class_percent=100 * (part.expected or 0) / longest,
        )
        for part in story.what_fails
    ]


def part_that_stands_out(story: AssetStory) -> FailuresOfPart | None:
    """The named part with the most failures beyond those of its class."""
    outstanding = [
        part
        for part in story.what_fails
        if part.name
        and part.expected is not None
        and part.failures >= max(_FEWEST_TO_STAND_OUT, _STANDS_OUT * part.expected)
    ]
    return max(outstanding, key=lambda part: part.failures - (part.expected or 0), default=None)


def has_more_than_its_share(story: AssetStory) -> bool:
    expected = story.expected_failures
    return expected is not None and story.metrics.failures > max(_NOTABLY_MORE * expected, expected + 1)


def latest_orders(story: AssetStory, most: int, most_if_brief: int) -> Excerpt[WorkOrder]:
    shown = min(most_if_brief if is_brief(story) else most, len(story.orders))
    return first(story.orders, shown, total=story.total_orders)


def have_texts(stories: list[AssetStory]) -> bool:
    return any(order.text for story in stories for order in story.orders)


def order_columns(orders: list[WorkOrder]) -> dict[str, str]:
    """The heading of each field that at least one of these orders has."""
    filled = {name for order in orders for name, value in order if value is not None}
    return {name: heading for name, heading in _ORDER_HEADINGS.items() if name in filled}


def named_in_findings(results: Results) -> list[str]:
    """The assets that an action or the comparison of periods may name in its words."""
    worst = results.patterns.worst_assets.assets if results.patterns.worst_assets else []
    return [*worst, *(asset.name for entry in results.comparison for asset in entry.assets)]
