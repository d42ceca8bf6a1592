"""`dryend init --from`: its questions on a terminal, and what it says of its draft."""

import os
import re
import shlex
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from zoneinfo import available_timezones

import typer

from dryend.cli.outputs import write
from dryend.files.drafting.draft import Draft, draft_plant
from dryend.files.drafting.questions import Question
from dryend.files.orders import scan_orders
from dryend.files.plant import load_plant
from dryend.files.reading import Reading, listed
from dryend.files.rolls import scan_rolls
from dryend.files.source import fetch
from dryend.model.errors import InputError
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import Roll
from dryend.planning.day import due_day

MOST_FOR_A_DAY = 600
"""An export with more orders is suggested one due day at a time."""
MOST_SHOWN = 15


def drafted(target: Path, orders: Path, rolls: Path | None, *, asks: bool) -> Draft:
    name = re.sub(r"[^\w.-]+", "-", target.parent.resolve().name).strip("-")[:60] or "plant"
    ask = _ask if asks and sys.stdin.isatty() and sys.stdout.isatty() else None
    return draft_plant(name, _local_timezone(), fetch(orders), fetch(rolls) if rolls else None, ask)


def summary(draft: Draft, target: Path, orders: Path, rolls: Path | None) -> str:
    """It reads the exports with the draft, as `dryend solve` will."""
    try:
        plant = load_plant(target)
        book = scan_orders(orders, plant)
        readings: list[Reading[Any]] = [book, *([scan_rolls(rolls, plant)] if rolls else [])]
        for reading in readings:
            reading.accept(skip_invalid=True, warn=lambda _: None)
    except InputError as error:
        raise InputError(f"wrote {target}, but it needs correcting. {error}") from None
    command = ["dryend", "solve", str(orders), "--plant", str(target)]
    command += ["--stock", str(rolls)] if rolls else []
    command += ["--skip-invalid"] if any(reading.bad_cells for reading in readings) else []
    command += _one_day(plant, book.records)
    sections = [
        f"Wrote {target}.",
        *(
            _read(reading, kind)
            for reading, kind in zip(readings, ("orders", "rolls"), strict=False)
        ),
        "\n".join(_first_order(plant, book.records)),
        _unstocked(plant, book.records, readings[1].records) if rolls else "",
        "\n".join(_to_check(draft)),
        f"Plan with:\n\n    {shlex.join(command)}",
    ]
    return "\n\n".join(filter(None, sections))


def _ask(question: Question, fault: str) -> str:
    lines = [fault] if fault else ["", *question.samples]
    write("\n".join([*lines, question.text]), None)
    return str(typer.prompt("", default=question.guess or None, prompt_suffix=" "))


def _local_timezone() -> str:
    names = [os.environ.get("TZ", "")]
    with suppress(OSError):
        names.append(str(Path("/etc/localtime").readlink()).partition("zoneinfo/")[2])
    return next(filter(available_timezones().__contains__, names), "UTC")


def _read(reading: Reading[Any], kind: str) -> str:
    bad = len({cell.row for cell in reading.bad_cells})
    text = f"{reading.name}: {kind} {len(reading.records):,}, bad rows {bad:,}"
    listing = listed(reading.bad_cells, "dryend solve --bad-rows FILE writes them all.")
    notes = "".join(f"\n  Note: {warning}" for warning in reading.warnings)
    return f"{text}{':' if bad else '.'}{listing}{notes}"


def _first_order(plant: Plant, orders: Sequence[Order]) -> Iterator[str]:
    """So that a wrong column or unit is seen at once."""
    for order in orders[:1]:
        blank = f"{order.width:.10g} x {plant.units.size(order.length)}"
        due = f", due {day:%d %b %Y}" if (day := due_day(plant, order)) else ""
        blanks = f"{order.quantity:,} of {blank}"
        yield f"Order {order.order_id} reads as {blanks} in {order.grade}{due}."


def _unstocked(plant: Plant, orders: Sequence[Order], rolls: Sequence[Roll]) -> str:
    wanted = {layer.paper for order in orders for layer in plant.grades[order.grade].layers}
    stocked = {roll.paper for roll in rolls}
    if not (lacking := sorted(wanted - stocked)):
        return ""
    others = ", ".join(sorted(stocked - wanted)[:MOST_SHOWN])
    advice = f" The rolls have {others}: are those the same papers?" if others else ""
    return f"No roll has the orders' {', '.join(lacking[:MOST_SHOWN])}.{advice}"


def _to_check(draft: Draft) -> Iterator[str]:
    yield "These guesses are marked CHECK in the file:"
    unread_first = sorted(draft.marks.items(), key=lambda mark: mark[0] != "files.order_columns")
    of_files = {key: text for key, text in unread_first if key.startswith("files.")}
    for key, text in list(of_files.items())[:MOST_SHOWN]:
        yield f"  {key}: {text}"
    tables = Counter(
        key.split(".")[0] for key in draft.marks if key not in list(of_files)[:MOST_SHOWN]
    )
    yield "  " + ", ".join(
        f"{name} ({count})" if count > 1 else name for name, count in tables.items()
    )


def _one_day(plant: Plant, orders: Sequence[Order]) -> list[str]:
    """The flag for the latest due day that is at least as busy as usual."""
    days = Counter(filter(None, (due_day(plant, order) for order in orders)))
    if len(orders) <= MOST_FOR_A_DAY or len(days) < 2:
        return []
    usual = days.total() / len(days)
    return ["--due", str(max(day for day, count in days.items() if count >= usual))]
