"""One search's hold on one family: its pool of chains and its best plan, as Python sees them."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from dryend.model.plan import Element
from dryend.solver.book import Floats, Ints, book_of, run_of, stocks_in
from dryend.solver.chains.annealing import ACCEPTED, BEST, Marks, anneal
from dryend.solver.chains.beam import new_beam
from dryend.solver.chains.curves import LONGEST
from dryend.solver.chains.pool import DRAFTS, LINE, file, new_pool, reduce
from dryend.solver.chains.pricing import LEAD, price
from dryend.solver.chains.shop import NONE, Records, shop_of
from dryend.solver.chains.walk import WALK
from dryend.solver.memory import Kept
from dryend.solver.paper.elements import generate
from dryend.solver.problem import Problem

MARGIN, THRESHOLD = 0.7, 0.2
"""For pricing, in units: see `price`."""


class Family:
    def __init__(
        self,
        problem: Problem,
        seed: Sequence[int],
        kept: Iterable[Kept],
        lead: Callable[[], Sequence[Element]],
    ) -> None:
        """`kept` are chains from an earlier search; `lead` gives the best plan of any search."""
        self.lead = lead
        self.problem = problem
        self.stocks = stocks_in(problem)
        self.book = book = book_of(problem, self.stocks)
        self.size = size = len(problem.orders)
        self.rng = np.random.default_rng(seed)
        self.shop = shop_of(book)
        self.beam = new_beam(book.knives, min(size, LONGEST))
        self.pool = new_pool(min(4000 + 200 * size, 200_000))
        self.leads = np.zeros(size, LEAD)
        self.walks = np.zeros(1, WALK)
        self.walks["random"] = self.rng.integers(1 << 62)
        missing = np.full((3, max(1, int(book.urgency.max()) + 1)), size + 1)
        self.marks = Marks(np.full((3, size), NONE), missing, np.full(3, np.inf))
        self.unit = (book.pattern_change + 0.01 * float((book.most * book.blank_cost).mean())) / 2
        """A saving that matters for one order. Temperatures and margins are multiples of it."""
        self._numbers = {order.order_id: n for n, order in enumerate(problem.orders)}
        self._elements: dict[int, Element] = {}
        self._stock_numbers = {stock: n for n, stock in enumerate(self.stocks)}
        self.standing = self.take_in(problem.standing)
        self.promising = np.zeros(0, np.int64)
        """The chains that the linear programme last worked with."""
        for stock, orders, runs in kept:
            if stock in self._stock_numbers and not self.full:
                runs = runs.copy()
                runs["orders"] = np.array([self._numbers[x.order_id] for x in orders])[
                    runs["orders"]
                ]
                self.file(self._stock_numbers[stock], runs)

    @property
    def rank(self) -> tuple[list[int], float]:
        return self.marks.missing[BEST].tolist(), self.cost

    @property
    def cost(self) -> float:
        return float(self.marks.cost[BEST])

    @property
    def short(self) -> bool:
        """Whether the best plan leaves out a must."""
        return bool(self.marks.missing[BEST].any())

    @property
    def full(self) -> bool:
        pool = self.pool
        return bool(pool.used[0] > 0.8 * len(pool.chains) or pool.used[1] > 0.8 * len(pool.lines))

    def best(self) -> Ints:
        owner = self.marks.owner[BEST]
        return np.unique(owner[owner != NONE])

    def chains(self) -> Ints:
        return np.arange(DRAFTS, self.pool.used[0])

    def orders_on_stocks(self) -> Ints:
        """In the best plan."""
        rows = self.pool.chains[self.best()]
        return np.bincount(rows["stock"], rows["size"], len(self.stocks)).astype(np.int64)

    def catch_up(self) -> None:
        """Takes over the plan of another search, if that is ahead."""
        if (lead := self.lead()) != self.elements():
            self.restart(self.compatible(self.take_in(lead)))
            self.anneal(np.zeros(0, np.int64), 0)

    def spread(self, chains: Ints) -> tuple[Ints, Ints]:
        """For each order of each chain: the chain's place in `chains`, and the order."""
        rows = self.pool.chains[chains]
        sizes = rows["size"]
        lines = np.arange(sizes.sum()) + np.repeat(rows["first"] - sizes.cumsum() + sizes, sizes)
        return np.repeat(np.arange(len(chains)), sizes), self.pool.lines["member"][lines].astype(
            np.int64
        )

    def compatible(self, chains: Ints) -> Ints:
        """Those of the chains, in turn, that share no order with an earlier one and find paper."""
        book, rows = self.book, self.pool.chains[chains][["first", "size", "stock", "length"]]
        taken: set[int] = set()
        left, chosen = book.on_hand.copy(), []
        for chain, (first, size, stock, length) in zip(chains, rows.tolist(), strict=True):
            members = self.pool.lines["member"][first : first + size].tolist()
            if not taken.isdisjoint(members):
                continue
            if len(left):
                wanted = np.bincount(book.papers[stock], book.take_up[stock] * length, len(left))
                if (wanted > left).any():
                    continue
                left -= wanted
            taken.update(members)
            chosen.append(chain)
        return np.array(chosen, dtype=np.int64)

    def restart(self, chains: Ints) -> Ints:
        """Makes these chains the plan to go on from, and returns the orders that they leave out."""
        places, orders = self.spread(chains)
        self.marks.owner[ACCEPTED] = NONE
        self.marks.owner[ACCEPTED, orders] = chains[places]
        return np.flatnonzero(self.marks.owner[ACCEPTED] == NONE)

    def anneal(self, seeds: Ints, heat: float, *, fill: bool = False) -> None:
        anneal(
            self.shop, self.beam, self.pool, self.walks, self.marks, seeds, fill, heat * self.unit
        )

    def price(self, stocks: Ints, duals: Floats, surcharges: Floats, depth: int) -> int:
        self.shop.stocks["surcharge"] = surcharges
        depth = min(depth, len(self.beam.levels) - 1)
        margin, threshold = MARGIN * self.unit, THRESHOLD * self.unit
        work = price(
            self.shop, self.beam, self.pool, self.leads, stocks, duals, depth, margin, threshold
        )
        self.shop.stocks["surcharge"] = 0
        return work

    def reduced_costs(self, duals: Floats, surcharges: Floats) -> Floats:
        costs = np.full(self.pool.used[0], np.inf)
        reduce(self.pool, duals, surcharges, costs)
        return costs

    def file(self, stock: int, runs: Records, discount: float = 0) -> int:
        return file(self.shop.orders, self.shop.stocks, self.pool, stock, runs, float(discount))

    def take_in(self, elements: Iterable[Element]) -> Ints:
        """Files valid elements, each less the price of giving it up if it is a standing one."""
        chains = []
        for element in elements:
            orders = {cut.order_id for run in element for cut in run.cuts}
            if len(orders) > LONGEST or element[0].stock not in self._stock_numbers:
                continue
            runs = np.zeros(len(element), LINE)
            runs["length"] = [run.length for run in element]
            for line, run in enumerate(element):
                for knife, cut in enumerate(run.cuts):
                    runs["orders"][line, knife] = self._numbers[cut.order_id]
                    runs["outs"][line, knife] = cut.outs
            count, discount = self.pool.used[0], self.problem.standing.get(element, 0)
            chains.append(self.file(self._stock_numbers[element[0].stock], runs, discount))
            if chains[-1] == count:
                self._elements[chains[-1]] = element
        return np.array(chains, dtype=np.int64)

    def file_paper_elements(self) -> None:
        """Those with little trim, the less the more orders there are."""
        elements = generate(self.book, self.book.usable * min(1, 0.6 / self.size))
        runs = np.zeros((len(elements.cost), 2), LINE)
        runs["length"], runs["outs"] = elements.length, elements.outs
        runs["orders"] = np.maximum(elements.orders, 0)[:, None]
        for stock, lines, length in zip(
            elements.stock.tolist(), runs, elements.length, strict=True
        ):
            if self.pool.used[0] < len(self.pool.chains) / 2:
                self.file(stock, lines if length[1] else lines[:1])

    def keepsakes(self) -> list[Kept]:
        """The promising chains, in a form that outlasts the numbering of orders and stocks."""
        kept, places = [], np.zeros(self.size, np.int32)
        for first, size, count, stock in self.pool.chains[self.promising][
            ["first", "size", "runs", "stock"]
        ].tolist():
            members, runs = (
                self.pool.lines["member"][first : first + size],
                self.pool.lines[first : first + count].copy(),
            )
            places[members] = np.arange(size)
            runs["orders"] = np.where(runs["outs"], places[runs["orders"] % self.size], 0)
            kept.append(
                Kept(
                    self.stocks[stock],
                    tuple(self.problem.orders[i] for i in members.tolist()),
                    runs,
                )
            )
        return kept

    def elements(self) -> list[Element]:
        """The best plan."""
        return [self._element(chain) for chain in self.best().tolist()]

    def _element(self, number: int) -> Element:
        if number not in self._elements:
            chain = self.pool.chains[number]
            stock = self.stocks[chain["stock"]]
            self._elements[number] = tuple(
                run_of(self.problem, stock, line["length"], line["orders"], line["outs"])
                for line in self.pool.lines[chain["first"] : chain["first"] + chain["runs"]]
            )
        return self._elements[number]
