"""Turn a matplotlib chart into SVG that can stand inside a page, beside others."""

import io
import re

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Tags are changed one by one, because the text between them may be the user's and must stay as it is.
_TAG = re.compile(r"<[^>]+>")
# An image gets neither its namespaces nor its fonts from the page.
_OPENING_OF_IMAGE = (
    '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" '
    'font-family="Noto Sans,Segoe UI,Helvetica,Arial,sans-serif"'
)
_FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_SPECIAL_IN_ADDRESS = str.maketrans({sign: f"%{ord(sign):02X}" for sign in "%#?\n\r\t"})


def to_svg(axes: Axes) -> str:
    """The bare <svg> element, without fixed size, metadata, styles that leak into the page, or ids that repeat."""
    file = io.StringIO()
    assert isinstance(axes.figure, Figure)
    axes.figure.savefig(file, format="svg", transparent=True, metadata={"Date": None})
    svg = file.getvalue()
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>|<!--.*?-->", "", svg, flags=re.DOTALL)
    svg = re.sub(r'<g id="[^"]*"', "<g", svg)
    svg = svg.replace("font-family: 'DejaVu Sans'; ", "")
    svg = re.sub(r'^<svg[^>]*(viewBox="[^"]*")[^>]*>', r'<svg \1 stroke-linejoin="round" aria-hidden="true">', svg)
    return _TAG.sub(lambda tag: _with_styles_as_attributes(_shortened(tag[0])), svg)


def _shortened(tag: str) -> str:
    """The tag on one line, with its numbers cut to two decimals."""
    return re.sub(r"(\.\d\d)\d+", r"\1", " ".join(tag.split()))


def _with_styles_as_attributes(tag: str) -> str:
    """WeasyPrint parses a style as CSS, which is slow and fills the log with warnings. Attributes are spared that."""
    return re.sub(r'style="([^"]*)"', lambda style: re.sub(r"([\w-]+): ([^;]+);?", r'\1="\2"', style[1]), tag)


def with_own_ids(svg: str, prefix: str) -> str:
    """Charts that share a page must not share the ids of their markers and clip paths."""
    return _TAG.sub(lambda tag: re.sub(r'( id="|href="#|url\(#)', rf"\1{prefix}", tag[0]), svg)


def as_image(svg: str) -> Markup:
    """The chart as an <img>, which spares WeasyPrint parsing each of its strokes as HTML and matching styles to it.

    The address is not in base64, so that a character which no font has can still be found in it, and spelt out.
    """
    document = _FORBIDDEN_IN_XML.sub(" ", _OPENING_OF_IMAGE + str(svg).removeprefix("<svg"))
    return Markup('<img alt="" src="data:image/svg+xml,{}">').format(document.translate(_SPECIAL_IN_ADDRESS))
