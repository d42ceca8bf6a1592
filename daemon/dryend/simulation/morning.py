"""A plant's morning, squeezed into seconds: rolls, the day's orders, then changes of mind."""

from collections.abc import Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

from dryend.events.encode import announcement
from dryend.events.inputs import Input, OrderAmended, OrderCancelled
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import Roll


class Step(NamedTuple):
    at: float
    """The share of the morning that has passed."""
    story: str
    events: Sequence[Input]


def morning(plant: Plant, orders: Sequence[Order], rolls: Sequence[Roll], seed: int) -> list[Step]:
    random = Random(seed)
    amended, cancelled = random.sample(orders, 2)
    more = replace(amended, quantity=amended.quantity * 3 // 2)
    return [
        Step(0, f"The warehouse reports {len(rolls)} rolls", _announced(plant, rolls)),
        Step(0.01, f"Sales sends the day's {len(orders)} orders", _announced(plant, orders)),
        _rush(0.3, "RUSH-1", plant, random.choice(orders), random),
        Step(
            0.45,
            f"Order {more.order_id} grows from {amended.quantity:,} to {more.quantity:,} blanks",
            [OrderAmended.model_validate(announcement(plant.name, more).model_dump())],
        ),
        Step(
            0.6,
            f"Order {cancelled.order_id} is cancelled",
            [OrderCancelled(plant=plant.name, order_id=cancelled.order_id)],
        ),
        _rush(0.75, "RUSH-2", plant, random.choice(orders), random),
    ]


def _announced(plant: Plant, subjects: Sequence[Order | Roll]) -> list[Input]:
    return [announcement(plant.name, subject) for subject in subjects]


def _rush(at: float, order_id: str, plant: Plant, like: Order, random: Random) -> Step:
    """A customer has run out of a box, and wants more of it at once."""
    order = replace(like, order_id=order_id, quantity=100 * random.randint(10, 30), rush=True)
    size = f"{order.width:g} x {plant.units.size(order.length)}"
    story = f"Rush order {order_id}: {order.quantity:,} blanks of {order.grade}, {size}"
    return Step(at, story, _announced(plant, [order]))
