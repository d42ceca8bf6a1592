"""Dates and times as people and spreadsheets write them."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from dryend.model.conventions import DateOrder
from dryend.model.names import plain

_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
_MONTHS = (
    "january enero janeiro januar janvier gennaio januari",
    "february febrero fevereiro februar fevrier febbraio februari",
    "march marzo marco marz maerz mrz mars maart mrt",
    "april abril avril aprile",
    "may mayo maio mai maggio mei",
    "june junio junho juni juin giugno",
    "july julio julho juli juillet luglio",
    "august agosto aout augustus",
    "september septiembre setembro septembre settembre",
    "october octubre outubro oktober octobre ottobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro dezember decembre dicembre",
)
_BUDDHIST_ERA = 543
"""Thai exports count years from so much earlier."""
_CLOCK = re.compile(
    r"(?:t|,? (?:at )?)(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?:([ap])\.?m\.?)?"
    r" ?(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_EXCEL_EPOCH = datetime.combine(date(1899, 12, 30), time())


@lru_cache(maxsize=1 << 12)
def date_readings(text: str) -> dict[DateOrder, date]:
    """The date or time under each order of day and month with which the text is one."""
    text = _WEEKDAY.sub("", " ".join(plain(text).replace(" de ", " ").split()))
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


def read_clock(text: str) -> time:
    """A time of day in a cell of its own: 14:05, 2:05 PM, 14h05, 1405 or a share of a day."""
    if len(text) == 8 and text[2] == text[5] == ":":
        with suppress(ValueError):
            return time.fromisoformat(text)
    text = " ".join(text.lower().split())
    with suppress(ValueError):
        if re.fullmatch(r"0|0[.,]\d{3,}|0[.,]\d", text):
            seconds = min(86399, round(float(text.replace(",", ".")) * 86400))
            return (_EXCEL_EPOCH + timedelta(seconds=seconds)).time()
        if re.fullmatch("[0-9]{3,6}", text):
            return time.fromisoformat(text.zfill(len(text) + len(text) % 2))
        if clock := _CLOCK.search(" " + re.sub(r"^(\d\d?)[.h](\d\d)$", r"\1:\2", text)):
            return _time(clock)
    raise ValueError("has no time of day. Write it like 14:00")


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
    number = int(year) + (2000 if len(year) == 2 else 0)
    return date(number - _BUDDHIST_ERA * (2540 <= number < 2640), _month(month), int(day))


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    (month,) = (n for n, names in enumerate(_MONTHS, 1) if text[2:] and f" {text}" in f" {names}")
    return month


def _time(clock: re.Match[str]) -> time:
    hour, (rest, half, offset) = int(clock[1]), clock.groups("")[1:]
    if half:
        if not 1 <= hour <= 12:
            raise ValueError(clock[0])
        hour = hour % 12 + (12 if half == "p" else 0)
    return time.fromisoformat(f"{hour:02}{rest}{'Z' if offset.isalpha() else offset}")
