"""Dates and times as people and spreadsheets write them."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from dryend.model.conventions import DateOrder

_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_CLOCK = re.compile(
    r"(?:t|,? (?:at )?)(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_EXCEL_EPOCH = datetime.combine(date(1899, 12, 30), time())


@lru_cache(maxsize=1 << 12)
def date_readings(text: str) -> dict[DateOrder, date]:
    """The date or time under each order of day and month with which the text is one."""
    text = _WEEKDAY.sub("", " ".join(text.lower().split()))
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return dict.fromkeys(_ORDERS, _from_serial(float(text.replace(",", "."))))
    if re.fullmatch(r"\d{8}t\d{4,6}(z|[+-]\d+)?", text):
        with suppress(ValueError):
            return dict.fromkeys(_ORDERS, datetime.fromisoformat(text.upper()))
    clock = _CLOCK.search(text)
    readings: dict[DateOrder, date] = {}
    for order in _ORDERS:
        with suppress(ValueError, OverflowError):
            day = _day(text[: clock.start()] if clock else text, order)
            readings[order] = datetime.combine(day, _time(clock)) if clock else day
    return readings


def _from_serial(days: float) -> date:
    moment = _EXCEL_EPOCH + timedelta(seconds=round(days * 86400))
    return moment.date() if days.is_integer() else moment


def _day(text: str, order: DateOrder) -> date:
    if re.fullmatch(r"\d{8}", text):
        return date.fromisoformat(text)
    parts = re.findall(r"\d+|[^\d\s,./-]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif not first.isdigit() or (second.isdigit() and order == "month-first"):
        month, day, year = parts
    else:
        day, month, year = parts
    if len(year) not in (2, 4):
        raise ValueError(text)
    return date(int(year) + (2000 if len(year) == 2 else 0), _month(month), int(day))


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return [len(text) >= 3 and name.startswith(text) for name in _MONTHS].index(True) + 1


def _time(clock: re.Match[str]) -> time:
    hour, (rest, half, offset) = int(clock[1]), clock.groups("")[1:]
    if half:
        if not 1 <= hour <= 12:
            raise ValueError(clock[0])
        hour = hour % 12 + (12 if half == "p" else 0)
    return time.fromisoformat(f"{hour:02}{rest}{'Z' if offset.isalpha() else offset}")
