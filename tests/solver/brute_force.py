"""The cheapest plan for a tiny book, by trying every run of whole chops in every order."""

from dataclasses import replace
from functools import cache
from itertools import combinations, permutations, product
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
        """`running` has each order that has to be in the next run, its blanks and its knife."""
        if not waiting and not running:
            return 0, ()
        best, made = (inf, ()), {i: blanks for i, blanks, _ in running}
        for next_stock in [stock] if running else runs_on:
            for run, members, cost in runs_on[next_stock]:
                if not made.keys() <= members.keys() <= waiting | made.keys():
                    continue
                if any(members[i].knife != knife for i, _, knife in running):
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
            yield max(0, plant.sold(orders[i]) - made) * plant.solo_blank_cost(orders[i]), None
        if made < most and not short:
            yield 0, (i, made, cut.knife)

    total, runs = rest(frozenset(range(len(orders))), (), None)
    by_id = {order.order_id: order for order in orders}
    assert run_faults(plant, by_id, runs) == []
    assert abs(price(plant, by_id, runs).total - total) < 1e-6
    return total


def _stocks(plant, orders):
    widths = plant.corrugator.widths
    return dict.fromkeys(
        stock for order in orders for stock in plant.stocks_of(order.grade, widths)
    )


def _runs(plant, orders, stock):
    able = [i for i, order in enumerate(orders) if stock in _stocks(plant, [order])]
    sizes = range(1, plant.corrugator.knives + 1)
    for group in (group for size in sizes for group in combinations(able, size)):
        members = [orders[i] for i in group]
        rate = plant.running_cost(*stock, min(order.length for order in members))
        for cuts, knives in product(_patterns(plant, members, stock), _seatings(plant, members)):
            for length in _lengths(plant, cuts):
                run = make_run(plant, stock, length, cuts)
                pairs = list(zip(run.cuts, members, knives, strict=True))
                if all(0 < cut.blanks < _most(plant, order) + cut.outs for cut, order, _ in pairs):
                    run = replace(run, cuts=tuple(replace(cut, knife=n) for cut, _, n in pairs))
                    cost = run.length * rate + plant.costs.pattern_change
                    yield run, dict(zip(group, run.cuts, strict=True)), cost


def _patterns(plant, members, stock):
    machine = plant.corrugator
    if not all(plant.may_share(*pair) for pair in combinations(members, 2)):
        return
    for outs in product(range(1, machine.max_outs + 1), repeat=len(members)):
        cuts = list(zip(members, outs, strict=True))
        spare = stock.width - sum(order.width * n for order, n in cuts)
        scores = sum(order.scores * n for order, n in cuts)
        chutes = inf if machine.max_edge_trim is None else 2 * machine.max_edge_trim
        if (
            sum(outs) <= machine.max_outs
            and spare >= 2 * plant.edge_trim(stock.grade)
            and (machine.max_scores is None or scores <= machine.max_scores)
            and (spare <= chutes or len(members) < machine.knives)
        ):
            yield cuts


def _seatings(plant, members):
    if plant.corrugator.min_chop is None and plant.corrugator.max_chop is None:
        return [[None] * len(members)]
    every = permutations(range(1, plant.corrugator.knives + 1), len(members))
    return [
        x for x in every if all(n in plant.knives_for(y) for n, y in zip(x, members, strict=True))
    ]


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
