"""How much of an order a chain may make, and what each amount costs.

Amounts are lane lengths: blanks times their length. From `low` to the `knee`, more is a gain,
since it avoids a shortfall. From there to `high` it is overrun that nobody pays for.
"""

from dryend.solver.compiled import inlined
from dryend.solver.numpy_types import Record

ROUNDING_CHOPS = 2
"""How far above `least` an order's range starts, so that rounding to whole chops stays in it."""


@inlined
def prepare(order: Record, outs: int, price: float, frugal: bool) -> None:
    """Readies an order for the beam. `price` is what a lane length of it is taken to be worth."""
    order.outs, order.price, order.frugal = outs, price, frugal
    order.worth = order.blank_cost / order.chop - price
    spare = min(ROUNDING_CHOPS * outs, (order.most - order.least) // 3)
    order.low, order.full = (order.least + spare) * order.chop, order.sold * order.chop
    order.high = order.low if frugal else order.most * order.chop
    order.knee = min(max(order.full, order.low), order.high)


@inlined
def off_target(order: Record, amount: float) -> float:
    """What making this amount costs more than making all that is sold, both at `price`."""
    if amount < order.full:
        return float(order.worth * (order.full - amount))
    return float(order.price * (amount - order.full))


@inlined
def no_trim_cost(order: Record, stock: Record) -> float:
    """What the order would cost on a web of this stock that it helped to fill exactly."""
    return float(order.sold * order.chop * order.width * stock.area_rate)
