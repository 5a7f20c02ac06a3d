"""A page as PDF/A. Nothing is fetched, and anything that cannot be drawn is an error."""

import logging
import re
import sys
from pathlib import Path
from typing import Any, NamedTuple

from rmareport.errors import ConfigError, RmaError

MOST_SUMMARY_PAGES = 2
# A summary's second page is nearly empty if its text ends within this share of its height.
_NEARLY_EMPTY = 0.3
_MISSING_GLYPH = re.compile(r"\.notdef glyph .*\(U\+([0-9A-F]+)\)", re.DOTALL)
_MOST_CHARACTERS_NAMED = 5


def require_pango() -> None:
    try:
        import weasyprint  # noqa: F401
    except OSError:
        raise ConfigError(
            "PDF needs the Pango library. Debian or Ubuntu: apt-get install libpango-1.0-0 libpangoft2-1.0-0 "
            "libharfbuzz-subset0. macOS: brew install pango. Windows: see the README. "
            "Or leave PDF out: --formats json,html,xlsx."
        ) from None


class Pdf(NamedTuple):
    content: bytes
    pages: int
    last_page_filled: float  # This is the share of its height above the element "end". Without one it is 1.
    warning: str | None


class _FaultCollector(logging.Handler):
    """WeasyPrint raises no error for an image that it could not draw, or a character that no font has. It logs them."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.faults: list[str] = []
        self.missing: set[int] = set()

    def emit(self, record: logging.LogRecord) -> None:
        # WeasyPrint catches and logs even a Ctrl-C, which must stop the run all the same.
        if isinstance(caught := sys.exception(), KeyboardInterrupt):
            raise caught
        if record.levelno >= logging.ERROR:
            self.faults.append(record.getMessage()[:300])
        elif glyph := _MISSING_GLYPH.match(record.getMessage()):
            self.missing.add(int(glyph[1], 16))


def to_pdf(html: str) -> Pdf:
    """A character that no font has would be a box, which PDF/A forbids. So its code is printed, with a warning."""
    pdf, missing = _laid_out(html)
    if not missing:
        return pdf
    codes = [f"U+{code:04X}" for code in sorted(missing)]
    named = ", ".join(codes[:_MOST_CHARACTERS_NAMED]) + (", …" if len(codes) > _MOST_CHARACTERS_NAMED else "")
    warning = (
        f"Warning: No installed font has the characters {named}, so the PDF shows their codes in brackets. "
        "Install a font that has them, such as Noto. The HTML is not affected."
    )
    spelt_out = html.translate({code: f"[U+{code:04X}]" for code in missing})
    noted = spelt_out.replace("</header>", f'<p class="note">{warning}</p></header>', 1)
    return _laid_out(noted)[0]._replace(warning=warning)


def _laid_out(html: str) -> tuple[Pdf, set[int]]:
    require_pango()
    import weasyprint

    logger = logging.getLogger("weasyprint")
    collector = _FaultCollector()
    level = logger.level
    logger.setLevel(min(logger.getEffectiveLevel(), logging.WARNING))
    logger.addHandler(collector)
    try:
        fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
        source = weasyprint.HTML(string=html, url_fetcher=fetcher)
        document = source.render(pdf_variant="pdf/a-3b")
        content = document.write_pdf(pdf_variant="pdf/a-3b", finisher=_without_interpolation)
    finally:
        logger.removeHandler(collector)
        logger.setLevel(level)
    if collector.faults:
        raise RmaError(
            f"The PDF could not be drawn whole: {collector.faults[0]}. A template may embed only data: addresses."
        )
    last = document.pages[-1]
    filled = last.anchors["end"][1] / last.height if "end" in last.anchors else 1.0
    return Pdf(content, len(document.pages), filled, None), collector.missing


def _without_interpolation(_document: object, pdf: Any) -> None:
    """PDF/A forbids an image that asks to be smoothed. A style would not reach those inside an SVG, so this does."""
    for each in pdf.objects:
        if "Interpolate" in getattr(each, "extra", ()):
            each.extra["Interpolate"] = "false"


def write_pdf(path: Path, html: str) -> str | None:
    """The result is a warning, if there is one."""
    pdf = to_pdf(html)
    path.write_bytes(pdf.content)
    return pdf.warning


def write_summary_pdf(path: Path, drafts: list[str], tight: str) -> str | None:
    """Write the first of these ever shorter drafts that is as short as a summary must be, or else the last.

    If that leaves the second page nearly empty, the `tight` draft is taken where it needs only one.
    """
    for draft in drafts:
        pdf = to_pdf(draft)
        if pdf.pages <= MOST_SUMMARY_PAGES:
            break
    if pdf.pages > 1 and pdf.last_page_filled < _NEARLY_EMPTY and (smaller := to_pdf(tight)).pages == 1:
        pdf = smaller
    path.write_bytes(pdf.content)
    return pdf.warning
