"""The order in which each day's planned elements run.

What a planner has said to run next leads, then rush orders. The sequence search orders each of
these groups and the rest, starting from the order in which they stood. An element that a planner
has moved is no part of the search: it stays behind the one that it stood behind.
"""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from dryend.planning.context import RoundContext
from dryend.planning.draft.prices import backlog_deficit
from dryend.planning.horizon.timeline import Timeline
from dryend.planning.state.records import ScheduledElement
from dryend.solver.sequence.jobs import Job, Target, job_of
from dryend.solver.sequence.search import best_sequence

Elements = Sequence[ScheduledElement]
Followers = dict[str | date, list[ScheduledElement]]

STARVING = 0.75
"""A converting machine this far under its target backlog is fed as if its orders were late."""


def in_sequence(
    context: RoundContext, elements: Elements, standing: Elements, *, search: bool
) -> list[ScheduledElement]:
    """A group with nothing new or changed in it keeps its order, unless `search` is set."""
    places = {element.key: place for place, element in enumerate(standing)}
    elements = sorted(elements, key=lambda element: places.get(element.key, len(places)))
    timeline, timed = Timeline(context.clock, context.floor.committed), 0
    groups: dict[tuple[date, int], list[ScheduledElement]] = defaultdict(list)
    followers = _followers(elements, standing)
    for element in elements:
        if not element.moved:
            groups[element.day, _turn(element)].append(element)
        elif (element.day, -1) not in groups:
            groups[element.day, -1] = []
    ordered: list[ScheduledElement] = []
    for (day, turn), group in sorted(groups.items()):
        ordered += followers[day] if turn < 0 else ()
        known = [element for element in group if element.key in places]
        same = all(_gist(one) == _gist(standing[places[one.key]]) for one in known)
        if search or not same or len(known) < len(group):
            timeline.add(ordered[timed:])
            timed = len(ordered)
            group = _searched(context, timeline, group, len(known), followers) if group else []
        ordered += [one for leader in group for one in (leader, *followers.get(leader.key, ()))]
    return ordered


def _followers(elements: Elements, standing: Elements) -> Followers:
    """The moved elements, under the key of the one that they follow, or under the day they lead.

    If that one has been replaced, they follow an element that has one of its orders.
    """
    followers: Followers = defaultdict(list)
    moved = {element.key: element for element in elements if element.moved}
    if not moved:
        return followers
    free = {element.key: element for element in elements if not element.moved}
    heirs = {key: element for element in free.values() for key in element.lot_ids}
    leaders: dict[date, ScheduledElement] = {}
    for old in standing:
        if element := moved.pop(old.key, None):
            leader = leaders.get(element.day)
            followers[leader.key if leader else element.day].append(element)
            continue
        own = [heirs[key] for key in old.lot_ids if key in heirs and heirs[key].day == old.day]
        on_same_stock = [heir for heir in own if heir.stock == old.stock]
        if heir := free.get(old.key) or next(reversed(on_same_stock or own), None):
            leaders[heir.day] = heir
    for element in moved.values():
        followers[element.day].append(element)
    return followers


def _gist(element: ScheduledElement) -> object:
    return element.day, element.orders, element.pin == "next"


def _turn(element: ScheduledElement) -> int:
    return 0 if element.pin == "next" else 1 if any(order.rush for order in element.orders) else 2


def _searched(
    context: RoundContext, before: Timeline, elements: Elements, known: int, followers: Followers
) -> list[ScheduledElement]:
    """The first `known` elements are in their standing order."""
    plant, firm = context.plant, context.firm_deadlines
    start = max(before.free_at, context.clock.day_start(elements[0].day))
    names = (order.order_id for element in elements for order in element.orders)
    deadlines = {name: firm[name] - start for name in names if name in firm}
    jobs = [job_of(plant, element.plain, deadlines) for element in elements]
    for place, element in enumerate(elements if followers else ()):
        for follower in followers.get(element.key, ()):
            extra = (
                job_of(plant, follower.plain, {}).minutes + plant.corrugator.stock_change_minutes
            )
            jobs[place] = jobs[place]._replace(minutes=jobs[place].minutes + extra)
    for prices in _reasons_to_be_early(context, elements):
        jobs = _early(context, jobs, prices)
    pulled = next((place for place in range(known) if not elements[place].pulled), known)
    last = before.recent[-1].stock if before.recent else None
    turn = best_sequence(plant, jobs, last, standing=known, pulled=pulled)
    return [elements[number] for number in turn]


def _reasons_to_be_early(context: RoundContext, elements: Elements) -> list[list[float]]:
    """What each element pays for waiting: if overdue, and by its converting machine's backlog."""
    plant, backlogs, costs = context.plant, context.facts.backlogs, context.plant.costs
    overdue = [
        sum(bool(order.due) and not context.deadlines.of(order).firm for order in element.orders)
        for element in elements
    ]
    reasons = [[count * costs.late_hour for count in overdue]]
    if backlogs:
        deficits = [
            max(backlog_deficit(plant, backlogs, order) for order in element.orders)
            for element in elements
        ]
        starving = STARVING * plant.planning.backlog_target_hours
        reasons.append([hours * costs.late_hour * (hours >= starving) for hours in deficits])
        reasons.append([max(0, hours) * costs.backlog_hour for hours in deficits])
    return reasons


def _early(context: RoundContext, jobs: list[Job], prices: Sequence[float]) -> list[Job]:
    """The jobs with a price wish to be done in the time that they take together."""
    if all(prices) or not any(prices):
        return jobs
    machine = context.plant.corrugator
    wishing = [job for job, price in zip(jobs, prices, strict=True) if price]
    end = sum(job.minutes + machine.stock_change_minutes for job in wishing)
    flutes = {context.plant.grades[job.stock.grade].flute for job in wishing}
    end += len(flutes) * machine.flute_change_minutes
    return [
        job._replace(wishes=(*job.wishes, Target(end - job.minutes, price))) if price else job
        for job, price in zip(jobs, prices, strict=True)
    ]
