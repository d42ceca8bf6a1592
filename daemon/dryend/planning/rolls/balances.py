"""What is left of each roll, after the runs that have used it and the pulls that were rejected."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime

from dryend.model.changeovers import run_minutes
from dryend.model.hours import Hours
from dryend.model.roll import Roll
from dryend.planning.rolls.pull_reports import as_seen
from dryend.planning.state.facts import Facts
from dryend.planning.state.plan_state import PlanState
from dryend.planning.state.records import RollHistory, ScheduledRun, Use

UNTOUCHED = RollHistory()


def histories(
    hours: Hours,
    facts: Facts,
    state: PlanState,
    finished: Iterable[ScheduledRun],
    undone: Collection[str],
) -> dict[str, RollHistory]:
    """Each roll's history with the runs just finished, less what a measurement has overtaken."""
    known = dict(state.rolls)
    for name, use in (pair for run in finished for pair in _uses(hours, run)):
        history = known.get(name, UNTOUCHED)
        known[name] = replace(history, used=(*history.used, use))
    for pull in state.pulls.values():
        if (report := facts.pulls.get(pull.pull_id)) and not report.delivered:
            seen, staying = as_seen(pull, report).roll_ids, pull.rolls_after(())
            for name in report.roll_ids or [x for x in seen if x not in staying] or seen:
                known[name] = replace(
                    known.get(name, UNTOUCHED), rejected=report.time, reason=report.reason
                )
    current = {}
    for name, history in known.items():
        if not (roll := facts.rolls.get(name)):
            continue
        measured, rejected = roll.measured, history.rejected
        used = tuple(
            use
            for use in history.used
            if use.run_id not in undone and (measured is None or measured <= use.end)
        )
        if rejected and measured and measured > rejected:
            rejected = None
        if used or rejected:
            current[name] = RollHistory(used, rejected, history.reason if rejected else None)
    return current


def rolls_left(
    hours: Hours,
    facts: Facts,
    known: Mapping[str, RollHistory],
    now: datetime,
    running: Iterable[ScheduledRun] = (),
) -> Iterator[Roll]:
    """The rolls that may be used, as they will be when the `running` runs are done."""
    uses = {name: list(history.used) for name, history in known.items()}
    for name, use in (pair for run in running for pair in _uses(hours, run)):
        uses.setdefault(name, []).append(use)
    for name, roll in facts.rolls.items():
        if roll.arrives and roll.arrives > now:
            continue
        if name not in uses:
            yield roll
        elif not known.get(name, UNTOUCHED).rejected:
            yield replace(roll, length=length_left(hours, roll, uses[name]))


def length_left(hours: Hours, roll: Roll, uses: Iterable[Use]) -> float:
    return roll.length - sum(_since_measured(hours, roll, use) for use in uses)


def _uses(hours: Hours, run: ScheduledRun) -> Iterator[tuple[str, Use]]:
    """The rolls of one stand follow each other, each for its share of the run's time."""
    done = run.state == "done"
    minutes = hours.minutes(run.start, run.end) if done else run_minutes(hours.plant, run.run)
    totals: dict[int, float] = defaultdict(float)
    for draw in run.draws:
        totals[draw.stand] += draw.length
    shares: dict[int, float] = {}
    for draw in run.draws:
        before = shares.get(draw.stand, 0)
        after = shares[draw.stand] = before + draw.length / (totals[draw.stand] or 1)
        start = hours.after(run.start, before * minutes) if before else run.start
        last = done and (after > 1 - 1e-9 or not minutes)
        end = run.end if last else hours.after(run.start, after * minutes)
        yield draw.roll_id, Use(end, draw.length, min(start, end), run.run_id, draw.stand)


def _since_measured(hours: Hours, roll: Roll, use: Use) -> float:
    """A roll that is measured as it unwinds has given up part of the run's paper already."""
    if roll.measured is None or roll.measured <= (use.start or use.end):
        return use.length
    if use.start is None or roll.measured >= use.end:
        return 0
    if whole := hours.minutes(use.start, use.end):
        return use.length * hours.minutes(roll.measured, use.end) / whole
    return use.length * ((use.end - roll.measured) / (use.end - use.start))
