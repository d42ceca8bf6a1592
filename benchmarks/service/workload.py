"""The plant, orders and rolls that the benchmarks send."""

import json
import tomllib
from dataclasses import dataclass, replace
from datetime import date, time
from itertools import cycle, islice, product
from pathlib import Path
from random import Random

from pydantic import TypeAdapter

from benchmarks.generator import box_plant, orders_for
from dryend.files.orders import read_orders
from dryend.files.plant import load_plant
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import Roll
from dryend.solver.reasons import impossible

ROLL_LENGTH = 9000


@dataclass(frozen=True)
class Workload:
    plant: Plant
    content: dict[str, object]
    """Of the plant file."""
    day: list[Order]
    """All are musts for today, and can be made."""

    def plant_file(self, folder: Path, name: str) -> Path:
        content = self.content | {"name": name}
        lines = (f"{key} = {_toml(value)}\n" for key, value in content.items())
        path = folder / f"{name}.toml"
        path.write_text("".join(lines), encoding="utf-8")
        return path

    def orders(self, count: int, seed: int = 0) -> list[Order]:
        """The day's orders shuffled, and over again if more are wanted."""
        shuffled = Random(seed).sample(self.day, len(self.day))
        chosen = islice(cycle(shuffled), count)
        return [replace(order, order_id=f"SO-{n:09}") for n, order in enumerate(chosen)]

    def rush_order(self, number: int) -> Order:
        return replace(Random(number).choice(self.day), order_id=f"rush-{number}", rush=True)

    def rolls(self, count: int) -> list[Roll]:
        """Spread evenly over the day's papers and the plant's widths."""
        plant = self.plant
        grades = {name for order in self.day for name in plant.grades_for(order.grade)}
        papers = sorted({layer.paper for name in grades for layer in plant.grades[name].layers})
        kinds = islice(cycle(product(papers, plant.corrugator.widths)), count)
        return [Roll(f"roll-{n:06}", *kind, ROLL_LENGTH) for n, kind in enumerate(kinds)]


def load_workload(orders_file: Path | None, plant_file: Path | None) -> Workload:
    if orders_file is None:
        plant = box_plant()
        content = TypeAdapter(Plant).dump_python(plant, mode="json", exclude_defaults=True)
        orders = orders_for(plant, 300, seed=1)
    else:
        path = plant_file or orders_file.with_name("plant.toml")
        plant, content = load_plant(path), tomllib.loads(path.read_text(encoding="utf-8-sig"))
        orders = [replace(order, due=None) for order in read_orders(orders_file, plant)]
    return Workload(plant, content, [order for order in orders if not impossible(plant, order)])


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(x)}" for key, x in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, date | time):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False)
