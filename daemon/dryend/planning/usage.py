"""What is left of each roll, after the runs that have finished and the pulls that were rejected."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from dryend.model.roll import Roll
from dryend.planning.facts import Facts
from dryend.planning.ledger import Ledger, RollHistory, ScheduledRun


def histories(
    facts: Facts, ledger: Ledger, finished: Iterable[ScheduledRun]
) -> dict[str, RollHistory]:
    """Each roll's history with the runs just finished, less what a measurement has overtaken."""
    known = dict(ledger.rolls)
    for run in finished:
        for draw in run.draws:
            history = known.get(draw.roll_id, RollHistory())
            known[draw.roll_id] = replace(history, used=(*history.used, (run.end, draw.length)))
    for pull in ledger.pulls.values():
        if (report := facts.pulls.get(pull.pull_id)) and not report.delivered:
            for name in report.roll_ids or pull.roll_ids:
                known[name] = replace(known.get(name, RollHistory()), rejected=report.time)
    current = {}
    for name, history in known.items():
        if roll := facts.rolls.get(name):
            used = tuple(use for use in history.used if _since(roll, use[0]))
            rejected = (
                history.rejected if history.rejected and _since(roll, history.rejected) else None
            )
            if used or rejected:
                current[name] = RollHistory(used, rejected)
    return current


def rolls_left(facts: Facts, known: Mapping[str, RollHistory]) -> Iterator[Roll]:
    for name, roll in facts.rolls.items():
        if name not in known:
            yield roll
        elif not known[name].rejected:
            yield replace(roll, length=roll.length - sum(length for _, length in known[name].used))


def _since(roll: Roll, moment: datetime) -> bool:
    return roll.measured is None or roll.measured <= moment
