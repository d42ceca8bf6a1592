"""Choosing the stocks to load, where most of the programme's gap to a whole plan lies."""

import numpy as np

from dryend.solver.chains.columns import Work, generate, reoptimise, repair, rounded
from dryend.solver.chains.family import Family
from dryend.solver.chains.master import TINY, Master
from dryend.solver.numpy_types import Flags


def shake(family: Family, base: Flags) -> tuple[Flags, Flags]:
    """Stocks to keep and to bar for a set near `base`. A little-used one is the likeliest to go."""
    rng = family.rng
    opened, barred = (
        base & (rng.random(len(base)) < family.params.keep_stock_chance),
        np.zeros_like(base),
    )
    if base.any():
        weights = base / (1 + family.orders_on_stocks())
        stock = rng.choice(len(base), p=weights / weights.sum())
        opened[stock], barred[stock] = False, rng.random() < family.params.bar_stock_chance
    return opened, barred


def choose_stocks(master: Master, opened: Flags, barred: Flags, limit: float) -> Work:
    """Settles each partly paid stock by trying both ways, until the value passes `limit`."""
    rng, opened, barred = master.family.rng, opened.copy(), barred.copy()
    params = master.family.params
    master.restrict(opened, barred, [])
    yield from generate(master)
    master.trim()
    while master.value < limit:
        doubt = np.minimum(master.stocks, 1 - master.stocks)
        if doubt.max() < TINY:
            return
        if len(partial := np.flatnonzero(doubt >= TINY)) > params.most_trials:
            count = int(len(partial) * params.opened_share)
            opened[partial[np.argsort(-master.stocks[partial])[:count]]] = True
            master.restrict(opened, barred, [])
            yield from generate(master)
            yield from repair(master.family, rounded(master), effort=params.round_effort)
            continue
        stock = int(np.argmax(doubt))
        values = []
        for is_open in (False, True):
            opened[stock], barred[stock] = is_open, not is_open
            master.restrict(opened, barred, [])
            yield from reoptimise(master)
            values.append(master.value)
        if values[0] < values[1]:
            opened[stock], barred[stock] = False, True
            master.restrict(opened, barred, [])
        yield from (
            generate(master) if rng.random() < params.price_again_chance else reoptimise(master)
        )
