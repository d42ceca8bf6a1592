"""What finished runs have made, and what that leaves of each order."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from dryend.model.cost import blanks_made
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.observe.setups import with_ending
from dryend.planning.state.facts import Facts
from dryend.planning.state.records import ScheduledElement, ScheduledRun, Work

Works = Mapping[str, tuple[Work, ...]]

MOST_OF_PLANNED = 1.5
"""A count above this many times a run's blanks is taken for a slip of the finger."""


def work_in(element: ScheduledElement, runs: Iterable[ScheduledRun]) -> Iterator[tuple[str, Work]]:
    """For each order, what these runs of the element make."""
    orders = element.by_id
    for scheduled in runs:
        for cut in scheduled.run.cuts:
            order, grade = orders[cut.order_id], scheduled.run.grade
            work = Work(
                scheduled.run_id,
                grade,
                order.width,
                order.length,
                cut.blanks,
                scheduled.end,
                order.panels,
                scheduled.number,
            )
            yield cut.order_id, work


def booked(
    works: Works, elements: Iterable[ScheduledElement], finished: set[str], undone: set[str]
) -> Works:
    """With the runs that have just `finished`, and without those that are `undone` after all."""
    if not finished and not undone:
        return works
    booking = dict(works)
    for name, own in works.items() if undone else ():
        booking[name] = tuple(work for work in own if work.run_id not in undone)
    for element in elements:
        if runs := [scheduled for scheduled in element.runs if scheduled.run_id in finished]:
            for name, work in work_in(element, runs):
                booking[name] = (*booking.get(name, ()), work)
    return {name: own for name, own in booking.items() if own}


def is_beyond_belief(count: int, planned: int) -> bool:
    return count > MOST_OF_PLANNED * planned + 10


def doubtful_count(facts: Facts, order_id: str, work: Work) -> int | None:
    """The reported count, if the run cannot have made so many."""
    count = facts.good_blanks(work.run_id).get(order_id, 0)
    return count if is_beyond_belief(count, work.blanks) else None


def counted(facts: Facts, order_id: str, works: Iterable[Work]) -> int:
    """A run without a count, or with a doubtful one, made what was planned."""
    total = 0
    for work in works:
        count = facts.good_blanks(work.run_id).get(order_id, work.blanks)
        total += work.blanks if is_beyond_belief(count, work.blanks) else count
    return total


def believed_counts(facts: Facts, run: ScheduledRun) -> dict[str, int]:
    """By order, those of a finished run."""
    counts = facts.good_blanks(run.run_id) if run.state == "done" else {}
    return {
        cut.order_id: counts[cut.order_id]
        for cut in (run.run.cuts if counts else ())
        if cut.order_id in counts and not is_beyond_belief(counts[cut.order_id], cut.blanks)
    }


def good_blanks(plant: Plant, facts: Facts, order: Order, works: Iterable[Work]) -> int:
    """Those that are of the order's size, in a grade that it may have, and not scored otherwise."""
    grades = plant.grades_for(order.grade) if order.grade in plant.grades else (order.grade,)
    size = order.width, order.length
    fit = (work for work in works if (work.width, work.length) == size and work.grade in grades)
    scored = (
        work for work in fit if work.panels == order.panels or not (work.panels and order.panels)
    )
    return counted(facts, order.order_id, scored)


def cut_down(element: ScheduledElement, runs: Sequence[ScheduledRun]) -> ScheduledElement:
    """The element with only these runs, and with orders for just what they make."""
    if len(runs) == len(element.runs):
        return element
    made = blanks_made(scheduled.run for scheduled in runs)
    orders = (order for order in element.orders if order.order_id in made)
    exact = tuple(order.for_blanks(made[order.order_id]) for order in orders)
    shorter = replace(element, runs=tuple(runs), orders=exact)
    for name in made:
        shorter = with_ending(shorter, name, ends=True)
    return shorter
