"""The tuning of the chain search."""

from dataclasses import asdict, dataclass, fields

import numpy as np

from dryend.solver.numpy_types import Records, record

MOST_HOSTS = MOST_PARTNERS = 16
WIDEST_BEAM = 8


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """Amounts of money are in a family's `unit`, and efforts in iterations for each order."""

    beam_width: int = 4
    """States kept at each level of a chain, up to `WIDEST_BEAM`."""

    # Ruin
    most_cuts: int = 4
    """Chains that one ruin takes orders from."""
    enough_loose: int = 12
    """No further chain is cut once so many orders are out."""
    longest_string: int = 3
    """Orders taken from a chain, unless all of it goes."""
    whole_chain_chance: float = 0.4
    related_draws: int = 12
    """The next cut is at the nearest in width of up to so many orders."""
    one_piece_chance: float = 0.3
    """That the orders cut from a chain go back together."""
    tail_chance: float = 0.5
    """That such a piece reaches to the end of its chain."""

    # Recreate
    hosts: int = 8
    """Chains tried for each piece, up to `MOST_HOSTS`."""
    movable_orders: int = 1
    """A chain of no more orders may move to another width to take a piece."""
    at_a_loss_chance: float = 0.3
    """That an optional order goes in although it costs more than leaving it out."""
    frugal_chance: float = 0.02
    """That orders are made at their least, where paper is limited."""
    short_frugal_chance: float = 0.5
    """The same, while a must is left out."""
    urgent_first_chance: float = 0.8
    """That pieces go back by urgency, while a must is left out."""
    heat: float = 0.3
    """The temperature at the start of each annealing. It falls to zero."""
    first_effort: float = 0.1
    """Annealing of the first plan."""
    round_effort: float = 0.05
    """Annealing after a round of pricing."""
    dive_effort: float = 0.3
    """Annealing after a dive."""

    # Pricing
    depth: int = 8
    """Orders in a priced chain."""
    partners: int = 8
    """Orders tried after each order, up to `MOST_PARTNERS`."""
    dual_noise: float = 0.05
    """Added to the orders' prices, so that each round finds other chains."""
    pricing_margin: float = 0.7
    """A chain is grown further while its reduced cost is below this."""
    filing_threshold: float = 0.2
    """A chain goes in the pool if its reduced cost is below this."""
    rounding_share: float = 0.3
    """The share in the relaxed plan from which a chain goes in the rounded one."""
    most_rounds: int = 16
    converged: float = 0.004
    """Pricing ends when a round gains less than this for each order."""
    certain_orders: int = 25
    """A stock with so many orders is taken as paid for."""
    small_family: int = 32
    """Up to so many orders, the paper's elements join the pool."""
    paper_trim: float = 0.6
    """Their side trim is at most this share of the roll, divided by the number of orders."""

    # Stocks
    new_stocks_chance: float = 0.4
    """That another set of stocks is tried although the last still promises a gain."""
    keep_stock_chance: float = 0.7
    """That a stock of the last set is kept open in the next."""
    bar_stock_chance: float = 0.8
    """That the stock which is dropped may not come back."""
    stocks_leeway: float = 0.2
    """A set that is worse by no more than this becomes the one to go on from."""
    most_trials: int = 16
    """With more partly paid stocks than this, the most used are opened untried."""
    opened_share: float = 0.2
    """The share of them that is opened at a time."""
    price_again_chance: float = 0.3
    """That settling a stock is followed by a round of pricing."""

    # Dives
    worth_a_dive: float = 0.3
    """The gain that a set of stocks must promise."""
    worth_a_dive_by_order: float = 0.01
    """Or this for each order, if that is less."""
    base_stocks_chance: float = 0.5
    """That a dive uses the best set of stocks, and not those of the best plan."""
    whole_dive_chance: float = 0.3
    """That a dive on new stocks plans all of a large family, and not a region."""
    region: int = 50
    """About how many orders a region has."""
    fixed_share: float = 0.04
    """Of the partly used chains, those fixed at each step."""
    dive_noise: float = 0.3
    """Added to their shares, so that dives differ."""

    def for_kernels(self) -> Records:
        return np.array([tuple(asdict(self).values())], PARAMETERS)


PARAMETERS = record(**{field.name: field.type for field in fields(Parameters)})
