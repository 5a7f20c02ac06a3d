"""The scales of temperature, as headers and cells name them."""

import re
import unicodedata

from rmareport.stats.inference.accelerated.relations import ABSOLUTE_ZERO_CELSIUS

CELSIUS = "°C"
FAHRENHEIT = "°F"
KELVIN = "K"
# Each scale has its letter, and its names in full.
_SPELLINGS = {CELSIUS: ("c", "celsius|centigrade"), FAHRENHEIT: ("f", "fahrenheit"), KELVIN: ("k", "kelvins?")}
# After it has been normalised, the ordinal sign that is often typed for a degree is the letter o.
_DEGREES = r"(?:°|o|deg(?:rees?)?|grad)[ ._]?"
# Converted temperatures are rounded, so that 185 °F and 85 °C are one level.
_DECIMALS = 9


def scale_named(unit: str) -> str | None:
    text = unicodedata.normalize("NFKC", unit).strip().lower()
    for scale, (letter, names) in _SPELLINGS.items():
        if re.fullmatch(rf"(?:{_DEGREES})?(?:{letter}|{names})", text):
            return scale
    return None


def scale_in_header(header: str) -> str | None:
    """The scale that a header such as "Temp (°F)", "temp_k", "TempF" or "Kelvin" names.

    A bare letter counts only in brackets or at the end.
    """
    text = unicodedata.normalize("NFKC", header).strip().lower()
    for scale, (letter, names) in _SPELLINGS.items():
        is_spelt_out = re.search(rf"{names}|(?:°|deg(?:rees?)?|grad)[ ._]?{letter}(?![a-z])", text)
        is_bracketed = re.search(rf"[(\[] ?(?:in |o)?{letter} ?[)\]]", text)
        ends_header = re.search(rf"(?:^t?|temp(?:erature?)?|[ _./,-]){letter}$", text)
        if is_spelt_out or is_bracketed or ends_header:
            return scale
    return None


def in_celsius(temperature: float, scale: str) -> float:
    if scale == FAHRENHEIT:
        return round((temperature - 32) / 1.8, _DECIMALS)
    if scale == KELVIN:
        return round(temperature + ABSOLUTE_ZERO_CELSIUS, _DECIMALS)
    return temperature
