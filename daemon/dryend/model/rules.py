"""The rules that every plan has to keep."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from dryend.model.order import Order
from dryend.model.plan import Cut, Plan, Run
from dryend.model.plant import Plant
from dryend.model.roll import PaperBalance, Supply
from dryend.model.units import SIZE_TOLERANCE


class BrokenPlanError(Exception):
    """A plan of our own making breaks a rule. It is never printed or published."""

    def __init__(self, faults: Sequence[str]) -> None:
        super().__init__("the plan breaks the rules: " + "; ".join(faults))


def plan_faults(
    plant: Plant, orders: Mapping[str, Order], plan: Plan, supply: Supply | None = None
) -> list[str]:
    """Every broken rule, in words. Without a supply, paper is unlimited."""
    faults = run_faults(plant, orders, plan.runs)
    if faults:
        return faults
    if supply is not None:
        faults += supply_faults(PaperBalance(plant, supply, plan.runs))
    listed = Counter(list({cut.order_id for run in plan.runs for cut in run.cuts}))
    listed.update(entry.order_id for entry in plan.unscheduled if entry.reason)
    faults += [
        f"order {name} must be either planned or unscheduled with a reason"
        for name in sorted(orders.keys() | listed.keys())
        if listed[name] != 1 or name not in orders
    ]
    return faults


def run_faults(plant: Plant, orders: Mapping[str, Order], runs: Sequence[Run]) -> list[str]:
    """The rules that concern these runs and the orders in them."""
    places: dict[str, list[tuple[int, Cut]]] = defaultdict(list)
    for index, run in enumerate(runs):
        for cut in run.cuts:
            places[cut.order_id].append((index, cut))
    unknown = [f"order {name} is unknown" for name in places if name not in orders]
    if unknown:
        return unknown
    faults = []
    for index, run in enumerate(runs):
        whole = all(len(places[cut.order_id]) == 1 for cut in run.cuts)
        faults += [f"run {index + 1}: {x}" for x in _pattern_faults(plant, orders, run, whole)]
    for name, spots in places.items():
        faults += [f"order {name} {x}" for x in _order_faults(plant, orders[name], runs, spots)]
    return faults


def supply_faults(balance: PaperBalance) -> list[str]:
    plant, faults = balance.plant, []
    for paper, length in () if balance.supply is None else balance.used.items():
        on_hand, stands = balance.on_hand(paper), balance.stands[paper]
        name = f"{paper.name} at {plant.units.size(paper.width)}"
        if length > on_hand.length + 0.005:
            faults.append(f"{name} is short by {length - on_hand.length:.2f}")
        if stands > on_hand.rolls:
            faults.append(f"{name} needs {stands} rolls at once")
    return faults


def _pattern_faults(
    plant: Plant, orders: Mapping[str, Order], run: Run, whole: bool
) -> Iterator[str]:
    machine = plant.corrugator
    members = [orders[cut.order_id] for cut in run.cuts]
    if run.width not in machine.widths:
        yield f"width {run.width:g} is not stocked"
    if not 1 <= len(run.cuts) <= machine.knives:
        yield f"{len(run.cuts)} orders on {machine.knives} knives"
    if len({cut.order_id for cut in run.cuts}) < len(run.cuts):
        yield "an order is listed twice"
    if sum(cut.outs for cut in run.cuts) > machine.max_outs:
        yield f"more than {machine.max_outs} outs"
    used = sum(cut.outs * orders[cut.order_id].width for cut in run.cuts)
    if used > plant.usable(run.width, run.grade if run.grade in plant.grades else None):
        yield "the pattern is too wide"
    if plant.needs_waste_lane(run.width - used) and len(run.cuts) == machine.knives:
        yield "no knife is free for the waste lane"
    yield from _tool_faults(plant, members, run)
    if run.substitutions and run.grade in plant.grades:
        yield from _substitution_faults(plant, members, run)
    if not whole and run.length < machine.min_run - 1e-6:
        yield "shorter than the minimum run"
    if not all(plant.may_share(*pair) for pair in combinations(members, 2)):
        yield "its score types may not share a pattern"
    for cut, order in zip(run.cuts, members, strict=True):
        if order.grade not in plant.grades or run.grade not in plant.grades_for(order.grade):
            yield f"{order.order_id} may not run on {run.grade}"
        if cut.outs < 1 or not cut.blanks == cut.outs * plant.chops(order, run.length) > 0:
            yield f"{order.order_id} does not get outs x whole chops"


def _tool_faults(plant: Plant, members: Sequence[Order], run: Run) -> Iterator[str]:
    """Of the slitters, scorers and knives. A run needs no knives named unless they have limits."""
    machine, pairs = plant.corrugator, list(zip(run.cuts, members, strict=True))
    scores = sum(cut.outs * order.scores for cut, order in pairs)
    if machine.max_scores is not None and scores > machine.max_scores:
        yield f"{scores} scores, of at most {machine.max_scores}"
    for order in (order for order in members if order.width < machine.min_slit):
        yield f"{order.order_id} is too narrow to slit"
    knives = {cut.knife for cut in run.cuts}
    if knives == {None} and machine.min_chop is None and machine.max_chop is None:
        return
    if None not in knives and len(knives) < len(run.cuts):
        yield "two orders are on one knife"
    for cut, order in pairs:
        if cut.knife is None:
            yield f"{order.order_id} has no knife"
        elif cut.knife not in plant.knives_for(order):
            yield f"{order.order_id} cannot be cut on knife {cut.knife}"


def _substitution_faults(plant: Plant, members: Sequence[Order], run: Run) -> Iterator[str]:
    layers, extra = plant.grades[run.grade].stands, plant.warehouse.max_extra_width
    for swap in run.substitutions:
        if not (layer := layers.get(swap.stand)):
            yield f"{run.grade} has no layer on stand {swap.stand}"
            continue
        if not run.width <= swap.width <= run.width + extra + SIZE_TOLERANCE:
            yield f"stand {swap.stand} may not run a roll of {plant.units.size(swap.width)}"
        if swap.paper not in (layer.paper, *plant.substitutes(layer.paper)):
            yield f"{swap.paper} is no substitute for {layer.paper}"
        for order in members if swap.paper != layer.paper else ():
            if order.no_substitutes:
                yield f"{order.order_id} may not run on a substitute"


def _order_faults(
    plant: Plant, order: Order, runs: Sequence[Run], spots: Sequence[tuple[int, Cut]]
) -> Iterator[str]:
    if spots[-1][0] - spots[0][0] + 1 != len(spots):
        yield "is not in consecutive runs"
    if len({runs[index].stock for index, _ in spots}) > 1:
        yield "is spread over several stocks"
    if len({cut.knife for _, cut in spots}) > 1:
        yield "changes knife"
    least, most = plant.quantities(order)
    made = sum(cut.blanks for _, cut in spots)
    if not least <= made < most + spots[-1][1].outs:
        yield f"gets {made} blanks, outside {least} to {most}"
