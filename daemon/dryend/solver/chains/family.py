"""One search's hold on one family: its pool of chains and its best plan, as Python sees them."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from dryend.model.plan import Element
from dryend.solver.arrays import arrays_of, element_of, stocks_in
from dryend.solver.chains.annealing import ACCEPTED, BEST, Plans, anneal
from dryend.solver.chains.beam import new_beam
from dryend.solver.chains.curves import LONGEST
from dryend.solver.chains.parameters import Parameters
from dryend.solver.chains.pool import DRAFTS, LINE, file_from_python, new_pool, reduce
from dryend.solver.chains.pricing import SHORTLIST, price
from dryend.solver.chains.working_plan import MODULUS, WORKING_PLAN
from dryend.solver.haessler_talbot.elements import generate
from dryend.solver.memory import CachedChain
from dryend.solver.numpy_types import NONE, Floats, Ints, Records
from dryend.solver.problem import Problem

FULL = 0.8
"""A search whose pool is filled to this share goes on with a new one."""

POOL_BASE, POOL_BY_ORDER, LARGEST_POOL = 4000, 200, 200_000
"""In chains."""


class Family:
    def __init__(
        self,
        problem: Problem,
        params: Parameters,
        seed: Sequence[int],
        cached: Iterable[CachedChain],
        lead: Callable[[], Sequence[Element]],
    ) -> None:
        """`cached` are chains from an earlier search; `lead` gives the best plan of any search."""
        self.lead, self.params, self._kernel_params = lead, params, params.for_kernels()
        self.problem = problem
        self.stocks = stocks_in(problem)
        self.arrays = arrays = arrays_of(problem, self.stocks)
        self.size = size = len(problem.orders)
        self.rng = np.random.default_rng(seed)
        self.beam = new_beam(arrays.knives, min(size, LONGEST), params.beam_width)
        self.pool = new_pool(min(POOL_BASE + POOL_BY_ORDER * size, LARGEST_POOL))
        self._shortlists, self._in_play = np.zeros(size, SHORTLIST), np.zeros(size, np.int64)
        self._working_plan = np.zeros(1, WORKING_PLAN)
        self._working_plan["random"] = self.rng.integers(1, MODULUS)
        missing = np.full((3, max(1, int(arrays.orders["urgency"].max()) + 1)), size + 1)
        self.plans = Plans(np.full((3, size), NONE), missing, np.full(3, np.inf))
        self.solo_costs: Floats = arrays.orders["sold"] * arrays.orders["blank_cost"]
        """What each order costs when it runs alone, without any change."""
        self.unit = (arrays.pattern_change + 0.01 * float(self.solo_costs.mean())) / 2
        """A saving that matters for one order. Temperatures and margins are multiples of it."""
        self._numbers = {order.order_id: n for n, order in enumerate(problem.orders)}
        self._elements: dict[int, Element] = {}
        self._stock_numbers = {stock: n for n, stock in enumerate(self.stocks)}
        self.standing = self.take_in(problem.standing)
        self.promising = np.zeros(0, np.int64)
        """The chains that the linear programme last worked with."""
        for stock, orders, runs in cached:
            if stock in self._stock_numbers and not self.full:
                runs = runs.copy()
                runs["orders"] = np.array([self._numbers[x.order_id] for x in orders])[
                    runs["orders"]
                ]
                self.file(self._stock_numbers[stock], runs)

    @property
    def rank(self) -> tuple[list[int], float]:
        return self.plans.missing[BEST].tolist(), self.cost

    @property
    def cost(self) -> float:
        return float(self.plans.cost[BEST])

    @property
    def short(self) -> bool:
        """Whether the best plan leaves out a must."""
        return bool(self.plans.missing[BEST].any())

    @property
    def full(self) -> bool:
        return self.pool.share_filled > FULL

    def best(self) -> Ints:
        owner = self.plans.owner[BEST]
        return np.unique(owner[owner != NONE])

    def chains(self) -> Ints:
        return np.arange(DRAFTS, self.pool.chain_count)

    def orders_on_stocks(self) -> Ints:
        """In the best plan."""
        rows = self.pool.chains[self.best()]
        return np.bincount(rows["stock"], rows["order_count"], len(self.stocks)).astype(np.int64)

    def catch_up(self) -> None:
        """Takes over the plan of another search, if that is ahead."""
        if (lead := self.lead()) != self.elements():
            self.restart(self.compatible(self.take_in(lead)))
            self.anneal(np.zeros(0, np.int64), 0)

    def spread(self, chains: Ints) -> tuple[Ints, Ints]:
        """For each order of each chain: the chain's place in `chains`, and the order."""
        rows = self.pool.chains[chains]
        sizes = rows["order_count"]
        lines = np.arange(sizes.sum()) + np.repeat(rows["first"] - sizes.cumsum() + sizes, sizes)
        return np.repeat(np.arange(len(chains)), sizes), self.pool.lines["member"][lines].astype(
            np.int64
        )

    def compatible(self, chains: Ints) -> Ints:
        """Those of the chains, in turn, that share no order with an earlier one and find paper."""
        papers, take_up = self.arrays.stocks["papers"], self.arrays.stocks["take_up"]
        rows = self.pool.chains[chains][["first", "order_count", "stock", "length"]]
        taken: set[int] = set()
        left, chosen = self.arrays.on_hand.copy(), []
        for chain, (first, size, stock, length) in zip(chains, rows.tolist(), strict=True):
            members = self.pool.lines["member"][first : first + size].tolist()
            if not taken.isdisjoint(members):
                continue
            if len(left):
                wanted = np.bincount(papers[stock], take_up[stock] * length, len(left))
                if (wanted > left).any():
                    continue
                left -= wanted
            taken.update(members)
            chosen.append(chain)
        return np.array(chosen, dtype=np.int64)

    def restart(self, chains: Ints) -> Ints:
        """Makes these chains the plan to go on from, and returns the orders that they leave out."""
        places, orders = self.spread(chains)
        self.plans.owner[ACCEPTED] = NONE
        self.plans.owner[ACCEPTED, orders] = chains[places]
        return np.flatnonzero(self.plans.owner[ACCEPTED] == NONE)

    def anneal(self, seeds: Ints, heat: float, *, fill: bool = False) -> None:
        anneal(
            self.arrays,
            self.beam,
            self.pool,
            self._working_plan,
            self._kernel_params,
            self.plans,
            seeds,
            fill,
            heat * self.unit,
        )

    def price(self, stocks: Ints, duals: Floats, surcharges: Floats, depth: int) -> int:
        self.arrays.stocks["surcharge"] = surcharges
        depth = min(depth, len(self.beam.levels) - 1)
        margin, threshold = (
            self.params.pricing_margin * self.unit,
            self.params.filing_threshold * self.unit,
        )
        work = price(
            self.arrays,
            self.beam,
            self.pool,
            self._shortlists,
            self._in_play,
            stocks,
            duals,
            depth,
            self.params.partners,
            margin,
            threshold,
        )
        self.arrays.stocks["surcharge"] = 0
        return work

    def reduced_costs(self, duals: Floats, surcharges: Floats) -> Floats:
        costs = np.full(self.pool.chain_count, np.inf)
        reduce(self.pool, duals, surcharges, costs)
        return costs

    def file(self, stock: int, runs: Records, discount: float = 0) -> int:
        orders, stocks = self.arrays.orders, self.arrays.stocks
        return file_from_python(orders, stocks, self.pool, stock, runs, float(discount))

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
                for place, cut in enumerate(run.cuts):
                    runs["orders"][line, place] = self._numbers[cut.order_id]
                    runs["outs"][line, place] = cut.outs
            count, discount = self.pool.chain_count, self.problem.standing.get(element, 0)
            chain = self.file(self._stock_numbers[element[0].stock], runs, discount)
            if chain == count:
                self._elements[chain] = element
            if chain != NONE:
                chains.append(chain)
        return np.array(chains, dtype=np.int64)

    def file_paper_elements(self) -> None:
        """Those with little trim, the less the more orders there are."""
        share = self.params.paper_trim / self.size
        elements = generate(self.arrays, self.arrays.stocks["usable"] * share)
        runs = np.zeros((len(elements.cost), 2), LINE)
        runs["length"], runs["outs"] = elements.length, elements.outs
        runs["orders"] = np.maximum(elements.orders, 0)[:, None]
        for stock, lines, length in zip(
            elements.stock.tolist(), runs, elements.length, strict=True
        ):
            if self.pool.chain_count < len(self.pool.chains) / 2:
                self.file(stock, lines if length[1] else lines[:1])

    def cached_chains(self) -> list[CachedChain]:
        """The promising chains, in a form that outlasts the numbering of orders and stocks."""
        cached, places = [], np.zeros(self.size, np.int32)
        for first, size, count, stock in self.pool.chains[self.promising][
            ["first", "order_count", "runs", "stock"]
        ].tolist():
            members, runs = (
                self.pool.lines["member"][first : first + size],
                self.pool.lines[first : first + count].copy(),
            )
            places[members] = np.arange(size)
            runs["orders"] = np.where(runs["outs"], places[runs["orders"] % self.size], 0)
            cached.append(
                CachedChain(
                    self.stocks[stock],
                    tuple(self.problem.orders[i] for i in members.tolist()),
                    runs,
                )
            )
        return cached

    def elements(self) -> list[Element]:
        """The best plan."""
        return [self._element(chain) for chain in self.best().tolist()]

    def _element(self, number: int) -> Element:
        if number not in self._elements:
            chain = self.pool.chains[number]
            stock = self.stocks[chain["stock"]]
            lines = self.pool.lines[chain["first"] : chain["first"] + chain["runs"]]
            runs = zip(lines["length"], lines["orders"], lines["outs"], strict=True)
            self._elements[number] = element_of(self.problem, stock, runs)
        return self._elements[number]
