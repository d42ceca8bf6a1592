"""From a set of stocks to a whole plan, by fixing chains one after another."""

import numpy as np

from dryend.solver.chains.columns import Work, generate, repair, rounded
from dryend.solver.chains.master import TINY, Master
from dryend.solver.numpy_types import Flags


def dive(master: Master, stocks: Flags, kept: list[int]) -> Work:
    """Fixes the chains with the largest shares, a few at a time, pricing again for the rest."""
    family, fixed = master.family, list(kept)
    for _ in range(family.size):
        master.restrict(stocks, ~stocks, fixed)
        yield from generate(master)
        if master.value == np.inf or (
            master.value > family.cost + family.unit and not family.short
        ):
            return
        partial = np.flatnonzero((master.shares > TINY) & (master.shares < 1 - TINY))
        if not len(partial):
            break
        liking = master.shares[partial] + family.params.dive_noise * family.rng.random(len(partial))
        count = 1 + int(len(partial) * family.params.fixed_share)
        chains = master.chains[partial[np.argsort(-liking)[:count]]]
        longer = family.compatible(np.concatenate([np.array(fixed, np.int64), chains])).tolist()
        if len(longer) == len(fixed):
            break
        fixed = longer
    yield from repair(family, rounded(master), effort=family.params.dive_effort)


def outside_region(master: Master, stocks: Flags) -> list[int]:
    """The best plan's chains on these stocks, but for a region grown along promising chains."""
    family, rng = master.family, master.family.rng
    best = family.best()
    places, orders = family.spread(best)
    owner = np.full(family.size, len(best))
    owner[orders] = places
    free = np.append(~stocks[family.pool.chains["stock"][best]], True)
    free[rng.choice(owner)] = True

    costs = family.reduced_costs(master.free_duals, master.surcharges)
    promising = np.argsort(costs)[: min(2 * family.size, np.isfinite(costs).sum())]
    places, orders = family.spread(promising)
    size = min(family.params.region * rng.uniform(0.6, 1.4), family.size)
    while free[owner].sum() < size:
        inside = np.bincount(places, free[owner[orders]], len(promising))
        crossing = np.flatnonzero(
            (inside > 0) & (inside < family.pool.chains["order_count"][promising])
        )
        added = (
            orders[places == rng.choice(crossing)] if len(crossing) else rng.integers(family.size)
        )
        free[owner[added]] = True
    return [int(chain) for chain in best[~free[:-1]]]
