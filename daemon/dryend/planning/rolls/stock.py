"""The stock as the warehouse sees it: what is left of each roll, and which rolls go back."""

from datetime import datetime, timedelta
from typing import NamedTuple

from dryend.model.hours import Hours
from dryend.model.measures import weight_of
from dryend.model.plant import Plant
from dryend.model.roll import Roll, is_worth_keeping
from dryend.planning.rolls.balances import UNTOUCHED, length_left
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState

RETURN_WITHIN = timedelta(hours=12)
"""A part roll is listed to go back for so long, or until it is measured."""


class StockLine(NamedTuple):
    roll: Roll
    length: float
    """What is left after the runs that are done."""
    weight: float | None
    goes_back: bool
    rejected: str | None
    """The reason, while it may not be used."""


def stock_lines(plant: Plant, facts: Facts, state: PlanState, now: datetime) -> list[StockLine]:
    pulled = {name for pull in state.pulls.values() if pull.live for name in pull.roll_ids}
    pulled.update(state.summary.kept_rolls)
    hours, lines = Hours(plant), []
    for name, roll in facts.rolls.items():
        history = state.rolls.get(name, UNTOUCHED)
        used = [use for use in history.used if roll.measured is None or roll.measured <= use.end]
        length = max(0, length_left(hours, roll, used))
        useful = is_worth_keeping(plant, length)
        lately = bool(used) and now - used[-1].end < RETURN_WITHIN
        barred = history.rejected and not (roll.measured and roll.measured > history.rejected)
        lines.append(
            StockLine(
                roll,
                length,
                weight_of(plant, roll.paper, roll.width, length, roll.grammage),
                useful and lately and name not in pulled and not roll.is_total,
                (history.reason or "no reason given") if barred else None,
            )
        )
    return sorted(lines, key=lambda line: (line.roll.paper, line.roll.width, line.roll.roll_id))
