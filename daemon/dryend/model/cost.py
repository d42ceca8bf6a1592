"""The cost of a plan."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from dryend.model.order import Order
from dryend.model.plan import Cost, Run
from dryend.model.plant import Plant


def price(plant: Plant, orders: Mapping[str, Order], runs: Sequence[Run]) -> Cost:
    board = hours = area = cut_area = 0.0
    for run in runs:
        board += run.length * plant.board_cost(run.grade, run.width)
        hours += run.length / plant.speed(run.grade, _shortest_blank(orders, run)) / 60
        area += run.length * run.width
        cut_area += run.length * sum(cut.outs * orders[cut.order_id].width for cut in run.cuts)
    substitutions = _substitutions(plant, runs)
    board += substitutions
    made = blanks_made(runs)
    shortfall = _shortfall(plant, orders, made)
    machine_time = hours * plant.costs.hour
    pattern_changes = len(runs) * plant.costs.pattern_change
    stock_changes = sum(1 for _ in groupby(run.stock for run in runs)) * plant.costs.stock_change
    total = board + machine_time + pattern_changes + stock_changes + shortfall
    return Cost(
        total=total,
        excess=total - sum(plant.blanks_cost(orders[order_id]) for order_id in made),
        board=board,
        machine_time=machine_time,
        pattern_changes=pattern_changes,
        stock_changes=stock_changes,
        shortfall=shortfall,
        trim_percent=100 * (1 - cut_area / area) if area else 0.0,
        running_hours=hours,
        substitutions=substitutions,
    )


def element_cost(plant: Plant, orders: Mapping[str, Order], runs: Sequence[Run]) -> float:
    """What an element adds to the total, apart from the change to its stock."""
    running = sum(
        run.length * plant.running_cost(run.grade, run.width, _shortest_blank(orders, run))
        for run in runs
    )
    changes = len(runs) * plant.costs.pattern_change
    return (
        running
        + _substitutions(plant, runs)
        + changes
        + _shortfall(plant, orders, blanks_made(runs))
    )


def blanks_made(runs: Iterable[Run]) -> Counter[str]:
    made: Counter[str] = Counter()
    for run in runs:
        for cut in run.cuts:
            made[cut.order_id] += cut.blanks
    return made


def _substitutions(plant: Plant, runs: Iterable[Run]) -> float:
    return sum(run.length * plant.substitution_cost(run.stock) for run in runs if run.substitutions)


def _shortest_blank(orders: Mapping[str, Order], run: Run) -> float:
    return min([orders[cut.order_id].length for cut in run.cuts])


def _shortfall(plant: Plant, orders: Mapping[str, Order], made: Mapping[str, int]) -> float:
    return sum(
        max(0, plant.sold(orders[name]) - blanks) * plant.solo_blank_cost(orders[name])
        for name, blanks in made.items()
    )
