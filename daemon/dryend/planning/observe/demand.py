"""What is left of each order, after the runs that are finished or committed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.observe.work import Works, good_blanks, work_in
from dryend.planning.state.facts import Facts
from dryend.planning.state.records import ScheduledElement, Work
from dryend.solver.reasons import impossible


def open_demand(
    plant: Plant, facts: Facts, works: Works, committed: Iterable[ScheduledElement]
) -> Iterator[tuple[Order, int]]:
    """Each order that needs more blanks, with those that it has or has been promised."""
    promised: dict[str, list[Work]] = defaultdict(list)
    for element in committed:
        if not element.done:
            for name, work in work_in(
                element, (run for run in element.runs if run.state != "done")
            ):
                promised[name].append(work)
    for name, order in facts.orders.items():
        if order is None:
            continue
        if name not in works and name not in promised:
            yield order, 0
            continue
        made = good_blanks(plant, facts, order, [*works.get(name, ()), *promised.get(name, ())])
        if not _is_enough(plant, facts, order, made):
            yield order, made


def _is_enough(plant: Plant, facts: Facts, order: Order, made: int) -> bool:
    lacking = plant.quantities(order).least - made
    if lacking <= 0 or (made and order.order_id in facts.accepted):
        return True
    if lacking >= made or impossible(plant, order):
        return False
    outs = plant.most_outs(order, max(plant.corrugator.widths))
    return lacking / outs * order.length / plant.units.scale < plant.planning.min_remainder
