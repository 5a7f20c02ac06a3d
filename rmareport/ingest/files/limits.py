"""The most that one input may hold. Each limit is far above real use, and is there to refuse a runaway file early."""

from rmareport.errors import InputError

FILE_BYTES = 16 * 2**30
DECOMPRESSED_BYTES = 32 * 2**30
WORKBOOK_BYTES = 2 * 2**30  # unzipped; a workbook is read into memory whole
JSON_DOCUMENT_BYTES = 2**29  # a document is read into memory whole; JSON Lines is not
MARKUP_BYTES = 2**29  # of HTML or XML, likewise
SPARSE_SHEET_CELLS = 12_000_000  # rows times columns, in a sheet of which under one cell in 100 is filled
COMPRESSION_RATIO = 500  # real logs reach about 20
ANY_RATIO_BYTES = 64 * 2**20  # up to this size a file is harmless, however well it was compressed
COLUMNS = 2_000
CELL_CHARACTERS = 100_000
CELL_LINES = 500
LINE_CHARACTERS = 4_000_000


def check(name: str, what: str, amount: int, limit: int) -> None:
    if amount > limit:
        raise InputError(
            f"{name}: {what} is over the limit of {limit:,}. "
            "If this is the right file, split it or leave out the columns that are not needed."
        )


def check_expansion(name: str, packed: int, unpacked: int, limit: int) -> None:
    allowed = min(limit, max(ANY_RATIO_BYTES, packed * COMPRESSION_RATIO))
    check(name, "its decompressed size in bytes", unpacked, allowed)
