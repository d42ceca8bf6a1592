"""What the solver has to look at: the families whose input is not the one last solved."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from dryend.model.order import Order
from dryend.model.roll import OnHand, Paper, Supply, needs
from dryend.planning.decision import Task
from dryend.planning.ledger import Entry
from dryend.planning.situation import Situation, digest
from dryend.solver.families import demand, link, scarce
from dryend.solver.problem import Problem
from dryend.solver.reasons import impossible


def next_task(
    situation: Situation, supply: Supply | None, entries: Sequence[Entry], solved: Mapping[str, str]
) -> Task | None:
    """Today's task if it has one, else tomorrow's."""
    for day in situation.days:
        left = _less(situation, supply, (entry for entry in entries if entry.day < day))
        lots = situation.musts(day)
        orders = [lot.order for lot in lots if not impossible(situation.plant, lot.order)]
        orders.sort(key=lambda order: order.order_id)
        fingerprints, changed = {}, []
        for name, (fingerprint, members) in _families(situation, orders, left).items():
            if solved.get(key := f"{day} {name}") != fingerprint:
                fingerprints[key] = fingerprint
                changed += members
        if changed:
            return Task(day, fingerprints, _problem(situation, day, changed, left, entries))
    return None


def _families(
    situation: Situation, orders: Sequence[Order], supply: Supply | None
) -> dict[str, tuple[str, list[Order]]]:
    """Each family's fingerprint and orders, under the name of its first grade."""
    plant = situation.plant
    wanted = {} if supply is None else demand(plant, orders)
    short = scarce(wanted, supply or {})
    grades = sorted({order.grade for order in orders})
    roots = link([*(plant.grades_for(grade) for grade in grades), *short.values()])
    members: dict[str, list[Order]] = defaultdict(list)
    for order in orders:
        members[roots[order.grade]].append(order)
    families = {}
    for family in members.values():
        own = sorted({order.grade for order in family})
        papers = sorted({paper for grade in own for paper in wanted.get(grade, ())})
        stock = [_as_felt(situation, (supply or {}).get(x, OnHand()), x in short) for x in papers]
        families[own[0]] = digest(plant.fingerprint, family, stock), family
    return families


def _as_felt(situation: Situation, on_hand: OnHand, short: bool) -> tuple[int, int]:
    """Stock as far as it can change a plan: more of what is plentiful changes nothing."""
    return round(on_hand.length) if short else -1, min(on_hand.rolls, situation.plant.most_stands)


def _problem(
    situation: Situation,
    day: date,
    orders: Sequence[Order],
    supply: Supply | None,
    entries: Sequence[Entry],
) -> Problem:
    names = {order.order_id for order in orders}
    own = [entry for entry in entries if entry.day == day and entry.lots[0].order_id in names]
    return Problem(situation.plant, orders, supply, standing={entry.element: 0 for entry in own})


def _less(situation: Situation, supply: Supply | None, entries: Iterable[Entry]) -> Supply | None:
    if supply is None:
        return None
    left: dict[Paper, OnHand] = dict(supply)
    for entry in entries:
        length = sum(run.length for run in entry.element)
        for paper, take_up, _ in needs(situation.plant, entry.runs[0].run.stock):
            on_hand = left.get(paper, OnHand())
            left[paper] = OnHand(max(0, on_hand.length - length * take_up), on_hand.rolls)
    return left
