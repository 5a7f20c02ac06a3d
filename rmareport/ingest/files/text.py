"""Read bytes as lines of text, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from rmareport.errors import InputError
from rmareport.foundation.code_pages import code_page
from rmareport.ingest.files import limits
from rmareport.ingest.files.table import Reading

BLOCK_CHARACTERS = 32 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OPENING_BYTES = 65536  # from which the encoding is first judged
# Latin text in UTF-16 has a zero in every other byte. It is recognised if an eighth of all bytes are such zeros, and
# the bytes between them have under a quarter as many.
_FEWEST_ZEROS_IN_UTF16 = 1 / 8
_MOST_ZEROS_BETWEEN = 1 / 4
_BYTES_PER_CONTROL_CHARACTER = 50  # a file that has them more often than this is binary
_ACCENTS_PER_DAMAGED_ONE = 3  # in a legacy code page, nearly every accent would look like damage


def detect_encoding(path: Path, name: str, configured: str | None, reading: Reading) -> str:
    with path.open("rb") as file:
        head = file.read(_OPENING_BYTES)
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            reading.note(f"{encoding.removesuffix('-sig').upper()} with a byte-order mark")
            return encoding
    if configured:
        reading.note(f"{configured}, as configured")
        return configured
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) * _FEWEST_ZEROS_IN_UTF16 and min(even, odd) < max(even, odd) * _MOST_ZEROS_BETWEEN:
        reading.note("UTF-16")
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head.rstrip(b"\0"))) > len(head) / _BYTES_PER_CONTROL_CHARACTER:
        raise InputError(f"{name}: this is not a table. Export it as CSV, xlsx, Parquet or JSON Lines.")
    sample = _first_block_not_utf8(path)
    if sample is None:
        reading.note("UTF-8")
        return "utf-8"
    lenient = sample.decode("utf-8", "replace")
    damaged = lenient.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", lenient)) > _ACCENTS_PER_DAMAGED_ONE * damaged:
        reading.assume("UTF-8 with a few damaged characters, shown as \ufffd; `encoding` overrides that")
        return "utf-8"
    encoding = code_page(sample)
    reading.assume(f"not UTF-8, so read as {encoding}; if names look wrong, set `encoding`")
    return encoding


@dataclass(frozen=True)
class Block:
    """Whole lines of valid UTF-8. Each ends in \\n, except perhaps the file's last."""

    first_line: int
    content: bytes

    @cached_property
    def height(self) -> int:
        return self.count("\n") + (not self.content.endswith(b"\n"))

    def count(self, ascii_character: str) -> int:
        return int(np.count_nonzero(np.frombuffer(self.content, np.uint8) == ord(ascii_character)))

    def below(self, line: int) -> "Block | None":
        """What is left after that line, if anything."""
        skipped = max(line - self.first_line + 1, 0)
        if skipped >= self.height:
            return None
        return Block(line + 1, self.content.split(b"\n", skipped)[-1]) if skipped else self

    def lines(self, name: str) -> pl.DataFrame:
        """As `line` and `text`."""
        texts = pl.Series([self.content]).cast(pl.String).str.split("\n")[0].head(self.height)
        frame = texts.alias("text").to_frame().with_row_index("line", self.first_line)
        lengths = frame.select("line", pl.col("text").str.len_bytes())
        for line, length in lengths.filter(pl.col("text") > limits.LINE_CHARACTERS).iter_rows():
            limits.check(f"{name}, line {line}", "the length of the line", length, limits.LINE_CHARACTERS)
        return frame


def blocks(path: Path, encoding: str, size: int | None = None) -> Iterator[Block]:
    """Read the file in blocks of whole lines, each of about `size` characters."""
    first_line, size = 1, size or BLOCK_CHARACTERS
    is_utf8 = codecs.lookup(encoding).name.startswith("utf-8")
    for content in _utf8_pieces(path, size) if is_utf8 else _recoded_pieces(path, encoding, size):
        # A mark in mid-file comes from joining files, and Ctrl-Z ends those written by DOS tools.
        for noise in (codecs.BOM_UTF8, b"\x1a", b"\x00"):
            if noise[0] in content:
                content = content.replace(noise, b"")
        block = Block(first_line, content)
        first_line += block.height
        yield block


def _recoded_pieces(path: Path, encoding: str, size: int) -> Iterator[bytes]:
    with path.open(encoding=encoding, errors="replace") as file:
        while text := file.read(size):
            if not text.endswith("\n"):
                text += file.readline(limits.LINE_CHARACTERS + 1)
            yield text.encode(errors="replace")


def _utf8_pieces(path: Path, size: int) -> Iterator[bytes]:
    """Gives what `_recoded_pieces` would. Most large files need no change, and are then not even copied."""
    with path.open("rb") as file:
        while True:
            start = file.tell()
            file.seek(start + size - 1)
            line_end = re.match(rb"[^\r\n]*(?:\r\n?|\n)?", file.readline(2 * limits.LINE_CHARACTERS))
            assert line_end
            file.seek(start)
            if not (content := file.read(size - 1 + line_end.end())):
                return
            if b"\r" in content:
                content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            yield content if content.isascii() else content.decode(errors="replace").encode()


def _first_block_not_utf8(path: Path) -> bytes | None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while block := file.read(2**22):
            if block.isascii() and not decoder.getstate()[0]:
                continue
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                return block
    return None
