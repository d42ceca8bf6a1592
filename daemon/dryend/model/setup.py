"""How the dry end is set up for each run: knives, positions across the web, trims and speed.

Positions are from the operator's edge of the web.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, permutations

from dryend.model.order import Order
from dryend.model.plan import Cut, Element, Run, WasteLane, make_run
from dryend.model.plant import Plant, Stock

OPERATOR_SIDE, MIDDLE, DRIVE_SIDE = range(3)


def make_element(
    plant: Plant, stock: Stock, patterns: Iterable[tuple[float, Sequence[tuple[Order, int]]]]
) -> Element:
    """From each run's length, and its orders with their outs."""
    patterns = list(patterns)
    orders = {order.order_id: order for _, outs in patterns for order, _ in outs}
    return set_up(plant, orders, tuple(make_run(plant, stock, *pattern) for pattern in patterns))


def set_up(
    plant: Plant, orders: Mapping[str, Order], element: Element, after: Run | None = None
) -> Element:
    """The same runs, each with its whole setup. An order keeps its knife and its side.

    So does one that was in the run `after` which these follow, unless a partner needs that knife.
    """
    names = [sorted(cut.order_id for cut in run.cuts) for run in element]
    sides = _sides_in(after) if after else {}
    held = {
        cut.order_id: cut.knife
        for cut in (after.cuts if after else ())
        if cut.order_id in names[0] and cut.knife
        if cut.knife in plant.knives_for(orders[cut.order_id])
    }
    knives = _knives(plant, orders, names, held) or _knives(plant, orders, names, {}) or {}
    runs = []
    for run, own, following in zip(element, names, [*names[1:], []], strict=True):
        sides = {name: side for name, side in sides.items() if name in own}
        for name in sorted(set(own) - sides.keys(), key=lambda name: (knives.get(name, 0), name)):
            turn = (OPERATOR_SIDE, DRIVE_SIDE, MIDDLE)
            sides[name] = next(side for side in turn if side not in sides.values())
        runs.append(_laid_out(plant, orders, run, knives, sides, following))
    return tuple(runs)


def _knives(
    plant: Plant,
    orders: Mapping[str, Order],
    runs: Sequence[Sequence[str]],
    given: dict[str, int],
) -> dict[str, int] | None:
    """A knife for each order, such that no two in a run share one; None if there is no way."""
    dead_ends: set[tuple[int, tuple[int | None, ...]]] = set()

    def onwards(place: int, chosen: dict[str, int]) -> dict[str, int] | None:
        if place == len(runs):
            return chosen
        held = tuple(chosen.get(name) for name in runs[place])
        if (place, held) in dead_ends:
            return None
        new = [name for name in runs[place] if name not in chosen]
        free = [knife for knife in range(1, plant.corrugator.knives + 1) if knife not in held]
        for knives in permutations(free, len(new)):
            pairs = dict(zip(new, knives, strict=True))
            fit = all(knife in plant.knives_for(orders[name]) for name, knife in pairs.items())
            if fit and (found := onwards(place + 1, chosen | pairs)) is not None:
                return found
        dead_ends.add((place, held))
        return None

    return onwards(0, given)


def slitter_positions(cut: Cut) -> list[float]:
    """Both edges of each of the cut's outs. It has to be set up."""
    offset, width = cut.offset or 0, cut.blank_width or 0
    return [round(offset + out * width, 6) for out in range(cut.outs + 1)]


def _sides_in(run: Run) -> dict[str, int]:
    """An order that has the web to itself is on no side."""
    lanes: list[tuple[float, str | None]] = [(cut.offset or 0, cut.order_id) for cut in run.cuts]
    lanes += [(run.waste_lane.offset, None)] if run.waste_lane else []
    lanes.sort(key=lambda lane: lane[0])
    sides = (OPERATOR_SIDE, *[MIDDLE] * (len(lanes) - 2), DRIVE_SIDE) if len(lanes) > 1 else ()
    return {name: side for (_, name), side in zip(lanes, sides, strict=False) if name}


def _laid_out(
    plant: Plant,
    orders: Mapping[str, Order],
    run: Run,
    knives: Mapping[str, int],
    sides: Mapping[str, int],
    following: Sequence[str],
) -> Run:
    """Spare width is split between the edges. What the chutes cannot take is a waste lane."""
    members = [orders[cut.order_id] for cut in run.cuts]
    spare = run.width - sum(cut.outs * orders[cut.order_id].width for cut in run.cuts)
    edge, waste = spare / 2, 0.0
    if plant.needs_waste_lane(spare):
        edge = plant.corrugator.max_edge_trim or 0
        waste = spare - 2 * edge
    free_side = max({OPERATOR_SIDE, DRIVE_SIDE} - {*sides.values()}, default=MIDDLE)
    by_side = {sides[cut.order_id]: cut for cut in run.cuts}
    cuts, lane, offset = [], None, edge
    for side in (OPERATOR_SIDE, MIDDLE, DRIVE_SIDE):
        if cut := by_side.get(side):
            order, ends = orders[cut.order_id], cut.order_id not in following
            cuts.append(_placed(cut, order, knives.get(cut.order_id), offset, ends=ends))
            offset += cut.outs * order.width
        elif waste and side == free_side:
            idle = {*range(1, plant.corrugator.knives + 1)} - {knives.get(name) for name in sides}
            lane = WasteLane(round(offset, 6), round(waste, 6), min(idle, default=None))
            offset += waste
    speed = plant.speed(run.grade, min(order.length for order in members))
    trims = round(edge, 6), round(edge, 6)
    return Run(
        run.grade,
        run.width,
        run.length,
        tuple(cuts),
        round(speed, 6),
        trims,
        lane,
        run.substitutions,
    )


def _placed(cut: Cut, order: Order, knife: int | None, offset: float, *, ends: bool) -> Cut:
    within = list(accumulate(order.panels[:-1]))
    scores = [offset + out * order.width + score for out in range(cut.outs) for score in within]
    return Cut(
        cut.order_id,
        cut.outs,
        cut.blanks,
        knife,
        order.width,
        order.length,
        cut.blanks // cut.outs,
        round(offset, 6),
        tuple([round(score, 6) for score in scores]),
        ends,
    )
