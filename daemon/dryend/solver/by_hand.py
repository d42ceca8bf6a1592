"""Lengths and partners for a pattern that a planner builds by hand. No compiled code is needed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from math import ceil
from typing import NamedTuple

from dryend.model.cost import blanks_made, element_cost
from dryend.model.order import Order
from dryend.model.plan import Element, make_run
from dryend.model.plant import Plant, Stock
from dryend.model.rules import run_faults
from dryend.model.setup import make_element, set_up
from dryend.model.steering import Pattern, PatternRun

BEAM_WIDTH = 40


class Partner(NamedTuple):
    """An order to run beside others, with the outs of all of them that fill the web best."""

    order: Order
    cuts: tuple[tuple[str, int], ...]
    trim: float


def as_pattern(runs: Element) -> Pattern:
    steps = (
        PatternRun(tuple((cut.order_id, cut.outs) for cut in run.cuts), run.length) for run in runs
    )
    return Pattern(runs[0].grade, runs[0].width, tuple(steps))


def fitted(
    plant: Plant, orders: Mapping[str, Order], stock: Stock, steps: Sequence[PatternRun]
) -> Element:
    """The runs at their given lengths if those keep the rules, or else at the best that are found.

    What the last run leaves of an order runs on alone. The result may still break rules.
    """
    if all(step.length for step in steps):
        given = (
            (step.length or 0, [(orders[name], outs) for name, outs in step.cuts]) for step in steps
        )
        if not run_faults(plant, orders, runs := make_element(plant, stock, given)):
            return runs
    beam: list[Element] = [()]
    for place, step in enumerate(steps):
        later = {name for other in steps[place + 1 :] for name, _ in other.cuts}
        grown = [
            runs for start in beam for runs in _grown(plant, orders, stock, start, step, later)
        ]
        if later:
            grown.sort(key=lambda runs: _misfit(plant, orders, runs, later))
        beam = grown[:BEAM_WIDTH] if later else grown
    whole = [set_up(plant, orders, _finished(plant, orders, runs)) for runs in beam]
    return min(
        whole,
        key=lambda runs: (len(run_faults(plant, orders, runs)), element_cost(plant, orders, runs)),
    )


def _grown(
    plant: Plant,
    orders: Mapping[str, Order],
    stock: Stock,
    start: Element,
    step: PatternRun,
    later: set[str],
) -> Iterator[Element]:
    """With one more run, at each length at which one of its orders has enough."""
    made, outs = blanks_made(start), [(orders[name], count) for name, count in step.cuts]
    ending = [(order, count) for order, count in outs if order.order_id not in later]
    chop = max(order.length for order, _ in outs) / plant.units.scale
    lengths = {step.length or 0, plant.corrugator.min_run}
    for order, count in ending or outs:
        least, most = plant.quantities(order)
        for blanks in (least, (least + most) // 2, plant.sold(order)):
            lengths.add(_length_for(plant, order, blanks - made[order.order_id], count))
    for length in sorted({max(chop, length) for length in lengths}):
        yield (*start, make_run(plant, stock, length, outs))


def _length_for(plant: Plant, order: Order, blanks: int, outs: int) -> float:
    return ceil(blanks / outs) * order.length / plant.units.scale


def _misfit(
    plant: Plant, orders: Mapping[str, Order], runs: Element, later: set[str]
) -> tuple[float, float]:
    """How far the first runs of a chain are outside the rules, and the blanks that they forgo."""
    outside = float(sum(run.length < plant.corrugator.min_run - 1e-6 for run in runs))
    forgone = 0.0
    outs = {cut.order_id: cut.outs for run in runs for cut in run.cuts}
    for name, made in blanks_made(runs).items():
        order = orders[name]
        least, most = plant.quantities(order)
        if name in later:
            outside += made >= most
        else:
            outside += max(0, least - made, made - most - outs[name] + 1) / least
            forgone += max(0, plant.sold(order) - made) * order.width * order.length
    return outside, forgone


def _finished(plant: Plant, orders: Mapping[str, Order], runs: Element) -> Element:
    """If exactly one order of the last run is short, it runs on alone."""
    made, stock = blanks_made(runs), runs[-1].stock
    last = (orders[cut.order_id] for cut in runs[-1].cuts)
    short = [order for order in last if made[order.order_id] < plant.quantities(order).least]
    if len(short) != 1 or len(runs[-1].cuts) == 1:
        return runs
    (order,) = short
    lacking, tails = plant.sold(order) - made[order.order_id], []
    for outs in range(max(1, plant.solo_outs(order, stock)), 0, -1):
        length = _length_for(plant, order, lacking, outs)
        tails.append(make_run(plant, stock, length, [(order, outs)]))
    long_enough = (run for run in tails if run.length >= plant.corrugator.min_run)
    return (*runs, next(long_enough, tails[0]))


def partners(
    plant: Plant, stock: Stock, members: Sequence[Order], candidates: Iterable[Order]
) -> list[Partner]:
    """Those that fit on the web beside the members, the least trim first."""
    found = []
    for order in candidates if len(members) < plant.corrugator.knives else ():
        together = [*members, order]
        allowed = stock.grade in plant.grades_for(order.grade)
        if allowed and (best := best_outs(plant, stock, together)):
            used = sum(outs * one.width for one, outs in zip(together, best, strict=True))
            cuts = tuple(zip((one.order_id for one in together), best, strict=True))
            found.append(Partner(order, cuts, stock.width - used))
    return sorted(found, key=lambda partner: (partner.trim, partner.order.order_id))


def best_outs(plant: Plant, stock: Stock, members: Sequence[Order]) -> tuple[int, ...] | None:
    """For each order in one pattern, such that the least is trimmed. None if they cannot share."""
    machine, usable = plant.corrugator, plant.usable(stock.width, stock.grade)
    if not _can_share(plant, members):
        return None
    best, widest = None, 0.0
    ranges = (range(1, plant.most_outs(order, stock.width, stock.grade) + 1) for order in members)
    for outs in product(*ranges):
        pairs = list(zip(members, outs, strict=True))
        used = sum(order.width * count for order, count in pairs)
        scores = sum(order.scores * count for order, count in pairs)
        tools = sum(outs) <= machine.max_outs and scores <= (machine.max_scores or scores)
        no_knife = len(members) == machine.knives and plant.needs_waste_lane(stock.width - used)
        if widest < used <= usable and tools and not no_knife:
            best, widest = outs, used
    return best


def _can_share(plant: Plant, members: Sequence[Order]) -> bool:
    *others, new = members
    knives = product(*(plant.knives_for(order) for order in members))
    own_knife_each = any(max(Counter(choice).values()) == 1 for choice in knives)
    return own_knife_each and all(plant.may_share(new, other) for other in others)
