"""What the solver has to look at: the families whose input is not the one last solved."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import lru_cache
from math import log2

from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import OnHand, Paper, Supply, widths_by_paper
from dryend.model.substitutes import choices
from dryend.planning.context import RoundContext
from dryend.planning.draft.prices import valued_for
from dryend.planning.horizon.lots import Lot
from dryend.planning.optimise.problems import LEAST_ROOM_MINUTES, paper_left, problem_for, room_on
from dryend.planning.state.decision import Task
from dryend.planning.state.fingerprints import digest, order_hash
from dryend.planning.state.records import ScheduledElement
from dryend.solver.families import group_orders

Elements = Sequence[ScheduledElement]

PLENTY = 10
"""A paper is plentiful if it is this many times as long as a grade's largest order would run."""

NOTHING = OnHand()


def next_task(context: RoundContext, elements: Elements, solved: Mapping[str, str]) -> Task | None:
    """Today's task if it has one, else tomorrow's. `elements` are the whole schedule."""
    for day in context.days:
        lots = open_to_solver(context, elements, day, optional=context.takes_optional(day))
        plant, has_room = (
            valued_for(context, day),
            room_on(context, elements, day) >= LEAST_ROOM_MINUTES,
        )
        unseen = {
            order.order_id
            for element in elements
            if element.day == day and not (element.solved or element.committed or element.fixed)
            for order in element.orders
        }
        fingerprints, changed = {}, set()
        for name, (gist, members) in _families(context, day, lots, elements).items():
            optional = any(context.must_day(lots[member]) > day for member in members)
            steering = (has_room, sorted(context.facts.backlogs.items())) if optional else ()
            key, fingerprint = f"{day} {name}", digest(plant.costs.hour, gist, steering)
            if members and (solved.get(key) != fingerprint or not unseen.isdisjoint(members)):
                fingerprints[key] = fingerprint
                changed |= members
        if changed:
            wanted = [lots[name] for name in sorted(changed)]
            problem = problem_for(context, plant, day, wanted, elements)
            return Task(
                day, fingerprints, problem, {name: lots[name].order for name in problem.by_id}
            )
    return None


def open_to_solver(
    context: RoundContext, elements: Elements, day: date, *, optional: bool
) -> dict[str, Lot]:
    """By order, the last lots that the solver may place on this day."""
    settled = {element.key for element in context.floor.committed}
    taken, placed = set(), set()
    for element in elements:
        if element.key in settled:
            continue
        elsewhere = element.day < day or (element.day > day and element.pulled)
        if element.committed or element.fixed or elsewhere:
            taken.update(element.lot_ids)
        elif element.day == day:
            placed.update(element.lot_ids)
    days = context.horizon.days
    return {
        key[0]: lot
        for key, lot in context.lots.items()
        if not (key[1] or lot.hindrance or key in taken)
        and (days[key] == day or key in placed or (optional and context.may_run_early(lot, day)))
    }


def _families(
    context: RoundContext, day: date, lots: Mapping[str, Lot], elements: Elements
) -> dict[str, tuple[object, set[str]]]:
    """Each family's input and open orders, under the name of its first grade.

    The input counts the day's committed orders too, so that freezing one changes nothing. Paper
    ties grades only while a must lacks it. Otherwise a family makes do with what the others have
    left, and they are not disturbed.
    """
    plant, supply = context.plant, context.floor.allocator.balance.supply
    own = (order for element in elements if element.day == day for order in element.orders)
    orders = [lot.order for lot in lots.values()]
    orders += [order for order in own if order.order_id not in lots]
    ties: Iterable[Iterable[str]] = ()
    signatures: Mapping[str, object] = {}
    if supply is not None:
        placed = {key for element in elements for key in element.lot_ids}
        missing = (lot for lot in lots.values() if lot.lot_id not in placed)
        lacking = {lot.order.grade for lot in missing if context.must_day(lot) == day}
        wider = frozenset(supply if plant.warehouse.max_extra_width else ())
        papers = {x: _papers(plant, x, wider) for x in dict.fromkeys(x.grade for x in orders)}
        signatures = _supply_signatures(plant, orders, supply, papers, lacking)
        if lacking:
            left = paper_left(context, (one for one in elements if one.day <= day)) or {}
            wanted = {grade: set(papers[grade]) for grade in signatures}
            contested = {paper for grade in lacking for paper in wanted[grade]}
            ties = [
                [grade for grade, own in wanted.items() if paper in own]
                for paper in contested
                if left.get(paper) != supply.get(paper)
            ]
    families: dict[str, tuple[object, set[str]]] = {}
    for family in group_orders(plant, orders, ties):
        grades = sorted({order.grade for order in family})
        stock = [signatures.get(grade) for grade in grades]
        widths = [
            context.facts.widths.get(one) for grade in grades for one in plant.grades_for(grade)
        ]
        gist = plant.fingerprint, sum(map(order_hash, family)), stock, widths
        families[grades[0]] = gist, {order.order_id for order in family} & lots.keys()
    return families


@lru_cache(maxsize=1 << 12)
def _papers(plant: Plant, grade: str, wider: frozenset[Paper]) -> list[Paper]:
    """All that its orders could run on. `wider` are those on hand, if wider rolls are allowed."""
    names = (layer.paper for one in plant.grades_for(grade) for layer in plant.grades[one].layers)
    own = (Paper(x, width) for x in dict.fromkeys(names) for width in plant.corrugator.widths)
    widths = widths_by_paper(wider)
    return list(dict.fromkeys(x for paper in own for x in choices(plant, paper, widths)))


def _supply_signatures(
    plant: Plant,
    orders: Iterable[Order],
    supply: Supply,
    papers: Mapping[str, list[Paper]],
    lacking: set[str],
) -> dict[str, list[tuple[int, int]]]:
    """By grade, the stock as far as it can change the grade's plan.

    It does not depend on the plan, or each solve could ask for another. More of a plentiful paper
    changes nothing, and a scarce one counts in steps, unless the grade is `lacking` paper.
    """
    largest: dict[str, float] = defaultdict(float)
    for order in orders:
        area = order.quantity * order.width * order.length / plant.units.scale
        largest[order.grade] = max(largest[order.grade], area)
    signatures: dict[str, list[tuple[int, int]]] = {}
    for grade, area in largest.items():
        signature = signatures[grade] = []
        for paper in papers[grade]:
            length, rolls = supply.get(paper, NOTHING)
            steps = -1 if length > PLENTY * area / paper.width else int(2 * log2(1 + length))
            amount = round(length) if grade in lacking else steps
            signature.append((amount, min(rolls, plant.most_stands)))
    return signatures
