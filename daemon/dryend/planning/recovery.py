"""Bringing a restored plan state up to what was published after its backup."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from math import isclose

from dryend.model.cost import blanks_made
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.observe.setups import set_up_again
from dryend.planning.observe.work import booked
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import Dropped, Pull, ScheduledElement, ScheduledRun

REVISION_GAP = 1000
"""Revisions that are left out, since the lost database may have had some on their way."""


@dataclass(frozen=True)
class Forgotten:
    """What subscribers have seen and the plan state has not. The sequences are oldest first."""

    revision: int
    schedules: Sequence[tuple[date, Sequence[ScheduledRun]]]
    pulls: Sequence[Pull]
    order_ids: frozenset[str]
    """The orders with a status."""


def recover(
    plant: Plant, facts: Facts, state: PlanState, lost: Forgotten, now: datetime
) -> PlanState:
    """A plan state from which the next round supersedes every forgotten message.

    What was last published as frozen or later stands. Every other run counts as dropped, so it
    comes back if the floor reports it. The facts have to be up to date.
    """
    revision = max(state.summary.revision, lost.revision) + REVISION_GAP
    newest: dict[date, Sequence[ScheduledRun]] = {}
    for day, runs in reversed(lost.schedules):
        newest.setdefault(day, runs)

    elements: list[ScheduledElement] = []
    listed: set[str] = set()
    for day, runs in newest.items():
        fixed = [run for run in runs if run.state != "planned" and run.run_id not in listed]
        fixed = [run for run in fixed if run.run.grade in plant.grades]
        elements += read_back(plant, facts, day, _with_their_reports(plant, facts, fixed))
        listed |= {run.run_id for run in runs}
    standing = [state.elements[key] for key in state.summary.sequence]
    elements += (
        element
        for element in standing
        if element.day not in newest and listed.isdisjoint(run.run_id for run in element.runs)
    )

    counted = {made.run_id for works in state.work.values() for made in works}
    undone = counted & {x.run_id for runs in newest.values() for x in runs if x.state != "done"}
    counted -= undone
    elements = [_awaiting_reports(facts, element, counted) for element in elements]
    done = {run.run_id for element in elements for run in element.runs if run.state == "done"}

    ever = {run.run_id: (element.day, run) for element in standing for run in element.runs}
    ever |= {run.run_id: (day, run) for day, runs in lost.schedules for run in runs}
    kept = counted | {run.run_id for element in elements for run in element.runs}
    dropped = {
        f"{name} {revision}": Dropped(
            _element(plant, facts, day, [replace(run, state="planned")]), now
        )
        for name, (day, run) in ever.items()
        if name not in kept and run.run.grade in plant.grades
    }
    return replace(
        state,
        summary=replace(
            state.summary,
            revision=revision,
            sequence=tuple(element.key for element in elements),
            solved={},
            published={**state.summary.published, **dict.fromkeys(newest, "")},
        ),
        elements={element.key: element for element in elements},
        pulls={**state.pulls, **{pull.pull_id: pull for pull in lost.pulls}},
        statuses={name: one for name, one in state.statuses.items() if name not in lost.order_ids},
        work=booked(state.work, elements, done - counted, undone),
        rolls={
            name: replace(one, used=tuple(use for use in one.used if use.run_id not in undone))
            for name, one in state.rolls.items()
        },
        dropped={**state.dropped, **dropped},
    )


def read_back(
    plant: Plant, facts: Facts, day: date, runs: Sequence[ScheduledRun]
) -> list[ScheduledElement]:
    """The elements of a published schedule. A run needs either its setup or its grade."""
    usable = [run for run in runs if run.run.speed or run.run.grade in plant.grades]
    return [_element(plant, facts, day, chain) for chain in _chains(usable)]


def _chains(runs: Sequence[ScheduledRun]) -> Iterator[list[ScheduledRun]]:
    """Consecutive runs on one stock, each of which carries on an order of the one before."""
    chain: list[ScheduledRun] = []
    for run in runs:
        if chain and not _continues(chain[-1], run):
            yield chain
            chain = []
        chain.append(run)
    if chain:
        yield chain


def _continues(last: ScheduledRun, run: ScheduledRun) -> bool:
    shared = {cut.order_id for cut in last.run.cuts} & {cut.order_id for cut in run.run.cuts}
    return bool(shared) and last.run.stock == run.run.stock


def _with_their_reports(
    plant: Plant, facts: Facts, runs: Sequence[ScheduledRun]
) -> list[ScheduledRun]:
    """A schedule does not say why a run is done, yet the floor may take that report back.

    A run without a completion of its own was ended by the next one that was reported.
    """
    completed = facts.completions.keys() | facts.reopened.keys()
    heard_of = completed | facts.starts.keys() | facts.starts_taken_back.keys()
    following, marked = None, []
    for run in reversed(runs):
        if run.state == "done" and run.run_id in completed:
            run = replace(run, completed=run.run_id in facts.reopened)
        elif run.state == "done" and plant.planning.progress == "events":
            run = replace(run, ended_by=following)
        following = run.run_id if run.run_id in heard_of else following
        marked.append(run)
    return marked[::-1]


def _awaiting_reports(
    facts: Facts, element: ScheduledElement, counted: set[str]
) -> ScheduledElement:
    """A run with a completion is left for planning to finish, which also takes off its paper."""
    runs = (
        replace(run, state="running")
        if run.state == "done" and run.run_id in facts.completions and run.run_id not in counted
        else run
        for run in element.runs
    )
    return replace(element, runs=tuple(runs))


def _element(
    plant: Plant, facts: Facts, day: date, runs: Sequence[ScheduledRun]
) -> ScheduledElement:
    """An order may be cancelled or recut since. Its size then follows from its runs."""
    made, orders = blanks_made(run.run for run in runs), {}
    for run in (one.run for one in runs):
        for cut in run.cuts:
            length = cut.blank_length or run.length * plant.units.scale * cut.outs / cut.blanks
            order = facts.orders.get(cut.order_id)
            if not order or not isclose(order.length, length, rel_tol=2 * cut.outs / cut.blanks):
                outs = sum(one.outs for one in run.cuts)
                width = cut.blank_width or (run.width - 2 * plant.edge_trim(run.grade)) / outs
                order = Order(cut.order_id, run.grade, width, length, 0)
            orders[cut.order_id] = order.for_blanks(made[cut.order_id])
    element = ScheduledElement(day, tuple(runs), tuple(orders.values()), pulled=True, solved=True)
    return element if all(run.run.speed for run in runs) else set_up_again(plant, element)
