"""Bytes to lines of text, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from rmareport.errors import InputError
from rmareport.ingest import limits
from rmareport.ingest.table import Reading

BLOCK_CHARACTERS = 32 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp850", "mac_roman",
    "cp932", "gb18030", "cp949", "cp950", "koi8_r",
]  # fmt: skip


def detect_encoding(path: Path, name: str, configured: str | None, reading: Reading) -> str:
    with path.open("rb") as file:
        head = file.read(65536)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            reading.note(f"{encoding.removesuffix('-sig').upper()} with a byte-order mark")
            return encoding
    if configured:
        reading.note(f"{configured}, as configured")
        return configured
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        reading.note("UTF-16")
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head.rstrip(b"\0"))) > len(head) / 50:
        raise InputError(f"{name}: this is not a table. Export it as CSV, xlsx, Parquet or JSON Lines.")
    sample = _first_block_not_utf8(path)
    if sample is None:
        reading.note("UTF-8")
        return "utf-8"
    lenient = sample.decode("utf-8", "replace")
    damaged = lenient.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", lenient)) > 3 * damaged:
        reading.assume("UTF-8 with a few damaged characters, shown as \ufffd; `encoding` overrides that")
        return "utf-8"
    encoding = _code_page(b"\n".join(line for line in sample.splitlines() if not line.isascii())[:200_000])
    reading.assume(f"not UTF-8, so read as {encoding}; if names look wrong, set `encoding`")
    return encoding


def blocks(path: Path, encoding: str, size: int | None = None) -> Iterator[tuple[int, str]]:
    """Whole lines, many at a time, with the number of the first. They end in \\n, except the block's last."""
    first_line = 1
    with path.open(encoding=encoding, errors="replace") as file:
        while text := file.read(size or BLOCK_CHARACTERS):
            if not text.endswith("\n"):
                text += file.readline(limits.LINE_CHARACTERS + 1)
            # A mark in mid-file comes from joining files, and Ctrl-Z ends those written by DOS tools.
            for noise in "\ufeff\x1a\x00":
                if noise in text:
                    text = text.replace(noise, "")
            text = text.removesuffix("\n")
            yield first_line, text
            first_line += text.count("\n") + 1


def lines(first_line: int, text: str, name: str) -> pl.DataFrame:
    """A block as `line` and `text`."""
    frame = pl.Series([text]).str.split("\n")[0].alias("text").to_frame().with_row_index("line", first_line)
    lengths = frame.select("line", pl.col("text").str.len_bytes())
    for line, length in lengths.filter(pl.col("text") > limits.LINE_CHARACTERS).iter_rows():
        limits.check(f"{name}, line {line}", "the length of the line", length, limits.LINE_CHARACTERS)
    return frame


def _first_block_not_utf8(path: Path) -> bytes | None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while block := file.read(2**22):
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                return block
    return None


def _code_page(sample: bytes) -> str:
    """Western text wins where it reads as such: detectors often mistake a few accents for another alphabet."""
    western = sample.decode("cp1252", "replace")
    odd = re.search(r"\ufffd|[^\x00-\x7f]{4}|[a-z][†‡‰ƒˆ‹›„‚¤¥¦¨ª¬¯¸¹³¼½¾¿Ÿ][a-z]|[a-z]{2}[À-ÖØ-ÞŠŽ][a-z]", western)
    if not odd:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
