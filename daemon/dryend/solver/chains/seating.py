"""Whether the orders of a chain can each keep one knife, where there are three that differ."""

from dryend.solver.compiled import inlined, kernel
from dryend.solver.numpy_types import Record, Records

SEATINGS = 6
"""The ways to give a run's three places the three knives."""


@kernel
def can_be_seated(orders: Records, runs: Records) -> bool:
    """Goes from run to run with the seatings that are still possible, as bits."""
    possible = (1 << SEATINGS) - 1
    for row in range(len(runs)):
        earlier, possible = possible, 0
        for seating in range(SEATINGS):
            if not _fits(orders, runs[row], seating):
                continue
            for before in range(SEATINGS):
                if earlier >> before & 1 and (
                    row == 0 or _follows(runs[row - 1], before, runs[row], seating)
                ):
                    possible |= 1 << seating
    return possible != 0


@inlined
def _knife(seating: int, place: int) -> int:
    """Seatings 0 to 2 count up from their first knife, and 3 to 5 count down."""
    return (seating + place * (1 + seating // 3)) % 3


@inlined
def _fits(orders: Records, line: Record, seating: int) -> bool:
    for place in range(3):
        if line.outs[place] and not orders[line.orders[place]].knives >> _knife(seating, place) & 1:
            return False
    return True


@inlined
def _follows(earlier: Record, before: int, line: Record, seating: int) -> bool:
    """Whether each order of both runs has the same knife in them."""
    for old in range(3):
        for new in range(3):
            same = earlier.outs[old] and line.outs[new] and earlier.orders[old] == line.orders[new]
            if same and _knife(before, old) != _knife(seating, new):
                return False
    return True
