"""The chains that a search knows, in whole chops and at their true cost."""

from typing import NamedTuple

import numpy as np

from dryend.solver.chains.amounts import no_trim_cost
from dryend.solver.chains.curves import LONGEST
from dryend.solver.compiled import entry, inlined, kernel
from dryend.solver.numpy_types import NONE, Floats, Ints, Record, Records, record
from dryend.solver.patterns import chops, running_rate

DRAFTS = 96
"""The first chains are drafts, which last for one iteration and may be several chains in a row."""

LINES_AN_ORDER = 2
"""No order adds more runs than this to a chain."""

DRAFT_LINES = LINES_AN_ORDER * LONGEST

CHAIN = record(
    first=int,  # its runs, and its orders as they start, are in the lines from this one on
    order_count=int,
    runs=int,
    stock=int,
    key=int,  # the same for the same orders on the same stock
    cost=float,
    length=float,  # of web, with what each run loses
    trim=float,  # cost above pattern changes and a web with no trim
)

LINE = record(
    length=float,
    member=np.int32,  # a chain's nth line names its nth order here
    orders=(np.int32, (3,)),
    outs=(np.int32, (3,)),  # 0 for an empty place
)

FILLED = record(chains=int, lines=int)


class Pool(NamedTuple):
    chains: Records
    lines: Records
    known: Ints  # open addressing from a key to its cheapest chain; 0 is empty
    filled: Records  # one of FILLED

    @property
    def chain_count(self) -> int:
        return int(self.filled["chains"][0])

    @property
    def share_filled(self) -> float:
        return max(
            self.chain_count / len(self.chains), int(self.filled["lines"][0]) / len(self.lines)
        )


def new_pool(capacity: int) -> Pool:
    chains = np.zeros(DRAFTS + capacity, CHAIN)
    chains["first"][:DRAFTS] = np.arange(DRAFTS) * DRAFT_LINES
    return Pool(
        chains,
        np.zeros(DRAFTS * DRAFT_LINES + 6 * capacity, LINE),
        np.zeros(1 << (2 * capacity).bit_length(), np.int64),
        np.array([(DRAFTS, DRAFTS * DRAFT_LINES)], FILLED),
    )


@inlined
def has_room(pool: Pool, chains: int, lines: int) -> bool:
    filled = pool.filled[0]
    return bool(
        filled.chains + chains <= len(pool.chains) and filled.lines + lines <= len(pool.lines)
    )


@inlined
def pace_of(orders: Records, stock: Record, line: Record) -> float:
    """The run's minutes per length."""
    pace = stock.pace
    for place in range(3):
        if line.outs[place]:
            pace = max(pace, orders[line.orders[place]].pace)
    return float(pace)


@kernel
def appraise(orders: Records, stock: Record, lines: Records, chain: Record) -> None:
    """Works out a chain's members, key and cost from its runs."""
    chain.stock, chain.key, chain.order_count, chain.length = stock.number, stock.code, 0, 0.0
    cost, unavoidable = 0.0, 0.0
    for line in lines[chain.first : chain.first + chain.runs]:
        chain.length += line.length + stock.run_loss
        cost += line.length * running_rate(stock, pace_of(orders, stock, line))
        for place in range(3):
            if line.outs[place]:
                order = orders[line.orders[place]]
                if order.made == 0:
                    lines[chain.first + chain.order_count].member = line.orders[place]
                    chain.order_count, chain.key = chain.order_count + 1, chain.key ^ order.code
                order.made += line.outs[place] * chops(order, line.length)
    for line in lines[chain.first : chain.first + chain.order_count]:
        order = orders[line.member]
        cost += max(0, order.sold - order.made) * order.blank_cost
        unavoidable += no_trim_cost(order, stock)
        order.made = 0
    chain.cost, chain.trim = cost + chain.runs * stock.pattern_change, cost - unavoidable


@inlined
def holds(line: Record, order: int) -> bool:
    found = False
    for place in range(3):
        found |= line.outs[place] > 0 and line.orders[place] == order
    return found


@inlined
def carries_on(line: Record, following: Record) -> bool:
    found = False
    for place in range(3):
        found |= line.outs[place] > 0 and holds(following, line.orders[place])
    return found


@kernel
def members(lines: Records, chain: Record, backwards: bool, into: Ints) -> None:
    """Writes the chain's orders as they start, or as they would if it ran backwards."""
    if not backwards:
        for i in range(chain.order_count):
            into[i] = lines[chain.first + i].member
        return
    size, last = 0, chain.first + chain.runs - 1
    for i in range(last, chain.first - 1, -1):
        for place in range(3):
            order = lines[i].orders[place]
            if lines[i].outs[place] and (i == last or not holds(lines[i + 1], order)):
                into[size], size = order, size + 1


@inlined
def slot_of(pool: Pool, key: int) -> int:
    slot = key & (len(pool.known) - 1)
    while pool.known[slot] and pool.chains[pool.known[slot]].key != key:
        slot = (slot + 1) & (len(pool.known) - 1)
    return slot


@kernel
def file(
    orders: Records, stocks: Records, pool: Pool, stock: int, runs: Records, discount: float
) -> int:
    """A new chain with these runs, or a known one that is no dearer and needs no more paper.

    NONE if the pool is full.
    """
    if not has_room(pool, 1, 3 * len(runs)):  # A run can bring in three orders.
        return NONE
    filled = pool.filled[0]
    number = int(filled.chains)
    chain = pool.chains[number]
    chain.first, chain.runs = filled.lines, len(runs)
    for i in range(len(runs)):
        pool.lines[chain.first + i] = runs[i]
    appraise(orders, stocks[stock], pool.lines, chain)
    chain.cost -= discount
    slot = slot_of(pool, chain.key)
    rival = pool.chains[pool.known[slot]]
    if not pool.known[slot] or chain.cost < rival.cost - 1e-6:
        pool.known[slot] = number
    elif stocks[stock].slots == 0 or rival.length <= chain.length:
        return int(pool.known[slot])
    filled.chains += 1
    filled.lines += max(chain.order_count, chain.runs)
    return number


@entry
def file_from_python(
    orders: Records, stocks: Records, pool: Pool, stock: int, runs: Records, discount: float
) -> int:
    return file(orders, stocks, pool, stock, runs, discount)


@entry
def reduce(pool: Pool, duals: Floats, surcharges: Floats, into: Floats) -> None:
    """Each chain's reduced cost. `duals` is by stock and order, `surcharges` by stock."""
    for number in range(DRAFTS, len(into)):
        chain = pool.chains[number]
        cost = chain.cost + chain.length * surcharges[chain.stock]
        for line in pool.lines[chain.first : chain.first + chain.order_count]:
            cost -= duals[chain.stock, line.member]
        into[number] = cost
