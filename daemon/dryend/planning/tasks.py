"""What the solver has to look at: the families whose input is not the one last solved."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from functools import lru_cache
from math import log2

from dryend.model.days import day_end, day_start
from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import OnHand, Paper, Supply, needs
from dryend.planning.decision import Task
from dryend.planning.ledger import Entry
from dryend.planning.lots import Lot, first_in_line
from dryend.planning.prices import change_price, deferral_price, valued_for
from dryend.planning.situation import Situation, digest
from dryend.solver.families import link
from dryend.solver.problem import Problem

OFFER_RATIO = 3
"""Optional work offered to the solver for each free minute, since it takes only what pays."""

LEAST_ROOM_MINUTES = 20

PLENTY = 10
"""A paper is plentiful if it is this many times as long as a grade's largest order would run."""

NOTHING = OnHand()


def next_task(
    situation: Situation, entries: Sequence[Entry], solved: Mapping[str, str]
) -> Task | None:
    """Today's task if it has one, else tomorrow's."""
    for day in situation.days:
        own = [entry for entry in entries if entry.day == day]
        room = _room(situation, day, own)
        lots = _lots_for(situation, day, entries)
        plant = valued_for(situation, day)
        fingerprints, changed = {}, set()
        unseen = {
            x.order_id
            for entry in own
            if not (entry.solved or entry.committed or entry.fixed)
            for x in entry.lots
        }
        for name, (gist, members) in _families(situation, day, lots, entries).items():
            optional = any(lots[x].day > day for x in members)
            steering = (
                (room >= LEAST_ROOM_MINUTES, sorted(situation.facts.backlogs.items()))
                if optional
                else ()
            )
            fingerprint = digest(plant.costs.hour, gist, steering)
            if members and (
                solved.get(key := f"{day} {name}") != fingerprint or not unseen.isdisjoint(members)
            ):
                fingerprints[key] = fingerprint
                changed |= members
        if changed:
            wanted = [lot for name, lot in lots.items() if name in changed]
            return Task(day, fingerprints, _problem(situation, plant, day, wanted, entries, room))
    return None


def _room(situation: Situation, day: date, entries: Sequence[Entry]) -> float:
    plant = situation.plant
    end = max(situation.now, day_start(plant, day), *(entry.runs[-1].end for entry in entries))
    return situation.hours.minutes(end, day_end(plant, day))


def _lots_for(situation: Situation, day: date, entries: Sequence[Entry]) -> dict[str, Lot]:
    """Those that the solver may place on this day."""
    fixed = {
        x.order_id
        for entry in entries
        if entry.committed or entry.fixed or entry.day < day or (entry.day > day and entry.pulled)
        for x in entry.lots
        if (lot := situation.lots.get(x.order_id))
        and lot.order == x
        and entry.key not in situation.committed_keys
    }
    early = situation.takes_optional(day)
    return {
        name: lot
        for name, lot in sorted(situation.lots.items())
        if name not in fixed
        and not lot.hindrance
        and (lot.day == day or (early and lot.optional_on(situation.plant, day)))
    }


def _families(
    situation: Situation, day: date, lots: Mapping[str, Lot], entries: Sequence[Entry]
) -> dict[str, tuple[object, set[str]]]:
    """Each family's input and open orders, under the name of its first grade.

    The input counts the day's committed orders too, so that freezing one changes nothing. Paper
    ties grades only while a must lacks it. Otherwise a family makes do with what the others have
    left, and they are not disturbed.
    """
    plant, supply = situation.plant, situation.rack.supply
    own = (x for entry in entries if entry.day == day for x in entry.lots)
    orders = [*(lot.order for lot in lots.values()), *(x for x in own if x.order_id not in lots)]
    grades = sorted({order.grade for order in orders})
    ties: list[Iterable[str]] = [plant.grades_for(grade) for grade in grades]
    felt: dict[str, list[tuple[int, int]]] = defaultdict(list)
    if supply is not None:
        placed = {order.order_id for entry in entries for order in entry.lots}
        lacking = {x.order.grade for name, x in lots.items() if x.day == day and name not in placed}
        largest: dict[str, float] = defaultdict(float)
        for order in orders:
            area = order.quantity * order.width * order.length / plant.units.scale
            largest[order.grade] = max(largest[order.grade], area)
        felt = {x: _as_felt(plant, x, largest[x], supply, exactly=x in lacking) for x in grades}
        if lacking:
            left = _less(situation, supply, (x for x in entries if x.day <= day))
            wanted = {grade: set(_papers(plant, grade)) for grade in grades}
            taken = {x for grade in lacking for x in wanted[grade] if left.get(x) != supply.get(x)}
            ties += [[grade for grade in grades if paper in wanted[grade]] for paper in taken]
    roots = link(ties)
    members: dict[str, list[Order]] = defaultdict(list)
    for order in orders:
        members[roots[order.grade]].append(order)
    families: dict[str, tuple[object, set[str]]] = {}
    for family in members.values():
        names = sorted({order.grade for order in family})
        gist = plant.fingerprint, sum(map(mark, family)), [felt[grade] for grade in names]
        kept = {
            x: situation.facts.widths.get(x) for grade in names for x in plant.grades_for(grade)
        }
        families[names[0]] = (gist, kept), {order.order_id for order in family} & lots.keys()
    return families


