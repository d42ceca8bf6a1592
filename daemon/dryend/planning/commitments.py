"""The work that planning may no longer move, and the few things that void it."""

from collections.abc import Iterable
from dataclasses import replace

from dryend.model.rules import run_faults
from dryend.planning.causes import Notes
from dryend.planning.facts import Facts
from dryend.planning.ledger import Entry
from dryend.planning.progress import beyond, cut_down
from dryend.planning.rack import Rack


def secure(
    facts: Facts, rack: Rack, entries: Iterable[Entry], notes: Notes, *, recheck: bool
) -> list[Entry]:
    """Committed entries as they ran or will run, with paper promised to those still to finish.

    `recheck` says that the plant file has changed.
    """
    plant, kept = rack.plant, []
    for entry in sorted(entries, key=_turn):
        if recheck and beyond(plant, entry):
            continue
        lots = {lot.order_id: lot for lot in entry.lots}
        if recheck and not entry.started and run_faults(plant, lots, entry.element):
            continue
        if not entry.done:
            entry = _with_paper(rack, _until_cancelled(facts, entry), notes)
        if entry.runs:
            kept.append(entry)
    return kept


def _turn(entry: Entry) -> tuple[int, float]:
    """Finished first, then under way. The sort is stable, so frozen entries keep their order."""
    return (2 - entry.done - entry.started), entry.runs[0].start.timestamp() * entry.started


def _until_cancelled(facts: Facts, entry: Entry) -> Entry:
    """A chain under way stops before a cancelled order's next run. One not begun goes whole."""
    for place, x in enumerate(entry.runs):
        cancelled = any(facts.orders.get(cut.order_id) is None for cut in x.run.cuts)
        if cancelled and x.state == "frozen":
            return cut_down(entry, entry.runs[: place if entry.started else 0])
    return entry


def _with_paper(rack: Rack, entry: Entry, notes: Notes) -> Entry:
    begun = [x for x in entry.runs if x.state != "frozen"]
    for place, x in enumerate(begun):
        if x.state == "running" and x.draws:
            rack.promise((x.run,), (x.draws,))
        elif x.state == "running" and (draws := rack.take((x.run,))):
            begun[place] = replace(x, draws=draws[0])
    frozen = entry.runs[len(begun) :]
    earlier = tuple(x.draws for x in frozen)
    draws = rack.take(tuple(x.run for x in frozen), earlier) if frozen else ()
    if draws is None:
        notes["paper_missing"] += [x.run_id for x in frozen]
        return cut_down(entry, begun)
    runs = (*begun, *(replace(x, draws=d) for x, d in zip(frozen, draws, strict=True)))
    return entry if runs == entry.runs else replace(entry, runs=runs)
