"""The order books to measure on: generated ones, or those in a folder."""

import csv
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.generator import box_plant, one_grade_plant, orders_for
from dryend.files.orders import read_orders
from dryend.files.plant import load_plant
from dryend.model.errors import InputError
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.solver.problem import Problem

LARGEST_DAY = 500


@dataclass(frozen=True)
class OrderBook:
    name: str
    plant: Plant
    orders: Sequence[Order]
    reference: Mapping[str, float] = field(default_factory=dict)
    """The book's row of reference.csv: `seconds`, and the excess that other methods reached."""

    @property
    def problem(self) -> Problem:
        return Problem(self.plant, self.orders)

    @property
    def seconds(self) -> float:
        return self.reference.get("seconds", max(2, round(len(self.orders) / 30)))

    @property
    def has_one_grade(self) -> bool:
        return len({order.grade for order in self.orders}) == 1

    @property
    def is_day(self) -> bool:
        return not self.has_one_grade and len(self.orders) <= LARGEST_DAY


def generated() -> list[OrderBook]:
    many, one = box_plant(), one_grade_plant()
    sizes = [("day", many, n) for n in (140, 180, 320)] + [("week", many, 1100)]
    sizes += [("grade", one, n) for n in (30, 60, 120, 600)]
    return [
        OrderBook(f"{kind}-{count}", plant, orders_for(plant, count, seed=count))
        for kind, plant, count in sizes
    ]


def in_folder(folder: Path) -> list[OrderBook]:
    """Each CSV beside a plant.toml. One that is no valid order book is left out, with a note."""
    references, books = _references(folder / "reference.csv"), []
    for plant_file in sorted(folder.rglob("plant.toml")):
        plant = load_plant(plant_file)
        for path in sorted(set(plant_file.parent.glob("*.csv")) - {folder / "reference.csv"}):
            name = path.relative_to(folder).as_posix()
            try:
                orders = read_orders(path, plant)
            except InputError as error:
                print(f"Leaving out {name}: {str(error).splitlines()[0]}", file=sys.stderr)
            else:
                books.append(OrderBook(name, plant, orders, references.get(name, {})))
    if not books:
        raise InputError(f"{folder} holds no orders in a CSV file beside a plant.toml.")
    return books


def _references(path: Path) -> dict[str, dict[str, float]]:
    if not path.exists():
        return {}
    try:
        return {
            row["book"]: {key: float(x) for key, x in row.items() if x and key != "book"}
            for row in csv.DictReader(path.read_text().splitlines())
        }
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} needs a column `book`, and numbers in all others.") from error
