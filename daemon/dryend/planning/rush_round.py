"""A short round for one new rush order, which leaves all else to the whole round that follows.

It plans only the front of today's schedule: what is frozen, and the elements that a rush order may
go among. The rest keeps its order and its rolls, and only moves in time.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import UTC, datetime
from itertools import takewhile

from dryend.model.clock import WorkClock
from dryend.model.order import Order
from dryend.model.plan import Cost
from dryend.model.plant import Plant, Stock
from dryend.model.rules import BrokenPlanError, run_faults
from dryend.planning.context import RoundContext, context_on
from dryend.planning.draft.numbers import numbered
from dryend.planning.draft.place import Placement
from dryend.planning.draft.release import RESCUE_AFTER
from dryend.planning.draft.schedule import Draft
from dryend.planning.draft.sequence import in_sequence
from dryend.planning.horizon.timeline import Timeline
from dryend.planning.observe.floor import Floor, allocator_for
from dryend.planning.observe.overrides import with_rush_marks
from dryend.planning.observe.stops import working_hours
from dryend.planning.report.costs import cost_of
from dryend.planning.report.schedules import late_orders, overtime_minutes
from dryend.planning.report.statuses import Place, status_of
from dryend.planning.state.causes import about
from dryend.planning.state.decision import Decision, Schedule
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import ScheduledElement

Elements = Sequence[ScheduledElement]


def rush_round(
    plant: Plant, facts: Facts, state: PlanState, last: Schedule, order_id: str, now: datetime
) -> Decision | None:
    """None unless the order is a new rush order that gets one run without taking another's paper.

    The order has to be the only news since the round that left `state`, and no round may be due.
    `last` is today's schedule as it was last published. The decision sets no task.
    """
    facts, now = with_rush_marks(facts), now.astimezone(UTC)
    order = facts.orders.get(order_id)
    if not (order and order.rush) or order_id in state.statuses or state.summary.rescue_due:
        return None
    clock = WorkClock(working_hours(plant, facts, now), now)
    if last.day != clock.first_day or order.grade not in plant.grades:
        return None
    standing = state.in_order()
    committed = [element for element in standing if element.committed]
    planned = standing[len(committed) :]
    front = list(takewhile(lambda element: element.day == last.day and _leads(element), planned))
    rest = planned[len(front) :]
    if any(element.day != last.day for element in committed) or any(x.moved for x in front):
        return None

    context = _context(clock, facts, state, now, order, committed, front, rest)
    loaded = {element.stock for element in rest if element.day == last.day}
    placement = Placement(context, front, loaded=loaded)
    added = [element for element in placement.elements if element not in front]
    only_its_run = [element.lot_ids for element in added] == [[(order_id, 0)]]
    if not only_its_run or placement.unplaced or placement.lost_paper:
        return None
    new = numbered(state, [*standing, *added])[-1]
    if faults := run_faults(plant, new.by_id, new.plain):
        raise BrokenPlanError(faults)
    ahead = in_sequence(context, [*front, new], front, search=False)
    return _decision(replace(context, facts=facts), last, new, ahead, rest)


def _leads(element: ScheduledElement) -> bool:
    return element.pin == "next" or element.moved or any(order.rush for order in element.orders)


def _context(
    clock: WorkClock,
    facts: Facts,
    state: PlanState,
    now: datetime,
    order: Order,
    committed: Elements,
    front: Elements,
    rest: Elements,
) -> RoundContext:
    """It knows only the orders at the front, and the rolls of the papers that they may need."""
    plant = clock.hours.plant
    own = {x.paper for grade in plant.grades_for(order.grade) for x in plant.grades[grade].layers}
    papers = own.union(*map(plant.substitutes, own))
    named = {draw.roll_id for element in front for run in element.runs for draw in run.draws}
    names = [name for element in (*committed, *front) if not element.done for name in element.by_id]
    orders = {name: facts.orders.get(name) for name in (*names, order.order_id)}
    rolls = {key: x for key, x in facts.rolls.items() if x.paper in papers or key in named}
    few = replace(facts, orders=orders, rolls=rolls)
    allocator = allocator_for(clock.hours, few, state, state.rolls, committed, now)
    lengths: dict[Stock, list[float]] = defaultdict(list)
    for element in (*committed, *rest):
        for run in element.runs:
            if run.state == "running":
                allocator.mount(run.draws)
            elif run.state != "done" and (draws := [x for x in run.draws if x.roll_id in rolls]):
                allocator.promise((tuple(draws),))
                lengths[run.run.stock].append(run.run.length)
    for stock, own_lengths in lengths.items():
        allocator.balance.charge(stock, sum(own_lengths), len(own_lengths))
    floor = Floor(committed, front, state.work, state.rolls, allocator, (), False, ())
    return context_on(floor, clock, few, state, now)


def _decision(
    context: RoundContext, last: Schedule, new: ScheduledElement, ahead: Elements, rest: Elements
) -> Decision | None:
    state, committed, (order,) = context.state, context.floor.committed, new.orders
    later = [element for element in rest if element.day == last.day]
    timeline = Timeline(context.clock, committed, ())
    timeline.add([*ahead, *later])
    runs = tuple(timeline.timed_run(run) for x in (*committed, *ahead, *later) for run in x.runs)
    late = late_orders(context, runs)
    if late and timeline.waits:  # Running across a break may save them.
        return None
    schedule = replace(
        last,
        revision=state.next_revision,
        runs=runs,
        cost=_cost(context, last, new, ahead, later),
        late_orders=late,
        overtime_minutes=overtime_minutes(context, last.day, runs),
        causes=tuple(about("order_placed", [order.order_id])),
        added_run_ids=(new.key,),
        removed_run_ids=(),
        saving=0,
        orders={**last.orders, order.order_id: order},
    )
    new, draft = timeline.timed(new), Draft(ahead, {}, timeline, {}, frozenset())
    current = context.facts.orders[order.order_id]
    status = status_of(context, draft, order.order_id, current, [Place(new, new.runs[0])], ())
    summary = replace(
        state.summary,
        revision=state.next_revision,
        sequence=tuple(element.key for element in (*committed, *ahead, *rest)),
        # The other elements keep their old times here, so the whole round has to publish again.
        published={**state.summary.published, last.day: ""},
        rescue_due=True,
    )
    state = replace(
        state,
        summary=summary,
        elements={**state.elements, new.key: new},
        statuses={**state.statuses, order.order_id: status},
    )
    return Decision(state, (schedule,), (), (status,), None, context.now + RESCUE_AFTER)


def _cost(
    context: RoundContext, last: Schedule, new: ScheduledElement, ahead: Elements, later: Elements
) -> Cost:
    """The day's last cost, and what has changed between the front's two neighbours."""
    previous, following = context.floor.committed[-1:], later[:1]
    before = cost_of(context.plant, [*previous, *context.floor.planned, *following])
    after = cost_of(context.plant, [*previous, *ahead, *following])
    parts = {
        name: getattr(last.cost, name) + getattr(after, name) - getattr(before, name)
        for name in (field.name for field in fields(Cost))
    }
    area, (run,) = sum(x.run.length * x.run.width for x in last.runs), new.plain
    added = run.length * run.width
    trimmed = area * last.cost.trim_percent + added * cost_of(context.plant, [new]).trim_percent
    return Cost(**parts | {"trim_percent": trimmed / (area + added)})