@lru_cache(maxsize=1 << 15)
def mark(order: Order) -> int:
    """The same for equal orders, however their numbers and times are written."""
    due = order.due.timestamp() if isinstance(order.due, datetime) else order.due
    sizes = float(order.width), float(order.length), order.quantity
    tolerance = [
        x if x is None else float(x) for x in (order.overrun_percent, order.underrun_percent)
    ]
    labels = order.order_id, order.grade, order.score_type, order.converting_machine, order.rush
    return int(digest(labels, sizes, tolerance, due), 16)


def _papers(plant: Plant, grade: str) -> list[Paper]:
    names = (name for x in plant.grades_for(grade) for name, _, _ in plant.grades[x].papers)
    return [Paper(name, x) for name in dict.fromkeys(names) for x in plant.corrugator.widths]


def _as_felt(
    plant: Plant, grade: str, area: float, supply: Supply, *, exactly: bool
) -> list[tuple[int, int]]:
    """Stock as far as it can change a grade's plan, given the area of its largest order.

    It does not depend on the plan, or each solve could ask for another. More of a plentiful paper
    changes nothing, and a scarce one counts in steps, unless an order lacks paper.
    """
    felt = []
    for paper in _papers(plant, grade):
        length, rolls = supply.get(paper, NOTHING)
        steps = -1 if length > PLENTY * area / paper.width else int(2 * log2(1 + length))
        felt.append((round(length) if exactly else steps, min(rolls, plant.most_stands)))
    return felt


def _problem(
    situation: Situation,
    plant: Plant,
    day: date,
    lots: Sequence[Lot],
    entries: Sequence[Entry],
    room: float,
) -> Problem:
    names = {lot.order.order_id for lot in lots}
    own = [x for x in entries if x.day == day and not x.committed and x.lots[0].order_id in names]
    placed = {order.order_id for entry in own for order in entry.lots}
    offers = [lot for lot in lots if lot.day > day and lot.order.order_id not in placed]
    refused = names - placed - {x.order.order_id for x in lots if x.day == day}
    refused -= {
        x.order_id
        for x in first_in_line(plant, offers, OFFER_RATIO * room * (room >= LEAST_ROOM_MINUTES))
    }
    lots = [lot for lot in lots if lot.order.order_id not in refused]
    keys, supply = {entry.key for entry in own}, situation.rack.supply
    others = (x for x in entries if x.key not in keys and (x.day <= day or x.pulled))
    backlogs = situation.facts.backlogs
    return Problem(
        plant,
        [lot.order for lot in lots],
        None if supply is None else _less(situation, supply, others),
        standing={x.element: len(x.runs) * change_price(situation, x) for x in own},
        optional={
            x.order.order_id: deferral_price(
                plant, x.order, situation.company[x.order.grade], backlogs
            )
            for x in lots
            if x.day > day
        },
        loaded=frozenset(
            [x.stock for x in entries if x.committed][-1:] + [x.stock for x in entries if x.fixed]
        ),
        barred=situation.barred,
        max_chain_minutes=plant.planning.max_chain_minutes,
    )


def _less(situation: Situation, supply: Supply, entries: Iterable[Entry]) -> Supply:
    left: dict[Paper, OnHand] = dict(supply)
    for entry in entries:
        length = sum(x.run.length for x in entry.runs if x.state != "done")
        for paper, take_up, _ in needs(situation.plant, entry.stock) if length else ():
            on_hand = left.get(paper, OnHand())
            left[paper] = OnHand(max(0, on_hand.length - length * take_up), on_hand.rolls)
    return left
