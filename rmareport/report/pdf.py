"""A page as PDF/A. Nothing is fetched, and anything that cannot be drawn is an error."""

import logging
import sys
from pathlib import Path

from rmareport.errors import ConfigError, RmaError


def require_pango() -> None:
    try:
        import weasyprint  # noqa: F401
    except OSError:
        raise ConfigError(
            "PDF needs the Pango library. Debian or Ubuntu: apt-get install libpango-1.0-0 libpangoft2-1.0-0 "
            "libharfbuzz-subset0. macOS: brew install pango. Windows: see the README. "
            "Or leave PDF out: --formats json,html,xlsx."
        ) from None


def to_pdf(html: str) -> tuple[bytes, int]:
    """The document and its number of pages."""
    require_pango()
    import weasyprint

    faults: list[str] = []

    class Collect(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            if isinstance(caught := sys.exception(), KeyboardInterrupt):  # WeasyPrint catches even that
                raise caught
            faults.append(record.getMessage()[:300])

    # WeasyPrint only logs an image that it could not load or draw.
    logger, handler = logging.getLogger("weasyprint"), Collect(logging.ERROR)
    logger.addHandler(handler)
    try:
        fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
        document = weasyprint.HTML(string=html, url_fetcher=fetcher).render(pdf_variant="pdf/a-3b")
        pdf = document.write_pdf(pdf_variant="pdf/a-3b")
    finally:
        logger.removeHandler(handler)
    if faults:
        raise RmaError(f"The PDF could not be drawn whole: {faults[0]}. A template may embed only data: addresses.")
    return pdf, len(document.pages)


def write_pdf(path: Path, drafts: list[str]) -> None:
    """The first of ever shorter drafts that fits two pages; else the last."""
    for draft in drafts:
        pdf, pages = to_pdf(draft)
        if pages <= 2:
            break
    path.write_bytes(pdf)
