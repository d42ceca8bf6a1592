"""The work that planning may no longer move, and the few things that void it."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from dryend.model.plant import Plant
from dryend.model.rules import run_faults
from dryend.planning.observe.progress import cannot_be_made, with_runs
from dryend.planning.observe.setups import set_up_again
from dryend.planning.observe.work import cut_down, good_blanks
from dryend.planning.rolls.allocator import RollAllocator
from dryend.planning.state.causes import Cause, about
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import ScheduledElement


def with_unfrozen(
    facts: Facts, elements: Iterable[ScheduledElement], unfrozen: Collection[str]
) -> tuple[list[ScheduledElement], list[Cause]]:
    """A frozen element with one of these orders is planned again.

    A chain under way stops before the next run of such an order, if that has changed or is held.
    """
    kept, names = [], []
    for element in elements:
        own = [order for order in element.orders if order.order_id in unfrozen] if unfrozen else []
        if own and element.committed and not element.started:
            names += [order.order_id for order in own]
            element = with_runs(element, (replace(run, state="planned") for run in element.runs))
        elif own and element.started:
            changed = [
                order.order_id
                for order in own
                if facts.orders.get(order.order_id) != order or order.order_id in facts.held
            ]
            if (shorter := _stopped_before(element, changed)) is not element:
                element, names = shorter, names + changed
        kept.append(element)
    return kept, about("order_unfrozen", names)


def without_needless_remakes(
    plant: Plant,
    facts: Facts,
    state: PlanState,
    elements: Iterable[ScheduledElement],
    undone: Collection[str],
) -> list[ScheduledElement]:
    """What was frozen to make up for a short count is planned again if that count was wrong.

    `undone` are the runs that have turned out not to be done.
    """

    def has_more_than_was_thought(name: str) -> bool:
        works, status, order = (
            state.work.get(name),
            state.statuses.get(name),
            facts.orders.get(name),
        )
        if not (works and status and order):
            return False
        reopened = any(work.run_id in undone for work in works)
        return reopened or good_blanks(plant, facts, order, works) > status.blanks_made

    def is_remake(element: ScheduledElement) -> bool:
        waiting = all(run.state == "frozen" and run.run_id not in undone for run in element.runs)
        return waiting and any(map(has_more_than_was_thought, element.by_id))

    return [
        with_runs(element, (replace(run, state="planned") for run in element.runs))
        if element.committed and is_remake(element)
        else element
        for element in elements
    ]


def for_new_plant(plant: Plant, element: ScheduledElement) -> ScheduledElement | None:
    """A committed element after a change to the plant file; None if it no longer stands."""
    if cannot_be_made(plant, element):
        return None
    if element.started and element.runs[0].run.speed:
        return element  # Its orders stay on their knives.
    element = set_up_again(plant, element)
    return (
        element if element.started or not run_faults(plant, element.by_id, element.plain) else None
    )


def secure(
    facts: Facts, allocator: RollAllocator, elements: Iterable[ScheduledElement]
) -> tuple[list[ScheduledElement], list[Cause]]:
    """The committed elements that still stand, with paper promised to the frozen runs."""
    kept, voided = [], []
    for element in elements:
        if not element.done:
            cancelled = [name for name in element.by_id if facts.orders.get(name) is None]
            wanted = _stopped_before(element, cancelled)
            element = _with_paper(allocator, wanted)
            voided += [run.run_id for run in wanted.runs[len(element.runs) :]]
        if element.runs:
            kept.append(element)
    return kept, about("paper_missing", voided)


def _stopped_before(element: ScheduledElement, names: Collection[str]) -> ScheduledElement:
    """A chain under way stops before the next run of these orders. One not begun goes whole."""
    for place, run in enumerate(element.runs):
        if run.state == "frozen" and any(cut.order_id in names for cut in run.run.cuts):
            return cut_down(element, element.runs[: place if element.started else 0])
    return element


def _with_paper(allocator: RollAllocator, element: ScheduledElement) -> ScheduledElement:
    """Without its frozen runs if there is too little."""
    begun = [run for run in element.runs if run.state != "frozen"]
    for place, run in enumerate(begun):
        if run.state == "running" and run.draws:
            allocator.mount(run.draws)
        elif run.state == "running" and (draws := allocator.take((run.run,))):
            begun[place] = replace(run, draws=draws[0])
    frozen = element.runs[len(begun) :]
    earlier = tuple(run.draws for run in frozen)
    draws = allocator.take(tuple(run.run for run in frozen), earlier) if frozen else ()
    if draws is None:
        return cut_down(element, begun)
    if draws != earlier:
        frozen = tuple(replace(run, draws=own) for run, own in zip(frozen, draws, strict=True))
    return with_runs(element, (*begun, *frozen))
