"""The likeliest legacy code page of text that is not UTF-8."""

import re

_CODE_PAGES = [
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp850", "mac_roman",
    "cp932", "gb18030", "cp949", "cp950", "koi8_r",
]  # fmt: skip
_SAMPLE_BYTES = 200_000
# What text in another code page looks like when it is read as Western.
_NOT_WESTERN = "|".join(
    (
        r"\ufffd",  # A byte that cp1252 does not have.
        r"[^\x00-\x7f]{4}",  # Four accented letters or signs in a row.
        r"[a-z][†‡‰ƒˆ‹›„‚¤¥¦¨ª¬¯¸¹³¼½¾¿Ÿ][a-z]",  # A sign inside a word.
        r"[a-z]{2}[À-ÖØ-ÞŠŽ][a-z]",  # An accented capital inside a word.
    )
)


def code_page(content: bytes) -> str:
    """Western text wins where it reads as such, since detectors often mistake a few accents for another alphabet."""
    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    if not re.search(_NOT_WESTERN, sample.decode("cp1252", "replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
