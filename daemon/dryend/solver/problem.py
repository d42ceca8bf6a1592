"""What the solver is asked, and what it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from dryend.model.order import Order
from dryend.model.plan import Element, Plan
from dryend.model.plant import Plant, Stock
from dryend.model.roll import Supply

MOST_BATCHES = 16


@dataclass(frozen=True)
class Problem:
    plant: Plant
    orders: Sequence[Order]
    supply: Supply | None = None
    """None is unlimited paper."""
    standing: Mapping[Element, float] = field(default_factory=dict)
    """Elements to start from, each with the price of giving it up. Invalid ones are ignored."""
    optional: Mapping[str, float] = field(default_factory=dict)
    """Orders that may be left for another day, each with the price of leaving it."""
    loaded: frozenset[Stock] = frozenset()
    """Stocks whose change is paid already."""
    barred: frozenset[Stock] = frozenset()
    """Stocks that may not be used."""
    max_chain_minutes: float | None = None
    """How long an element of several runs may take."""
    batches: Mapping[str, int] = field(default_factory=dict)
    """Orders of different batches get no new pattern together. They count from 0, the default."""

    @cached_property
    def by_id(self) -> dict[str, Order]:
        return {order.order_id: order for order in self.orders}

    def is_must(self, order: Order) -> bool:
        return order.order_id not in self.optional


@dataclass(frozen=True)
class Solution:
    """A plan that has passed the rules, and how it was found."""

    plan: Plan
    method: str
    seconds: float
    iterations: int
    exhausted: bool = False
    """The search ran out: no cheaper plan can be made of the elements that it had."""
    deferred: tuple[str, ...] = ()
    """Optional orders that the plan leaves for another day."""
    excess_bound: float | None = None
    """No plan for the same orders has a lower excess."""

    @property
    def gap_percent(self) -> float | None:
        """How much of the plan's excess a better plan could save, at the very most."""
        if self.excess_bound is None:
            return None
        return share_above(self.plan.cost.excess, self.excess_bound)


def share_above(excess: float, bound: float) -> float:
    """In percent."""
    return max(0.0, 100 * (1 - bound / excess)) if excess > 0 else 0.0
