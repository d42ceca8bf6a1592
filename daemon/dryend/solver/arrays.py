"""A family as arrays of records, which is all that the searches and the bound see of it.

Kernels hand records on by pointer, which is far quicker than handing on a score of arrays.
Lengths, `chop` included, are in feet or metres, and widths in inches or millimetres.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dryend.model.plan import Element
from dryend.model.plant import MOST_LAYERS, Stock
from dryend.model.roll import LENGTH_TOLERANCE, Paper, needs
from dryend.model.setup import make_element
from dryend.model.units import SIZE_TOLERANCE
from dryend.solver.numpy_types import NONE, Floats, Ints, Records, record
from dryend.solver.problem import MOST_BATCHES, Problem
from dryend.solver.ranking import urgency_classes

CHOP_SLACK = 1.5e-4
"""A run this close to a whole chop counts as reaching it; `make_run` then lengthens the run."""

OPTIONAL = -1
"""The urgency of an order that may be left out, at its `skip_price`."""

ORDER = record(
    width=float,
    chop=float,
    least=int,
    sold=int,  # each blank short of this costs `blank_cost`
    most=int,
    blank_cost=float,
    pace=float,  # the fewest minutes in which a knife cuts one length of it
    scores=int,
    knives=int,  # a bit for each knife that can cut it
    kind=int,  # a bit for its score type, and one for its batch
    bans=int,  # the bits of the kinds that it may not run beside
    urgency=int,  # from 0 for the most urgent musts, or OPTIONAL
    turn=int,  # its urgency, but with optional orders after all musts
    skip_price=float,
    code=int,  # random, for the keys of chains
    # Set by `prepare`, for the stock in hand. Amounts are lane lengths: blanks times their length.
    outs=int,
    price=float,
    worth=float,
    low=float,
    knee=float,
    high=float,
    full=float,
    frugal=bool,
    # Scratch of the chain search.
    made=int,  # zero between calls
    owner=int,  # its chain in the working plan, or NONE
)

STOCK = record(
    number=int,
    usable=float,
    narrowest=float,  # a narrower pattern has a waste lane, and needs a free knife for it
    rate=float,  # running cost per length, at the grade's own speed
    pace=float,  # minutes per length, at that speed
    area_rate=float,  # `rate` per unit of usable width
    change=float,
    slots=int,  # how many of `papers` it has; none where paper is unlimited
    papers=(int, (MOST_LAYERS,)),
    take_up=(float, (MOST_LAYERS,)),
    run_loss=float,  # web lost for each run, which takes paper and is not priced as board
    code=int,
    # Scratch of the chain search.
    surcharge=float,  # per length, while scarce paper is being priced
    uses=int,  # by the working plan
    # The machine's, repeated here to be at hand.
    knives=int,
    knives_differ=bool,  # some order cannot go on every knife
    max_outs=int,
    max_scores=int,
    max_runs=int,
    min_run=float,
    chain_minutes=float,  # the most that an element of several runs may take
    pattern_change=float,
    minute_cost=float,
)


class ProblemArrays(NamedTuple):
    """Orders, stocks and papers go by their numbers."""

    orders: Records
    stocks: Records
    outs: Ints  # [stock, order]: when alone, and 0 where it cannot run
    on_hand: Floats  # by paper
    left: Floats  # by paper: scratch, for what the plan being built leaves

    @property
    def knives(self) -> int:
        return int(self.stocks["knives"][0])

    @property
    def pattern_change(self) -> float:
        return float(self.stocks["pattern_change"][0])

    @property
    def min_run(self) -> float:
        return float(self.stocks["min_run"][0])

    def paces(self, stock: Ints, *members: Ints) -> Floats:
        """Minutes per length, for runs of these orders. NONE is no order."""
        paces: Floats = self.stocks["pace"][stock]
        for order in members:
            paces = np.maximum(paces, np.where(order == NONE, 0, self.orders["pace"][order]))
        return paces

    def rates(self, stock: Ints, *members: Ints) -> Floats:
        """Running cost per length, for runs of these orders."""
        slowdown = self.paces(stock, *members) - self.stocks["pace"][stock]
        rates: Floats = self.stocks["rate"][stock] + slowdown * self.stocks["minute_cost"][0]
        return rates


def arrays_of(problem: Problem, stocks: Sequence[Stock]) -> ProblemArrays:
    orders, records = _orders(problem), _stocks(problem, stocks)
    codes = np.random.default_rng(0).integers(1 << 62, size=len(orders) + len(stocks))
    orders["code"], records["code"] = codes[: len(orders)], codes[len(orders) :]
    records["knives_differ"] = (orders["knives"] != (1 << records["knives"][0]) - 1).any()
    on_hand = _number_papers(problem, stocks, records)
    return ProblemArrays(
        orders, records, _outs(problem, stocks, orders, records), on_hand, on_hand.copy()
    )


def element_of(problem: Problem, stock: Stock, runs: Iterable[tuple[float, Ints, Ints]]) -> Element:
    """From each run's length, its row of order numbers and its row of outs."""
    patterns = (
        (
            float(length),
            [(problem.orders[i], n) for i, n in zip(row.tolist(), outs.tolist(), strict=True) if n],
        )
        for length, row, outs in runs
    )
    return make_element(problem.plant, stock, patterns)


