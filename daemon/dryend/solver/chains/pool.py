"""The chains that a search knows, in whole chops and at their true cost."""

from typing import NamedTuple

import numpy as np

from dryend.solver.book import Floats, Ints
from dryend.solver.chains.curves import LONGEST
from dryend.solver.chains.shop import Record, Records, chops, no_trim_cost, record
from dryend.solver.compiled import entry, inlined, kernel

DRAFTS = 96
"""The first chains are drafts, which last for one iteration and may be several chains in a row."""

DRAFT_LINES = 2 * LONGEST

CHAIN = record(
    first=int,  # its runs, and its orders as they start, are in the lines from this one on
    size=int,
    runs=int,
    stock=int,
    key=int,  # the same for the same orders on the same stock
    cost=float,
    length=float,
    trim=float,  # cost above pattern changes and a web with no trim
)

LINE = record(
    length=float,
    member=np.int32,
    orders=(np.int32, (3,)),
    outs=(np.int16, (3,)),  # 0 for an idle knife
)


class Pool(NamedTuple):
    chains: Records
    lines: Records
    known: Ints  # open addressing from a key to its cheapest chain; 0 is empty
    used: Ints  # chains, lines


def new_pool(capacity: int) -> Pool:
    chains = np.zeros(DRAFTS + capacity, CHAIN)
    chains["first"][:DRAFTS] = np.arange(DRAFTS) * DRAFT_LINES
    return Pool(
        chains,
        np.zeros(DRAFTS * DRAFT_LINES + 6 * capacity, LINE),
        np.zeros(1 << (2 * capacity).bit_length(), np.int64),
        np.array([DRAFTS, DRAFTS * DRAFT_LINES]),
    )


@inlined
def has_room(pool: Pool) -> bool:
    """For all that one iteration can add."""
    margin = DRAFTS * LONGEST // 8
    return bool(
        pool.used[0] + margin < len(pool.chains) and pool.used[1] + 2 * margin < len(pool.lines)
    )


@kernel
def appraise(orders: Records, stock: Record, lines: Records, chain: Record) -> None:
    """Works out a chain's members, key and cost from its runs."""
    chain.stock, chain.key, chain.size, chain.length = stock.number, stock.code, 0, 0.0
    for line in lines[chain.first : chain.first + chain.runs]:
        chain.length += line.length
        for knife in range(3):
            if line.outs[knife]:
                order = orders[line.orders[knife]]
                if order.made == 0:
                    lines[chain.first + chain.size].member = line.orders[knife]
                    chain.size, chain.key = chain.size + 1, chain.key ^ order.code
                order.made += line.outs[knife] * chops(order, line.length)
    cost, unavoidable = chain.length * stock.rate, 0.0
    for line in lines[chain.first : chain.first + chain.size]:
        order = orders[line.member]
        cost += max(0, order.most - order.made) * order.blank_cost
        unavoidable += no_trim_cost(order, stock)
        order.made = 0
    chain.cost, chain.trim = cost + chain.runs * stock.pattern_change, cost - unavoidable


@inlined
def holds(line: Record, order: int) -> bool:
    found = False
    for knife in range(3):
        found |= line.outs[knife] > 0 and line.orders[knife] == order
    return found


@inlined
def carries_on(line: Record, following: Record) -> bool:
    found = False
    for knife in range(3):
        found |= line.outs[knife] > 0 and holds(following, line.orders[knife])
    return found


@kernel
def members(lines: Records, chain: Record, backwards: bool, into: Ints) -> None:
    """Writes the chain's orders as they start, or as they would if it ran backwards."""
    if not backwards:
        for i in range(chain.size):
            into[i] = lines[chain.first + i].member
        return
    size, last = 0, chain.first + chain.runs - 1
    for i in range(last, chain.first - 1, -1):
        for knife in range(3):
            order = lines[i].orders[knife]
            if lines[i].outs[knife] and (i == last or not holds(lines[i + 1], order)):
                into[size], size = order, size + 1


@inlined
def slot_of(pool: Pool, key: int) -> int:
    slot = key & (len(pool.known) - 1)
    while pool.known[slot] and pool.chains[pool.known[slot]].key != key:
        slot = (slot + 1) & (len(pool.known) - 1)
    return slot


@entry
def file(
    orders: Records, stocks: Records, pool: Pool, stock: int, runs: Records, discount: float
) -> int:
    """A new chain with these runs, or a known one that is no dearer and needs no more paper."""
    number = int(pool.used[0])
    chain = pool.chains[number]
    chain.first, chain.runs = pool.used[1], len(runs)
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
    pool.used[0] += 1
    pool.used[1] += max(chain.size, chain.runs)
    return number


@entry
def reduce(pool: Pool, duals: Floats, surcharges: Floats, into: Floats) -> None:
    """Each chain's reduced cost. `duals` is by stock and order, `surcharges` by stock."""
    for number in range(DRAFTS, len(into)):
        chain = pool.chains[number]
        cost = chain.cost + chain.length * surcharges[chain.stock]
        for line in pool.lines[chain.first : chain.first + chain.size]:
            cost -= duals[chain.stock, line.member]
        into[number] = cost
