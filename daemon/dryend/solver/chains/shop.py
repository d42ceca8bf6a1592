"""A family's orders and stocks as records.

Kernels hand records on by pointer. Handing on the same fields as a score of arrays took most of
the search's time.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dryend.model.plant import MOST_LAYERS
from dryend.solver.book import CHOP_SLACK, Book, Floats, Ints
from dryend.solver.compiled import inlined

Record = Any
Records = NDArray[np.void]
NONE = -1


def record(**fields: Any) -> np.dtype[np.void]:
    return np.dtype(list(fields.items()), align=True)


ORDER = record(
    # As in `Book`.
    width=float,
    chop=float,
    least=int,
    most=int,
    blank_cost=float,
    urgency=int,
    skip_price=float,
    score=int,  # one bit
    bans=int,  # the bits of the score types that it may not run beside
    code=int,  # random, for the keys of chains
    # Set by `prepare`, for the stock in hand. Amounts are lane lengths: blanks times their length.
    outs=int,
    price=float,
    low=float,
    high=float,
    full=float,
    worth=float,
    # Scratch.
    made=int,  # zero between calls
    owner=int,  # its chain in the plan being worked on, or NONE
)

STOCK = record(
    number=int,
    usable=float,
    rate=float,
    area_rate=float,  # per unit of usable width
    surcharge=float,  # per length, while scarce paper is being priced
    change=float,
    longest_chain=float,
    slots=int,
    papers=(int, (MOST_LAYERS,)),
    take_up=(float, (MOST_LAYERS,)),
    code=int,
    uses=int,  # by the plan being worked on
    # The machine's, repeated here to be at hand.
    knives=int,
    max_outs=int,
    max_runs=int,
    min_run=float,
    pattern_change=float,
)


class Shop(NamedTuple):
    orders: Records
    stocks: Records
    fits: Ints  # [stock, order]: outs when alone, 0 where it cannot run
    left: Floats  # by paper


def shop_of(book: Book) -> Shop:
    orders, stocks = np.zeros(len(book.width), ORDER), np.zeros(len(book.usable), STOCK)
    for records in (orders, stocks):
        for name in {*(records.dtype.names or ())} & {*book._fields} - {"papers", "take_up"}:
            records[name] = getattr(book, name)
    codes = np.random.default_rng(0).integers(1 << 62, size=len(orders) + len(stocks))
    orders["code"], stocks["code"] = codes[: len(orders)], codes[len(orders) :]
    orders["score"], orders["bans"], orders["owner"] = book.score, book.bans, NONE
    stocks["number"], stocks["area_rate"] = np.arange(len(stocks)), book.rate / book.usable
    stocks["slots"] = np.count_nonzero(book.take_up, axis=1)
    stocks["papers"][:, : book.papers.shape[1]] = book.papers
    stocks["take_up"][:, : book.papers.shape[1]] = book.take_up
    return Shop(orders, stocks, np.ascontiguousarray(book.solo_outs.T), book.on_hand.copy())


@inlined
def prepare(order: Record, outs: int, price: float, frugal: bool) -> None:
    """Readies an order for the beam. `price` is what a lane length of it is taken to be worth."""
    order.outs, order.price, order.full = outs, price, order.most * order.chop
    # Up to two chops over `least` leave room for the rounding to whole chops.
    order.low = (order.least + min(2 * outs, (order.most - order.least) // 3)) * order.chop
    order.high = order.low if frugal else order.full
    order.worth = order.blank_cost / order.chop - price


@inlined
def no_trim_cost(order: Record, stock: Record) -> float:
    """What the order would cost on a web of this stock that it helped to fill exactly."""
    return float(order.most * order.chop * order.width * stock.area_rate)


@inlined
def beside(stock: Record, one: Record, outs: int, other: Record) -> int:
    """The outs of `other` that fit beside so many of `one`."""
    return int(min(int((stock.usable - outs * one.width) / other.width), stock.max_outs - outs))


@inlined
def chops(order: Record, length: float) -> int:
    return int(length / order.chop + CHOP_SLACK)


@inlined
def reach(left: Floats, stock: Record) -> float:
    """The length of the stock that the paper left can make."""
    length = np.inf
    for slot in range(stock.slots):
        length = min(length, left[stock.papers[slot]] / stock.take_up[slot])
    return length
