"""The check that a schedule has to pass before it is published."""

from collections import Counter
from collections.abc import Mapping, Sequence

from dryend.model.roll import PaperBalance
from dryend.model.rules import BrokenPlanError, run_faults, supply_faults
from dryend.planning.context import RoundContext
from dryend.planning.state.records import LotId, ScheduledElement


def check(
    context: RoundContext, elements: Sequence[ScheduledElement], unplaced: Mapping[LotId, str]
) -> None:
    """Raises unless the elements keep the rules, have their paper and hold each must once."""
    plant, faults = context.plant, []
    decided = elements[len(context.floor.committed) :]
    for element in decided:
        old = context.state.elements.get(element.key)
        passed = (
            old
            and context.same_plant
            and (old.orders, old.plain) == (element.orders, element.plain)
        )
        faults += [] if passed else run_faults(plant, element.by_id, element.plain)
    if (supply := context.floor.allocator.balance.supply) is not None:
        # The supply is what the running run will leave.
        runs = (run for element in elements for run in element.runs)
        coming = (run.run for run in runs if run.state in ("planned", "frozen"))
        faults += supply_faults(PaperBalance(plant, supply, coming))
    listed = Counter([*(key for element in decided for key in element.lot_ids), *unplaced])
    faults += [
        f"lot {number} of order {name} is listed {listed[name, number]} times"
        for (name, number), day in context.horizon.days.items()
        if listed[name, number] > 1 or (not listed[name, number] and day in context.days)
    ]
    if faults:
        raise BrokenPlanError(faults)
