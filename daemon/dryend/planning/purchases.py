"""What to buy: the paper that the open orders need by day, against what is on hand and on order."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from dryend.model.days import day_of
from dryend.model.measures import weight_of
from dryend.model.plant import Plant, Stock
from dryend.model.roll import OnHand, Paper, PaperBalance, needs, total, web_length
from dryend.model.substitutes import Way, with_paper
from dryend.planning.context import RoundContext, build_context
from dryend.planning.horizon.lots import Lot
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.solver.solo import solo_ways

DEARER_WIDTH = 0.1
"""A width may cost this share more than the cheapest, if less has to be bought for it."""

ByDay = dict[Paper, dict[date, float]]


@dataclass(frozen=True)
class PaperDay:
    day: date
    needed: float
    arriving: float
    left: float
    """At the end of the day. Below zero, so much is missing."""


@dataclass(frozen=True)
class PaperOutlook:
    """One paper at one width. Amounts are usable lengths."""

    paper: str
    width: float
    on_hand: float
    needed: float
    arriving: float
    runs_out: date | None
    to_buy: float
    to_buy_weight: float | None
    rolls_at_once: int
    """The most stands that it has to feed together."""
    days: tuple[PaperDay, ...]
    """Those on which any is needed or arrives."""


def paper_outlook(
    plant: Plant, facts: Facts, state: PlanState, now: datetime
) -> list[PaperOutlook]:
    """What runs out first comes first."""
    context = build_context(plant, facts, state, now.astimezone(UTC))
    last = context.today + timedelta(days=plant.planning.outlook_days - 1)
    on_hand = dict(context.floor.allocator.balance.supply or {})
    supply, arrivals = dict(on_hand), _arrivals(context)
    balance = PaperBalance(plant, supply)
    work: dict[date, list[tuple[Stock, float, int] | Lot]] = defaultdict(list)
    for day, item in _work(context):
        work[max(day, context.today)].append(item)
    needed: ByDay = defaultdict(lambda: defaultdict(float))
    arriving: ByDay = defaultdict(lambda: defaultdict(float))
    for day in sorted(day for day in {*work, *arrivals} if day <= last):
        for paper, more in arrivals.get(day, ()):
            had = supply.get(paper, OnHand())
            supply[paper] = OnHand(had.length + more.length, had.rolls + more.rolls)
            arriving[paper][day] += more.length
            balance = balance.copy()  # It has to look at the widths again.
        for item in work[day]:
            stock, length, runs = _way(context, balance, item) if isinstance(item, Lot) else item
            balance.charge(stock, length, runs)
            for paper, take_up, _ in needs(plant, stock):
                needed[paper][day] += web_length(plant, length, runs) * take_up
    rows = [
        _outlook(
            balance, paper, on_hand.get(paper, OnHand()).length, needed[paper], arriving[paper]
        )
        for paper in {*needed, *arriving}
    ]
    return sorted(rows, key=lambda row: (row.runs_out or date.max, row.paper, row.width))


def _arrivals(context: RoundContext) -> dict[date, list[tuple[Paper, OnHand]]]:
    arrivals = defaultdict(list)
    for roll in context.facts.rolls.values():
        if roll.arrives and roll.arrives > context.now:
            paper = Paper(roll.paper, roll.width)
            arrivals[day_of(context.plant, roll.arrives)].append(
                (paper, total(context.plant, [roll]))
            )
    return arrivals


def _work(context: RoundContext) -> Iterator[tuple[date, tuple[Stock, float, int] | Lot]]:
    """The runs that have not begun, and then the lots that are in no schedule, by deadline."""
    placed: set[object] = set()
    standing = [x for x in context.floor.planned if context.lots.keys() >= {*x.lot_ids}]
    for element in (*context.floor.committed, *standing):
        runs = [run.run for run in element.runs if run.state in ("planned", "frozen")]
        placed.update(() if element.committed else element.lot_ids)
        if runs and element.stock.grade in context.plant.grades:
            yield element.day, (element.stock, sum(run.length for run in runs), len(runs))
    for lot in sorted(context.lots.values(), key=lambda lot: (lot.deadline.minute, lot.lot_id)):
        if lot.lot_id not in placed and not lot.hindrance:
            yield context.must_day(lot), lot


def _way(context: RoundContext, balance: PaperBalance, lot: Lot) -> tuple[Stock, float, int]:
    """Alone: on paper that there is, or else on the cheap width for which least is missing."""
    plant, order = context.plant, lot.order
    ways = list(solo_ways(plant, order, (), context.barred))
    if found := next(with_paper(balance, order, ways), None):
        return *found, 1

    def cost(way: Way) -> float:
        return way[1] * plant.running_cost(way[0].grade, way[0].width, order.length)

    def missing(way: Way) -> float:
        stock, length = way
        shares = (
            (length * take_up, balance.on_hand(paper).length - balance.used.get(paper, 0))
            for paper, take_up, _ in needs(plant, stock)
        )
        return sum(max(0, wanted - max(0, left)) / wanted for wanted, left in shares)

    whole = list({way[0]: way for way in reversed(ways)}.values())[::-1]
    own = [way for way in whole if way[0].grade == order.grade] or whole
    limit = (1 + DEARER_WIDTH) * min(map(cost, own))
    return *min((way for way in own if cost(way) <= limit), key=lambda x: (missing(x), cost(x))), 1


def _outlook(
    balance: PaperBalance,
    paper: Paper,
    on_hand: float,
    needed: dict[date, float],
    arriving: dict[date, float],
) -> PaperOutlook:
    left, days = on_hand, []
    for day in sorted({*needed, *arriving}):
        left += arriving[day] - needed[day]
        days.append(PaperDay(day, round(needed[day]), round(arriving[day]), round(left)))
    to_buy, stands = max(0, *(-day.left for day in days)), balance.stands.get(paper, 0)
    too_few = balance.on_hand(paper).rolls < stands
    return PaperOutlook(
        *paper,
        on_hand=round(on_hand),
        needed=round(sum(needed.values())),
        arriving=round(sum(arriving.values())),
        runs_out=next((x.day for x in days if x.left < 0 or (too_few and x.needed)), None),
        to_buy=to_buy,
        to_buy_weight=weight_of(balance.plant, *paper, to_buy),
        rolls_at_once=stands,
        days=tuple(days),
    )
