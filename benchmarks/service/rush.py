"""From a rush order's producer to a subscriber's schedule, with a day standing."""

import argparse
import asyncio
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from random import Random
from statistics import mean, median
from time import perf_counter

from benchmarks.report import cell, print_table
from benchmarks.service.site import daemon, listening, servers
from dryend.events.encode import announcement
from dryend.files.orders import read_orders
from dryend.files.plant import load_plant
from dryend.files.shipped import shipped
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import Roll
from dryend.service import kafka
from dryend.service.client import Outgoing, publish
from dryend.service.settings import Settings

ROLLS_EACH, ROLL_LENGTH = 20, 8000


def rolls_for(plant: Plant, orders: Sequence[Order]) -> list[Roll]:
    grades = {name for order in orders for name in plant.grades_for(order.grade)}
    papers = sorted({layer.paper for name in grades for layer in plant.grades[name].layers})
    return [
        Roll(f"{paper}/{width:g}/{n}", paper, width, ROLL_LENGTH)
        for paper in papers
        for width in plant.corrugator.widths
        for n in range(ROLLS_EACH)
    ]


async def measure(
    settings: Settings, plant: Plant, orders: Sequence[Order], count: int
) -> list[str]:
    random, name, rolls = Random(0), plant.name, rolls_for(plant, orders)
    waits, kept = [], []
    async with kafka.producing(settings) as producer, listening(settings) as heard:

        async def send(subjects: Sequence[Order | Roll]) -> None:
            events = [Outgoing(announcement(name, subject)) for subject in subjects]
            await publish(producer, settings.topic_prefix, "benchmark", events)

        await send(rolls)
        await asyncio.sleep(3)
        await send(orders)
        await heard.until(lambda: len(heard.first_heard) == len(orders))
        await heard.quiet(plant.planning.settle_seconds + 1)
        for number in range(count):
            rush = replace(random.choice(orders), order_id=f"rush-{number}", rush=True)
            before, sent = heard.run_ids(name), perf_counter()
            await send([rush])
            await heard.until(lambda key=(name, rush.order_id): key in heard.first_heard)
            waits.append(1000 * (heard.first_heard[name, rush.order_id] - sent))
            await heard.quiet(2.5)
            kept.append(100 * len(before & heard.run_ids(name)) / len(before))
    times = (cell(x(waits), ".0f", " ms") for x in (median, max))
    return [str(len(orders)), str(len(rolls)), *times, cell(mean(kept), ".1f", "%")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=Path, default=shipped("config") / "example/orders.csv")
    parser.add_argument("--plant", type=Path, help="default: plant.toml beside the orders")
    parser.add_argument("--kafka-bootstrap", help="default: the embedded broker")
    parser.add_argument("--count", type=int, default=15)
    options = parser.parse_args()
    path = options.plant or options.orders.with_name("plant.toml")
    plant = load_plant(path)
    orders = [replace(order, due=None) for order in read_orders(options.orders, plant)]
    with (
        servers(options.kafka_bootstrap) as (folder, settings),
        daemon(settings, [path], folder / "log"),
    ):
        row = asyncio.run(measure(settings, plant, orders, options.count))
    print_table(
        "Rush orders", ["orders", "rolls", "median", "worst", "runs that keep their id"], [row]
    )


if __name__ == "__main__":
    main()
