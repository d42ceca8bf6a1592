"""What the solver has to look at: the families whose input is not the one last solved."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.model.roll import OnHand, Paper, Supply, needs
from dryend.planning.decision import Task
from dryend.planning.ledger import Entry
from dryend.planning.situation import Situation, digest
from dryend.solver.families import demand, link
from dryend.solver.problem import Problem
from dryend.solver.reasons import impossible


def next_task(
    situation: Situation, supply: Supply | None, entries: Sequence[Entry], solved: Mapping[str, str]
) -> Task | None:
    """Today's task if it has one, else tomorrow's."""
    for day in situation.days:
        lots = situation.musts(day)
        orders = [lot.order for lot in lots if not impossible(situation.plant, lot.order)]
        orders.sort(key=lambda order: order.order_id)
        so_far = [entry for entry in entries if entry.day <= day]
        fingerprints, changed = {}, []
        for name, (fingerprint, members) in _families(situation, orders, supply, so_far).items():
            if solved.get(key := f"{day} {name}") != fingerprint:
                fingerprints[key] = fingerprint
                changed += members
        if changed:
            return Task(day, fingerprints, _problem(situation, changed, supply, so_far))
    return None


def _families(
    situation: Situation, orders: Sequence[Order], supply: Supply | None, entries: Sequence[Entry]
) -> dict[str, tuple[str, list[Order]]]:
    """Each family's fingerprint and orders, under the name of its first grade.

    Paper ties grades here only while an order lacks it. Otherwise a family makes do with what the
    others have left, and they are not disturbed.
    """
    plant = situation.plant
    placed = {order.order_id for entry in entries for order in entry.lots}
    grades = sorted({order.grade for order in orders})
    ties: list[Iterable[str]] = [plant.grades_for(grade) for grade in grades]
    felt: dict[str, list[tuple[int, int]]] = defaultdict(list)
    if supply is not None:
        left = _less(situation, supply, entries)
        wanted = demand(plant, _samples(orders))
        felt = {grade: _as_felt(plant, wanted[grade], supply, left) for grade in grades}
        lacking = {order.grade for order in orders if order.order_id not in placed}
        taken = {x for grade in lacking for x in wanted[grade] if left.get(x) != supply.get(x)}
        ties += [[grade for grade in grades if paper in wanted[grade]] for paper in taken]
    roots = link(ties)
    members: dict[str, list[Order]] = defaultdict(list)
    for order in orders:
        members[roots[order.grade]].append(order)
    families = {}
    for family in members.values():
        own = sorted({order.grade for order in family})
        families[own[0]] = digest(plant.fingerprint, family, [felt[x] for x in own]), family
    return families


def _samples(orders: Iterable[Order]) -> list[Order]:
    """Each grade's largest order, and its narrowest, which fits every width that any does."""
    by_grade: dict[str, list[Order]] = defaultdict(list)
    for order in orders:
        by_grade[order.grade].append(order)
    largest = (max(x, key=lambda o: o.quantity * o.length * o.width) for x in by_grade.values())
    narrowest = (min(x, key=lambda o: o.width) for x in by_grade.values())
    return [*largest, *narrowest]


def _as_felt(
    plant: Plant, wanted: Mapping[Paper, float], supply: Supply, left: Supply
) -> list[tuple[int, int]]:
    """Stock as far as it can change a plan: more of a paper that is not running out cannot."""
    felt = []
    for paper, length in wanted.items():
        on_hand, short = supply.get(paper, OnHand()), left.get(paper, OnHand()).length < length
        felt.append((round(on_hand.length) if short else -1, min(on_hand.rolls, plant.most_stands)))
    return felt


def _problem(
    situation: Situation, orders: Sequence[Order], supply: Supply | None, entries: Sequence[Entry]
) -> Problem:
    names = {order.order_id for order in orders}
    own = [entry for entry in entries if entry.lots[0].order_id in names]
    others = (entry for entry in entries if entry.lots[0].order_id not in names)
    left = None if supply is None else _less(situation, supply, others)
    return Problem(situation.plant, orders, left, standing={entry.element: 0 for entry in own})


def _less(situation: Situation, supply: Supply, entries: Iterable[Entry]) -> Supply:
    left: dict[Paper, OnHand] = dict(supply)
    for entry in entries:
        length = sum(run.length for run in entry.element)
        for paper, take_up, _ in needs(situation.plant, entry.runs[0].run.stock):
            on_hand = left.get(paper, OnHand())
            left[paper] = OnHand(max(0, on_hand.length - length * take_up), on_hand.rolls)
    return left
