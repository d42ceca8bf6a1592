"""The order in which entries run."""

from collections.abc import Sequence

from dryend.planning.ledger import Entry
from dryend.planning.situation import Situation


def in_sequence(situation: Situation, entries: Sequence[Entry]) -> list[Entry]:
    """Stocks with rush orders first, then by flute and grade, from wide to narrow."""
    rushed = {(x.day, x.runs[0].run.stock) for x in entries if any(lot.rush for lot in x.lots)}

    def place(entry: Entry) -> tuple[object, ...]:
        stock = entry.runs[0].run.stock
        flute = situation.plant.grades[stock.grade].flute
        rush = any(lot.rush for lot in entry.lots)
        late = (entry.day, stock) not in rushed
        return entry.day, late, flute, stock.grade, -stock.width, not rush, entry.key

    return sorted(entries, key=place)
