"""A page as PDF/A. Nothing is fetched, and anything that cannot be drawn is an error."""

import logging
import sys
from pathlib import Path

from rmareport.errors import ConfigError, RmaError

MOST_SUMMARY_PAGES = 2


def require_pango() -> None:
    try:
        import weasyprint  # noqa: F401
    except OSError:
        raise ConfigError(
            "PDF needs the Pango library. Debian or Ubuntu: apt-get install libpango-1.0-0 libpangoft2-1.0-0 "
            "libharfbuzz-subset0. macOS: brew install pango. Windows: see the README. "
            "Or leave PDF out: --formats json,html,xlsx."
        ) from None


class _FaultCollector(logging.Handler):
    """WeasyPrint does not raise an error for an image that it could not load or draw. It only logs one."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.faults: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        # WeasyPrint catches and logs even a Ctrl-C, which must stop the run all the same.
        if isinstance(caught := sys.exception(), KeyboardInterrupt):
            raise caught
        self.faults.append(record.getMessage()[:300])


def to_pdf(html: str) -> tuple[bytes, int]:
    """The document and its number of pages."""
    require_pango()
    import weasyprint

    logger = logging.getLogger("weasyprint")
    collector = _FaultCollector()
    logger.addHandler(collector)
    try:
        fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
        document = weasyprint.HTML(string=html, url_fetcher=fetcher).render(pdf_variant="pdf/a-3b")
        pdf = document.write_pdf(pdf_variant="pdf/a-3b")
    finally:
        logger.removeHandler(collector)
    if collector.faults:
        raise RmaError(
            f"The PDF could not be drawn whole: {collector.faults[0]}. A template may embed only data: addresses."
        )
    return pdf, len(document.pages)


def write_pdf(path: Path, drafts: list[str]) -> None:
    """Write the first of these ever shorter drafts that is as short as a summary must be, or else the last."""
    for draft in drafts:
        pdf, pages = to_pdf(draft)
        if pages <= MOST_SUMMARY_PAGES:
            break
    path.write_bytes(pdf)