def _orders(problem: Problem) -> Records:
    plant, orders, classes = problem.plant, problem.orders, urgency_classes(problem)
    records = np.zeros(len(orders), ORDER)
    records["width"] = [order.width for order in orders]
    records["chop"] = [order.length / plant.units.scale for order in orders]
    records["least"], records["most"] = np.array([plant.quantities(order) for order in orders]).T
    records["sold"] = [plant.sold(order) for order in orders]
    records["blank_cost"] = [plant.solo_blank_cost(order) for order in orders]
    records["pace"] = [1 / plant.knife_speed(order.length) for order in orders]
    records["scores"] = [order.scores for order in orders]
    records["knives"] = [sum(1 << (n - 1) for n in plant.knives_for(order)) for order in orders]
    records["kind"], records["bans"] = _kinds(problem)
    records["urgency"] = [classes.get(order.order_id, OPTIONAL) for order in orders]
    records["turn"] = np.where(records["urgency"] == OPTIONAL, len(orders), records["urgency"])
    records["skip_price"] = [problem.optional.get(order.order_id, 0) for order in orders]
    records["owner"] = NONE
    return records


def _stocks(problem: Problem, stocks: Sequence[Stock]) -> Records:
    plant, machine = problem.plant, problem.plant.corrugator
    records = np.zeros(len(stocks), STOCK)
    records["number"] = np.arange(len(stocks))
    records["usable"] = [plant.usable(stock.width, stock.grade) for stock in stocks]
    chutes = np.inf if machine.max_edge_trim is None else 2 * machine.max_edge_trim
    records["narrowest"] = [stock.width - chutes - SIZE_TOLERANCE / 2 for stock in stocks]
    records["rate"] = [
        plant.running_cost(x.grade, x.width) + plant.substitution_cost(x) for x in stocks
    ]
    records["pace"] = [1 / plant.speed(stock.grade) for stock in stocks]
    records["area_rate"] = records["rate"] / records["usable"]
    records["change"] = [plant.costs.stock_change * (one not in problem.loaded) for one in stocks]
    records["knives"], records["max_outs"] = machine.knives, machine.max_outs
    records["max_scores"] = 10**6 if machine.max_scores is None else machine.max_scores
    records["max_runs"] = plant.solver.max_chain_runs or len(problem.orders) + 1
    records["min_run"], records["pattern_change"] = machine.min_run, plant.costs.pattern_change
    records["chain_minutes"] = problem.max_chain_minutes or np.inf
    records["run_loss"] = plant.warehouse.pattern_change_loss
    records["minute_cost"] = plant.costs.hour / 60
    return records


def _outs(problem: Problem, stocks: Sequence[Stock], orders: Records, records: Records) -> Ints:
    """`Plant.solo_outs` for all pairs at once, and 0 where the stock is not allowed."""
    plant, machine = problem.plant, records[0]
    grades = np.array([stock.grade for stock in stocks])
    allowed = {
        grade: np.isin(grades, plant.grades_for(grade))
        for grade in {order.grade for order in problem.orders}
    }
    outs = np.clip(records["usable"][:, None] / orders["width"], 0, machine.max_outs).astype(
        np.int64
    )
    scored = orders["scores"] > 0
    outs[:, scored] = np.minimum(outs[:, scored], machine.max_scores // orders["scores"][scored])
    if machine.knives == 1:
        outs *= outs * orders["width"] >= records["narrowest"][:, None]
    if strict := [n for n, order in enumerate(problem.orders) if order.no_substitutes]:
        outs[:, strict] *= np.array([[not plant.has_other_paper(stock)] for stock in stocks])
    return np.ascontiguousarray(outs * np.array([allowed[one.grade] for one in problem.orders]).T)


def _kinds(problem: Problem) -> tuple[Ints, Ints]:
    """Each order's `kind` and `bans`."""
    pairs = problem.plant.corrugator.incompatible_scores
    types = sorted({name for pair in pairs for name in pair})
    # Past 47 score types some share a bit, which bans more than it must and never less.
    bits: dict[str | None, int] = {
        name: 1 << (MOST_BATCHES + n % (63 - MOST_BATCHES)) for n, name in enumerate(types)
    }
    bans: dict[str | None, int] = dict.fromkeys(types, 0)
    for one, other in pairs:
        bans[one] |= bits[other]
        bans[other] |= bits[one]
    batch = 1 << np.array([problem.batches.get(order.order_id, 0) for order in problem.orders])
    other_batches = (1 << MOST_BATCHES) - 1 - batch
    return (
        batch | [bits.get(order.score_type, 0) for order in problem.orders],
        other_batches | [bans.get(order.score_type, 0) for order in problem.orders],
    )


def _number_papers(problem: Problem, stocks: Sequence[Stock], records: Records) -> Floats:
    """Fills in what each stock takes, and returns what is on hand of each paper."""
    if problem.supply is None:
        return np.zeros(0)
    numbers: dict[Paper, int] = {}
    papers, take_up = records["papers"], records["take_up"]
    for row, stock in enumerate(stocks):
        for slot, need in enumerate(needs(problem.plant, stock)):
            papers[row, slot] = numbers.setdefault(need.paper, len(numbers))
            take_up[row, slot] = need.take_up
    records["slots"] = np.count_nonzero(take_up, axis=1)
    return np.array([problem.supply[paper].length + LENGTH_TOLERANCE / 2 for paper in numbers])
