"""Taking a rush order out of its chain, where the time that it gains is worth the cost."""

from collections.abc import Container
from dataclasses import replace

from dryend.planning.context import RoundContext
from dryend.planning.draft.build import redrafted
from dryend.planning.draft.prices import disturbance, rush_price, saving
from dryend.planning.draft.schedule import Draft
from dryend.planning.state.causes import about

TRIALS = 3
LEAST_GAIN_MINUTES = 5


def with_rush_expedited(context: RoundContext, draft: Draft, tried: Container[str]) -> Draft:
    """The elements with the keys `tried` have had their trial."""
    chained = [
        lot
        for element in (draft.on(context.today) if context.plant.costs.late_hour else ())
        if len(element.orders) > 1 and not element.pin and element.key not in tried
        for lot in context.lots_in(element)
        if lot.order.rush and draft.minutes(element) - lot.minutes.usual > LEAST_GAIN_MINUTES
    ]
    for lot in sorted(chained, key=lambda lot: (lot.deadline.moment, lot.lot_id))[:TRIALS]:
        others = [element for element in draft.elements if lot.lot_id not in element.lot_ids]
        trial = redrafted(context, draft, others, expedited=lot)
        gain = saving(context, draft, trial, context.today)
        gain += rush_price(context, draft) - rush_price(context, trial)
        no_worse = trial.unplaced.keys() <= draft.unplaced.keys() and len(trial.late) <= len(
            draft.late
        )
        if no_worse and gain > disturbance(context, draft, trial):
            causes = about("order_expedited", [lot.order.order_id])
            draft = replace(trial, causes=[*trial.causes, *causes])
    return draft
