"""Short numbers for runs, which a crew can say aloud."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import ScheduledElement


def numbered(state: PlanState, elements: Sequence[ScheduledElement]) -> Sequence[ScheduledElement]:
    """A new run gets the lowest number that is free, and keeps it.

    The number of a run that was dropped stays taken for a day, since it may be on a printed list.
    A stopgap's is free at once: the solver replaces hundreds of those within seconds.
    """
    numbers = [run.number for element in elements for run in element.runs]
    if None not in numbers and len(set(numbers)) == len(numbers):
        return elements
    earlier = [*state.elements.values(), *(one.element for one in state.dropped.values())]
    printed = (element for element in earlier if element.solved or element.pulled)
    taken = {*numbers, *(run.number for element in printed for run in element.runs)}
    free = (number for number in count(1) if number not in taken)
    given: set[int | None] = {None}
    result = []
    for element in elements:
        runs = []
        for run in element.runs:
            runs.append(replace(run, number=next(free)) if run.number in given else run)
            given.add(runs[-1].number)
        result.append(
            element if tuple(runs) == element.runs else replace(element, runs=tuple(runs))
        )
    return result
