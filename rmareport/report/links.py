"""Where the names on a page lead. Templates use these through the filters `asset_link`, `group_link` and the like."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from jinja2 import pass_context
from jinja2.runtime import Context
from markupsafe import Markup, escape

from rmareport.results.assets import AssetStory
from rmareport.results.base import GroupName
from rmareport.results.decisions import Action, ActionKind
from rmareport.results.groups import GroupResult
from rmareport.wording.figures import plain_label

# The evidence for an action is its group's page, except for these kinds. Each has the id of its place in the report.
_PLACES_OF_EVIDENCE: dict[ActionKind, str] = {
    "mend_data": "quality",
    "requirement": "requirements",
    "investigate": "actors",
    "repeat_failures": "repeats",
    "after_planned_work": "repeats",
    "long_stops": "long-stops",
    "common_cause": "joint-failures",
    "dear_repairs": "dear-repairs",
    "stock": "forecasts",
}


@dataclass(frozen=True)
class Anchors:
    """The ids of the report's pages for groups and assets, by label and by name. Templates see these as `anchors`."""

    groups: dict[str, str] = field(default_factory=dict)
    assets: dict[str, str] = field(default_factory=dict)
    report: str = ""  # This is the report's file, if the links are on another page.

    @classmethod
    def of(cls, groups: Sequence[GroupResult], assets: Sequence[AssetStory], report: str) -> "Anchors":
        """A segment is on its group's page."""
        of_groups = {
            each.label: f"group-{number}" for number, group in enumerate(groups, 1) for each in (group, *group.segments)
        }
        return cls(of_groups, {each.metrics.asset: f"asset-{n}" for n, each in enumerate(assets, 1)}, report)

    def address(self, place: str) -> str:
        return f"{self.report}#{place}"

    def link(self, text: str, place: str | None) -> Markup:
        return Markup('<a href="{}">{}</a>').format(self.address(place), text) if place else escape(text)


def link_filters() -> dict[str, Callable[..., Any]]:
    filters = (asset_link, group_link, with_asset_links, evidence_address)
    return {each.__name__: pass_context(each) for each in filters}


def _anchors(context: Context) -> Anchors:
    return context.get("anchors") or Anchors()


def asset_link(context: Context, name: str) -> Markup:
    """The name, as a link if the asset has a page."""
    return _anchors(context).link(name, _anchors(context).assets.get(name))


def group_link(context: Context, group: GroupName | str, text: str | None = None, letters: int = 1000) -> Markup:
    """A group, or its label, as a link if it has a page. `text` stands in for the label. It is cut to `letters`."""
    label = group if isinstance(group, str) else group.label
    shown = text or plain_label(label)
    return _anchors(context).link(
        shown if len(shown) <= letters else f"{shown[: letters - 1]}…", _anchors(context).groups.get(label)
    )


def with_asset_links(context: Context, text: str, names: Sequence[str]) -> Markup:
    """The text, with a link wherever one of the names stands as a word of its own."""
    if not names:
        return escape(text)
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    pieces = re.split(rf"(?<!\S)({longest_first})(?=[,.;]?(?:\s|$))", text)
    return Markup().join(asset_link(context, piece) if at % 2 else piece for at, piece in enumerate(pieces))


def evidence_address(context: Context, action: Action) -> str:
    """A group without a page has its row in the tables of life models. One bad actor alone has its own page."""
    anchors = _anchors(context)
    own_page = anchors.assets.get(action.subject) if action.kind == "investigate" else None
    return anchors.address(
        own_page or _PLACES_OF_EVIDENCE.get(action.kind) or anchors.groups.get(action.subject, "lives")
    )
