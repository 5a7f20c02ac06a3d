"""The names of the months, and cells that name a whole month, such as 2024-02 or Feb-24."""

import re
from collections.abc import Iterable

MONTHS = {
    word: number
    for number, words in enumerate(
        (
            "jan january januar janv janvier ene enero gen gennaio janeiro januari jän",
            "feb february februar fév févr février febrero febbraio fev fevereiro februari",
            "mar march mär mrz märz mars marzo março mrt maart",
            "apr april avr avril abr abril aprile",
            "may mai mayo mag maggio maio mei",
            "jun june juni juin junio giu giugno junho",
            "jul july juli juil juillet julio lug luglio julho",
            "aug august août ago agosto augustus",
            "sep sept september septembre septiembre set settembre setembro",
            "oct october okt oktober octobre octubre ott ottobre out outubro",
            "nov november novembre noviembre novembro",
            "dec december dez dezember déc décembre dic diciembre dicembre dezembro",
        ),
        1,
    )
    for word in words.split()
}
_YEAR_FIRST = re.compile(r"((?:19|20)\d\d)[-/. ]?m?(\d\d?|[^\W\d]{3,10})(?:[-/.]\d\d(?: 00:00:00)?)?")
_YEAR_LAST = re.compile(r"(?:0?1[-/. ])?(\d\d?(?=[-/. ]\d{4})|[^\W\d]{3,10})[-/.' ]*((?:19|20)?\d\d)")
_TOO_LONG_FOR_A_MONTH = 25  # characters


def month_number(text: str) -> int | None:
    """The months since the year 0, if the text names a month."""
    text = text.strip().lower()
    if found := _YEAR_FIRST.fullmatch(text):
        year, name = found.groups()
    elif found := _YEAR_LAST.fullmatch(text):
        name, year = found.groups()
    else:
        return None
    month = int(name) if name.isdecimal() else MONTHS.get(name, 0)
    if not 1 <= month <= 12:
        return None
    full_year = 2000 + int(year) if len(year) == 2 else int(year)
    return 12 * full_year + month - 1


def months_in(cells: Iterable[str | None]) -> list[int | None]:
    return [month_number(cell) if cell and len(cell) < _TOO_LONG_FOR_A_MONTH else None for cell in cells]
