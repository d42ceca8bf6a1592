"""A pattern while a planner edits it: its runs, what it breaks, and who could join it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from dryend.model.cost import price
from dryend.model.plan import Cost
from dryend.model.plant import Stock
from dryend.model.steering import Pattern
from dryend.planning.context import RoundContext, build_context
from dryend.planning.draft.patterns import Built, build
from dryend.planning.trial import Effect, Trial
from dryend.solver.by_hand import Partner, best_outs, partners

PARTNERS_SHOWN = 8


@dataclass(frozen=True)
class Suggestion:
    """A partner for the last run, on the pattern's roll width or on another."""

    partner: Partner
    width: float
    follows: bool
    """It joins in a further run, since the last one has no knife free."""


@dataclass(frozen=True)
class Preview:
    built: Built
    cost: Cost | None
    """Of these runs alone, with a stock change."""
    effect: Effect | None
    """On the schedule, before the solver looks after the orders that lose their partners."""
    uprooted: tuple[str, ...]
    """Those orders."""
    suggestions: Sequence[Suggestion]


def preview(standing: Trial, pattern: Pattern, *, with_effect: bool = True) -> Preview:
    """The effect takes far longer to work out than the rest."""
    plant = standing.plant
    context = build_context(plant, standing.facts, standing.state, standing.now)
    built = build(context, pattern)
    if not built.runs:
        return Preview(built, None, None, (), ())
    sharing = (
        element
        for element in context.floor.planned
        if any((name, built.lot_number) in element.lot_ids for name in built.orders)
        or any(run.run_id == pattern.replaces_run_id for run in element.runs)
    )
    uprooted = tuple(name for one in sharing for name in one.by_id if name not in built.orders)
    effect = None
    if with_effect and not built.faults:
        before, facts = standing.revised(), standing.facts.copy()
        facts.patterns[""] = standing.now, pattern
        effect = before.effect_of(before.revised(facts))
    cost = price(plant, built.orders, built.runs)
    return Preview(built, cost, effect, uprooted, _suggestions(context, pattern, built))


def with_best_outs(standing: Trial, pattern: Pattern) -> Pattern:
    """For its roll width. A run whose orders do not fit at all keeps the outs that it has."""
    plant, stock, runs = standing.plant, Stock(pattern.grade, pattern.width), []
    for run in pattern.runs:
        names = [name for name, _ in run.cuts]
        members = [order for name in names if (order := standing.facts.orders.get(name))]
        outs = best_outs(plant, stock, members) if len(members) == len(names) else None
        runs.append(run._replace(cuts=tuple(zip(names, outs, strict=True))) if outs else run)
    return replace(pattern, runs=tuple(runs))


def _suggestions(context: RoundContext, pattern: Pattern, built: Built) -> list[Suggestion]:
    """Only a pattern of one order may still choose any width without undoing its other runs."""
    plant, last = context.plant, built.runs[-1]
    if built.lot_number or len(last.cuts) >= plant.corrugator.knives:
        return []
    members = [built.orders[cut.order_id] for cut in last.cuts]
    candidates = [
        lot.order
        for (name, number), lot in context.lots.items()
        if not (number or lot.hindrance or name in built.orders)
    ]
    widths = plant.corrugator.widths if len(built.orders) == 1 else (pattern.width,)
    stocks = [
        stock for width in widths if (stock := Stock(pattern.grade, width)) not in context.barred
    ]
    balance, follows = context.floor.allocator.balance, len(built.runs) > len(pattern.runs)
    found = [
        Suggestion(partner, stock.width, follows)
        for stock in stocks
        if stock.width == pattern.width or balance.has(stock, last.length)
        for partner in partners(plant, stock, members, candidates)
    ]
    # An order of a cheaper grade pays for the better board, so it comes after the grade's own.
    found.sort(
        key=lambda one: (one.partner.order.grade != pattern.grade, one.partner.trim / one.width)
    )
    best: dict[str, Suggestion] = {}
    for one in found:
        best.setdefault(one.partner.order.order_id, one)
    return list(best.values())[:PARTNERS_SHOWN]
