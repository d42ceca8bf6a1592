"""The cheapest plan for a tiny book, by trying every run of whole chops in every order."""

from functools import cache
from itertools import combinations, product
from math import inf

from dryend.model.cost import price
from dryend.model.plan import make_run
from dryend.model.rules import run_faults


def cheapest_total(plant, orders):
    """The model's own rules and prices have the last word on the plan that is found."""
    runs_on = {stock: list(_runs(plant, orders, stock)) for stock in _stocks(plant, orders)}
    limits = [plant.quantities(order) for order in orders]

    @cache
    def rest(waiting, running, stock):
        """`running` pairs each order that has to be in the next run with its blanks so far."""
        if not waiting and not running:
            return 0, ()
        best, made = (inf, ()), dict(running)
        for next_stock in [stock] if running else runs_on:
            for run, members, cost in runs_on[next_stock]:
                if not made.keys() <= members.keys() <= waiting | made.keys():
                    continue
                cost += plant.costs.stock_change * (next_stock != stock)
                short = run.length < plant.corrugator.min_run
                fates = [fates_of(i, cut, made.get(i, 0), short) for i, cut in members.items()]
                for fate in product(*fates):
                    going_on = tuple(entry for _, entry in fate if entry)
                    later, runs = rest(waiting - frozenset(members), going_on, next_stock)
                    total = cost + sum(shortfall for shortfall, _ in fate) + later
                    if total < best[0]:
                        best = total, (run, *runs)
        return best

    def fates_of(i, cut, before, short):
        """The order ends here, at the price of its shortfall, or it carries on."""
        (least, most), made = limits[i], before + cut.blanks
        if least <= made < most + cut.outs and not (short and before):
            yield max(0, most - made) * plant.solo_blank_cost(orders[i]), None
        if made < most and not short:
            yield 0, (i, made)

    total, runs = rest(frozenset(range(len(orders))), (), None)
    by_id = {order.order_id: order for order in orders}
    assert run_faults(plant, by_id, runs) == []
    assert abs(price(plant, by_id, runs).total - total) < 1e-6
    return total


def _stocks(plant, orders):
    return dict.fromkeys(stock for order in orders for _, stock in plant.solo_rates(order))


def _runs(plant, orders, stock):
    machine = plant.corrugator
    able = [i for i, order in enumerate(orders) if stock in _stocks(plant, [order])]
    groups = (group for size in range(machine.knives) for group in combinations(able, size + 1))
    for group in groups:
        members = [orders[i] for i in group]
        if not all(plant.may_share(*pair) for pair in combinations(members, 2)):
            continue
        for outs in product(range(1, machine.max_outs + 1), repeat=len(group)):
            cuts = list(zip(members, outs, strict=True))
            span = sum(order.width * n for order, n in cuts)
            if sum(outs) > machine.max_outs or span > plant.usable(stock.width):
                continue
            for length in _lengths(plant, cuts):
                run = make_run(plant, stock, length, cuts)
                if all(
                    0 < cut.blanks < _most(plant, order) + cut.outs
                    for cut, order in zip(run.cuts, members, strict=True)
                ):
                    cost = run.length * plant.running_cost(*stock) + plant.costs.pattern_change
                    yield run, dict(zip(group, run.cuts, strict=True)), cost


def _most(plant, order):
    return plant.quantities(order).most


def _lengths(plant, cuts):
    """Any other length makes the same blanks as a shorter one of these, at a higher cost."""
    ends = {
        chops * order.length / plant.units.scale
        for order, _ in cuts
        for chops in range(1, _most(plant, order) + 1)
    }
    return sorted(ends | {plant.corrugator.min_run})
