"""Dates and clock times, in the spellings of loggers and spreadsheets."""

from __future__ import annotations

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import NamedTuple

ORDERS = ("dmy", "mdy", "ymd")

# How the months begin in English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "jan|ene|gen", "fe[bv]", "ma[ae]?r|mr[zt]", "a[pbv]r", "ma[yig]|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "se[pt]", "o[ck]t|ott|out", "nov", "de[cz]|dic",
)  # fmt: skip
_HALF = r"\s?(?P<half>[ap])\.?\s?m\b\.?"
_ZONE = r"\s?(?:z|uhr|h|[a-z]{2,4}t|utc|mes?z)?\b\s?(?:[-+]\d\d?(?::?\d\d)?)?"
_SECONDS = r"(?P<s>\d\d?(?:[.,]\d+)?)"
_CLOCKS = tuple(
    re.compile(pattern)
    for pattern in (
        r"^(?P<date>(?:19|20)\d{6})[t:_ ]?(?P<h>\d\d)(?P<m>\d\d)(?P<s>\d\d)?" + _ZONE + "$",
        rf"(?<![\d:])(?P<h>\d\d?)[:h](?P<m>\d\d?)(?::{_SECONDS})?(?![\d:])(?:{_HALF})?(?:{_ZONE})?",
        rf"(?<=\d[ t_])(?P<h>\d\d?)[.-](?P<m>\d\d)(?:[.-]{_SECONDS})?(?:{_HALF})?$",
        rf"(?<![\d:.])(?P<h>\d\d?){_HALF}",
    )
)


class Stamp(NamedTuple):
    """What one cell says of time. `date` is empty, or `seconds` None, where it does not say."""

    date: str
    seconds: float | None  # from midnight, on the clock as written


def read_stamp(text: str) -> Stamp | None:
    """None if `text` is neither a date nor a time."""
    if len(text) > 60 or re.search(r"\d[eE][-+]?\d", text):  # 5.12E+02 is no date
        return None
    text, seconds = text.lower(), None
    for clock in _CLOCKS:
        if match := clock.search(text):
            parts = match.groupdict()
            hour, minute = int(parts["h"]), int(parts.get("m") or 0)
            second = float((parts.get("s") or "0").replace(",", "."))
            if half := parts.get("half"):
                hour = 99 if hour > 12 else hour % 12 + 12 * (half == "p")
            seconds = 3600 * hour + 60 * minute + second
            if minute > 59 or second >= 61 or seconds > 86400:
                return None
            text = parts.get("date") or f"{text[: match.start()].removesuffix('t')} {text[match.end() :]}"
            break
    text = text.strip(" ,_-")
    if text and not any(read_date(text, order) for order in ORDERS):
        return None
    return Stamp(text, seconds) if text or seconds is not None else None


@lru_cache(maxsize=4096)
def read_date(text: str, order: str) -> date | None:
    """The date, if its numbers can stand in `order`. A four-digit year or a named month speaks for itself."""
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    bare = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower()))
    numbers = re.findall(r"[0-9]+", bare)
    words = re.findall(r"[a-z]{3,}", bare)
    months = [at + 1 for word in words for at, start in enumerate(_MONTHS) if re.match(start, word)]
    if months and len(numbers) in (1, 2):
        numbers = [numbers[0], str(months[-1]), *(numbers[1:] or ["2000"])]
        order = "dmy"
    elif len(numbers) != 3 or re.search(r"\d[,:]\d", bare):
        return None
    if len(numbers[0]) == 4:
        order = "ymd"
    year, month, day = (numbers[order.index(part)] for part in "ymd")
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        return date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except ValueError:
        return None
