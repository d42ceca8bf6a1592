"""Splitting a problem into families: grades tied by upgrades or by scarce paper."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from dryend.model.order import Order
from dryend.model.plan import order_ids
from dryend.model.plant import Plant
from dryend.model.roll import OnHand, Paper, Supply, needs, web_length, widths_by_paper
from dryend.model.substitutes import choices
from dryend.solver.problem import Problem

T = TypeVar("T", bound=Hashable)

DEMAND_MARGIN = 1.25
"""Covers orders that take longer in a chain than alone, having fewer outs there."""


def link(groups: Iterable[Iterable[T]]) -> dict[T, T]:
    """Maps each member to one representative of all that the groups connect it with."""
    parent: dict[T, T] = {}

    def root(member: T) -> T:
        while parent.setdefault(member, member) != member:
            parent[member] = parent[parent[member]]
            member = parent[member]
        return member

    for group in groups:
        roots = [root(member) for member in group]
        for other in roots:
            parent[other] = roots[0]
    return {member: root(member) for member in parent}


def group_orders(
    plant: Plant, orders: Iterable[Order], ties: Iterable[Iterable[str]] = ()
) -> list[list[Order]]:
    """The orders by family. Upgrades tie grades together, and so does each of `ties`."""
    orders = list(orders)
    grades = dict.fromkeys(order.grade for order in orders)
    roots = link([*map(plant.grades_for, grades), *ties])
    families: dict[str, list[Order]] = defaultdict(list)
    for order in orders:
        families[roots[order.grade]].append(order)
    return list(families.values())


def demand(plant: Plant, orders: Iterable[Order], supply: Supply) -> dict[str, dict[Paper, float]]:
    """For each grade, the most that its orders could well want of each paper and width."""
    by_grade: dict[str, list[Order]] = defaultdict(list)
    for order in orders:
        by_grade[order.grade].append(order)
    lengths = {grade: _lengths_alone(plant, grade, own) for grade, own in by_grade.items()}
    wanted: dict[str, dict[Paper, float]] = {}
    widths = widths_by_paper(supply) if plant.warehouse.max_extra_width else {}
    for grade, by_width in lengths.items():
        papers = wanted[grade] = {}
        for stock in plant.stocks_of(grade, by_width):
            take_ups: dict[Paper, float] = defaultdict(float)
            for own, take_up, _ in needs(plant, stock):
                for paper in choices(plant, own, widths) if plant.may_substitute else (own,):
                    take_ups[paper] += take_up
            for paper, take_up in take_ups.items():
                length = by_width[stock.width] * take_up * DEMAND_MARGIN
                papers[paper] = max(papers.get(paper, 0), length)
    return wanted


def _lengths_alone(plant: Plant, grade: str, orders: list[Order]) -> dict[float, float]:
    """By each width that any of them fits, the web that a grade's orders would take there."""
    machine, roomiest = plant.corrugator, min(plant.grades_for(grade), key=plant.edge_trim)
    usable = np.array([[plant.usable(width, roomiest)] for width in machine.widths])
    most_outs = [plant.most_outs(order, max(machine.widths), roomiest) for order in orders]
    outs = np.minimum(np.floor(usable / [order.width for order in orders]), most_outs)
    chops = np.array([order.length for order in orders]) / plant.units.scale
    lanes = chops * [plant.quantities(order).most for order in orders]
    webs = (lanes / np.maximum(outs, 1) + chops + web_length(plant, 0, 2)) * (outs > 0)
    totals = zip(machine.widths, webs.sum(axis=1).tolist(), strict=True)
    return {width: length for width, length in totals if length}


def scarce(wanted: Mapping[str, Mapping[Paper, float]], supply: Supply) -> dict[Paper, list[str]]:
    """The papers that are on hand but may not go round, each with the grades that want it."""
    grades: dict[Paper, list[str]] = defaultdict(list)
    for grade, papers in wanted.items():
        for paper in papers:
            grades[paper].append(grade)
    return {
        paper: names
        for paper, names in grades.items()
        if 0 < supply.get(paper, OnHand()).length < sum(wanted[name][paper] for name in names)
    }


def split(problem: Problem) -> list[Problem]:
    """Families whose plans can be joined as they are, the largest first."""
    plant, supply = problem.plant, problem.supply
    wanted = {} if supply is None else demand(plant, problem.orders, supply)
    groups = group_orders(plant, problem.orders, scarce(wanted, supply or {}).values())
    families = []
    for orders in sorted(groups, key=len, reverse=True):
        names = {order.order_id for order in orders}
        grades = {order.grade for order in orders}
        families.append(
            replace(
                problem,
                orders=orders,
                supply=None if supply is None else _share(supply, wanted, grades),
                standing={x: p for x, p in problem.standing.items() if order_ids(x)[0] in names},
                optional={name: p for name, p in problem.optional.items() if name in names},
            )
        )
    return families


def _share(supply: Supply, wanted: Mapping[str, Mapping[Paper, float]], grades: set[str]) -> Supply:
    """A family's part of each paper, in proportion to demand, so that no two can overdraw it."""
    share = {}
    for paper in {paper for grade in grades for paper in wanted[grade]} & supply.keys():
        own = sum(papers.get(paper, 0) for grade, papers in wanted.items() if grade in grades)
        total = sum(papers.get(paper, 0) for papers in wanted.values())
        share[paper] = OnHand(supply[paper].length * own / total, supply[paper].rolls)
    return share
