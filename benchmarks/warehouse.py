"""A replay of orders with `received` times on a made-up stock, and again without one paper."""

import re
from argparse import ArgumentParser
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from math import ceil
from pathlib import Path
from random import Random

from benchmarks.report import print_table
from benchmarks.solver.stock import with_substitutes
from dryend.files.orders import read_orders
from dryend.files.plant import load_plant
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import Roll
from dryend.planning.day import due_day
from dryend.simulation.replay import Replay, as_received, for_replay
from dryend.solver.preparing import warm_up

LOSSES = {"splice_loss": 12, "core_stub": 20, "pattern_change_loss": 4, "min_stub": 150}
ROLL_KG, PART_ROLL_SHARE, FEWEST_ROLLS = 2000, 0.25, 3


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.warehouse", description=__doc__)
    parser.add_argument("orders", type=Path, help="metric, beside a plant.toml; papers as in KL150")
    parser.add_argument("--until", type=date.fromisoformat, default=date.max, help="last due day")
    given = parser.parse_args()
    plant = load_plant(given.orders.with_name("plant.toml"))
    plant = replace(plant, warehouse=replace(plant.warehouse, **LOSSES))
    orders = read_orders(given.orders, plant, skip_invalid=True)
    orders = [order for order in orders if (due_day(plant, order) or date.min) <= given.until]
    areas = _areas(plant, orders)
    rolls, papered = _stock(plant, areas), with_substitutes(plant)
    gone = next(paper for paper, _ in areas.most_common() if papered.substitutes(paper))
    papered = replace(papered, warehouse=plant.warehouse)
    warm_up()
    cases = {
        "all papers": _replayed(plant, orders, rolls),
        f"without {gone}": _replayed(papered, orders, [x for x in rolls if x.paper != gone]),
    }
    rows = ([name, *(case[name] for case in cases.values())] for name in cases["all papers"])
    print_table(f"{len(orders):,} orders on {len(rolls):,} rolls", ["", *cases], rows)


def _areas(plant: Plant, orders: Sequence[Order]) -> Counter[str]:
    """The square metres of each paper in the orders' blanks."""
    areas: Counter[str] = Counter()
    for order in orders:
        for layer in plant.grades[order.grade].layers:
            areas[layer.paper] += round(
                order.quantity * order.width * order.length * layer.take_up / 1e6
            )
    return areas


def _stock(plant: Plant, areas: Counter[str]) -> list[Roll]:
    """Enough of each paper for all the orders, spread evenly over the widths."""
    rng, widths, rolls = Random(0), plant.corrugator.widths, []
    for paper, area in areas.items():
        roll_area = ROLL_KG * 1000 / int(re.sub(r"\D", "", paper))
        for width in widths:
            for number in range(FEWEST_ROLLS + ceil(area / roll_area / len(widths))):
                left = rng.uniform(0.1, 0.8) if rng.random() < PART_ROLL_SHARE else 1
                length = round(left * roll_area * 1000 / width)
                rolls.append(Roll(f"{paper}-{width:g}-{number}", paper, width, length))
    return rolls


def _replayed(plant: Plant, orders: Sequence[Order], rolls: Sequence[Roll]) -> dict[str, str]:
    figures = Replay(for_replay(plant, tracked=True), as_received(orders), 0, rolls).run().figures()
    audit = figures.rolls
    assert audit is not None
    saving = 1 - audit.rolls_moved / audit.rolls_moved_afresh
    return {
        "orders made": f"{figures.made_once:,}",
        "late": f"{figures.late_orders:,}",
        "faults in the pulls": f"{len(audit.faults):,}",
        "rolls moved": f"{audit.rolls_moved:,}",
        "fewer than if pulled for each stock": f"{saving:.1%}",
        "stubs left": f"{audit.stubs:,}",
        "runs on other rolls": f"{audit.substituted_runs:,}",
    }


if __name__ == "__main__":
    main()
