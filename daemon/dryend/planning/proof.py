"""How far today's schedule can be from the cheapest way to make the same lots.

The solver works on this only when it has nothing else to do, and only for families that changed.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from dryend.model.order import Order
from dryend.model.plant import Plant
from dryend.planning.decision import Proof, Task
from dryend.planning.ledger import Entry, Ledger
from dryend.planning.schedules import cost_of
from dryend.planning.situation import digest
from dryend.planning.tasks import mark
from dryend.solver.families import link
from dryend.solver.problem import Problem, share_above


def current_bounds(
    plant: Plant, day: date, entries: Iterable[Entry], known: Mapping[str, float]
) -> dict[str, float]:
    families = _families(plant, [entry for entry in entries if entry.day == day])
    return {key: known[key] for key in families if key in known}


def proof_task(plant: Plant, ledger: Ledger, day: date) -> Task | None:
    entries, known = ledger.in_order(day), ledger.head.bounds
    families = {key: lots for key, lots in _families(plant, entries).items() if key not in known}
    if not families:
        return None
    proof = Proof(families, sum(known.values()), cost_of(plant, entries).excess)
    return Task(day, dict.fromkeys(families, "bound"), Problem(plant, ()), proof)


def gap_percent(plant: Plant, ledger: Ledger, day: date) -> float | None:
    """None until every family has its bound."""
    entries, known = ledger.in_order(day), ledger.head.bounds
    families = _families(plant, entries)
    if not families or not families.keys() <= known.keys():
        return None
    return share_above(cost_of(plant, entries).excess, sum(known[key] for key in families))


def _families(plant: Plant, entries: Sequence[Entry]) -> dict[str, list[Order]]:
    """Each family's lots, under their fingerprint."""
    lots = [lot for entry in entries for lot in entry.lots]
    roots = link(plant.grades_for(grade) for grade in {lot.grade for lot in lots})
    members: dict[str, list[Order]] = defaultdict(list)
    for lot in lots:
        members[roots[lot.grade]].append(lot)
    return {digest(plant.fingerprint, sum(map(mark, own))): own for own in members.values()}
