"""Choosing the stocks to load, where most of the programme's gap to a whole plan lies."""

import numpy as np

from dryend.solver.book import Flags
from dryend.solver.chains.columns import Work, generate, reoptimise, repair, rounded
from dryend.solver.chains.family import Family
from dryend.solver.chains.master import TINY, Master

MOST_TRIALS = 16
"""With more stocks in doubt than this, the most nearly paid are opened without a trial."""


def shake(family: Family, base: Flags) -> tuple[Flags, Flags]:
    """Stocks to keep and to bar for a set near `base`. A little-used one is the likeliest to go."""
    rng = family.rng
    opened, barred = base & (rng.random(len(base)) < 0.7), np.zeros_like(base)
    if base.any():
        weights = base / (1 + family.orders_on_stocks())
        stock = rng.choice(len(base), p=weights / weights.sum())
        opened[stock], barred[stock] = False, rng.random() < 0.8
    return opened, barred


def choose_stocks(master: Master, opened: Flags, barred: Flags, limit: float) -> Work:
    """Settles each partly paid stock by trying both ways, until the value passes `limit`."""
    rng, opened, barred = master.family.rng, opened.copy(), barred.copy()
    master.restrict(opened, barred, [])
    yield from generate(master)
    master.trim()
    while master.value < limit:
        doubt = np.minimum(master.stocks, 1 - master.stocks)
        if doubt.max() < TINY:
            return
        if len(partial := np.flatnonzero(doubt >= TINY)) > MOST_TRIALS:
            opened[partial[np.argsort(-master.stocks[partial])[: len(partial) // 5]]] = True
            master.restrict(opened, barred, [])
            yield from generate(master)
            yield from repair(master.family, rounded(master), effort=0.05)
            continue
        stock = int(np.argmax(doubt * (1 + 0.5 * rng.random(len(doubt)))))
        values = []
        for is_open in (False, True):
            opened[stock], barred[stock] = is_open, not is_open
            master.restrict(opened, barred, [])
            yield from reoptimise(master)
            values.append(master.value)
        if values[0] < values[1]:
            opened[stock], barred[stock] = False, True
            master.restrict(opened, barred, [])
        yield from generate(master) if rng.random() < 0.3 else reoptimise(master)
