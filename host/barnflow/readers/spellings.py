"""How dates and times of day are spelled. The patterns serve both Python and Polars."""

import re
from datetime import date
from typing import get_args

from barnflow.readers.options import DateOrder
from barnflow.readers.quantities import folded

ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)

_WORD = r"[^\W\d_]"
DATE = (
    r"\d{1,4}[./-] ?\d{1,2}[./-] ?(?:\d{4}|\d{1,2})\.?"
    rf"|\d{{1,4}}(?:st|nd|rd|th|\.)?[ /-]?{_WORD}{{3,10}}\.?[ ,/-]*(?:\d{{4}}|\d{{1,2}})"
    rf"|{_WORD}{{3,10}}\.?[ /-]\d{{1,2}}(?:st|nd|rd|th)?[ ,/-]+\d{{4}}"
    r"|\d{4}年\d{1,2}月\d{1,2}日"
    r"|(?:19|20)\d{2}[01]\d[0-3]\d"
)
CLOCK = r"\d{1,2}[:.h]\d{2}(?:[:.]\d{2})?|\d{6}|\d{4}"
HALF_DAY = r"[ap]\.? ?m\b\.?"
STAMP = (
    rf"(?i)^(?:{_WORD}{{2,10}}\.?,? +)??(?P<date>{DATE})"
    rf"(?:(?:[T\s,_-]|at|kl\.?)*(?P<clock>{CLOCK})(?P<fraction>[.,]\d+)?\s*(?P<half>{HALF_DAY})?)?"
    r"\s*(?P<zone>(?:[a-z(]|[+−-]\d).*)?$"
)
CLOCK_FIRST = rf"(?i)^(\d{{1,2}}:\d{{2}}(?::\d{{2}})?(?:\s*{HALF_DAY})?)[\s,]+({DATE})$"

# English, German, Danish, Dutch, French and Spanish, by their first letters.
_MONTHS = (
    "jan|ene",
    "feb|fev",
    "mar|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|maj|mei",
    "jun|juin",
    "jul|juil",
    "aug|aou|ago",
    "sep",
    "oct|okt",
    "nov",
    "dec|dez|dic",
)
# A logger whose clock was never set starts in 1970, and a spreadsheet's in 1899.
YEARS = range(1980, 2100)


def is_stamp(cell: str) -> bool:
    text = re.sub(CLOCK_FIRST, r"\2 \1", cell.strip().lstrip("'")[:80])
    match = re.match(STAMP, text)
    return match is not None and any(date_of(match["date"], order) for order in ORDERS)


def is_open(text: str) -> bool:
    """Whether this date's meaning depends on the order: it has no month's name and no year in front."""
    return re.match(r"\d{1,2}[./-] ?\d", text) is not None


def date_of(text: str, order: DateOrder) -> date | None:
    """The date as read in this order. The order is not asked where the spelling settles it."""
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+", text)
    if name := re.search(rf"{_WORD}{{3,}}", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text)):
        months = [number for number, start in enumerate(_MONTHS, 1) if re.match(start, folded(name[0]))]
        if not months or len(parts) != 2:
            return None
        parts.insert(1, str(months[0]))
        order = "dmy"
    fields = dict(zip("ymd" if len(parts[0]) == 4 else order, parts, strict=False))
    if len(parts) != 3 or len(fields["y"]) not in (2, 4):
        return None
    year = int(fields["y"])
    if len(fields["y"]) == 2:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, int(fields["m"]), int(fields["d"])) if year in YEARS else None
    except ValueError:
        return None


def seconds_of(clock: str, half: str) -> int | None:
    """Seconds since midnight. 24:00, which Campbell loggers write, is the end of the day."""
    hour, minute, second, *_ = (*map(int, re.findall(r"\d{1,2}", clock)), 0, 0, 0)
    if half:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half[0] in "pP" else 0)
    seconds = hour * 3600 + minute * 60 + second
    return seconds if minute < 60 and second < 60 and seconds <= 86_400 else None


def order_in(header: str) -> DateOrder | None:
    """The order that a header such as Time(dd/mm/yyyy) or Datum (TT.MM.JJJJ) names."""
    day, month, year = "(?:dd?|tt|jj)", "mm?", "(?:y{2,4}|jjjj|aaaa|åååå)"
    fields = {"d": day, "m": month, "y": year}
    for order in ORDERS:
        if re.search("(?<![a-z])" + "[./-]".join(fields[letter] for letter in order), header.lower()):
            return order
    return None
