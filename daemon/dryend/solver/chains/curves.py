"""Convex piecewise-linear curves.

A half-built chain's cost is such a curve of how much it has made of the order that it carries.
Each finished order adds a segment, which is its quantity tolerance. Keeping the whole curve puts
off every choice of quantity until the chain's end shows what is best.
"""

from typing import NamedTuple

from dryend.solver.chains.shop import Record
from dryend.solver.compiled import inlined

LONGEST = 48
"""The most orders that the search puts in one chain."""

CURVE = {
    "x": float,
    "y": float,
    "count": int,
    "span": (float, (LONGEST + 2,)),
    "slope": (float, (LONGEST + 2,)),
}
"""A curve starts at (x, y) and goes right by `count` segments of rising slope."""


class Segment(NamedTuple):
    x: float
    y: float
    span: float
    slope: float


@inlined
def set_point(curve: Record, x: float, y: float) -> None:
    curve.x, curve.y, curve.count = x, y, 0


@inlined
def widen(source: Record, curve: Record, segment: Segment, low: float, high: float) -> bool:
    """Sets `curve` to the cheapest sums of a point of `source` and one of the segment.

    The result is cut to `low`..`high`. False if none of it lies there.
    """
    x = segment.x + source.x
    if x > high or low > high or segment.span < 0:
        return False
    curve.x, curve.y = x, segment.y + source.y
    count, taken, pending = 0, 0, segment.span > 0
    while x < high and (pending or taken < source.count):
        if pending and (taken == source.count or segment.slope < source.slope[taken]):
            span, slope, pending = segment.span, segment.slope, False
        else:
            span, slope = source.span[taken], source.slope[taken]
            taken += 1
        if x < low:
            skipped = min(span, low - x)
            x, span = x + skipped, span - skipped
            curve.x, curve.y = x, curve.y + skipped * slope
        span = min(span, high - x)
        if span > 0:
            curve.span[count], curve.slope[count] = span, slope
            x, count = x + span, count + 1
    curve.count = count
    return bool(x >= low - 1e-9)


@inlined
def mirror(curve: Record, origin: float, scale: float, tilt: float) -> None:
    """Moves each point from x to `origin - scale * x`, and takes `tilt * x` off its cost."""
    x, y = curve.x, curve.y
    for i in range(curve.count):
        x, y = x + curve.span[i], y + curve.span[i] * curve.slope[i]
    curve.x, curve.y = origin - scale * x, y - tilt * x
    for i in range((curve.count + 1) // 2):
        j = curve.count - 1 - i
        span, slope = curve.span[i], curve.slope[i]
        curve.span[i], curve.slope[i] = curve.span[j] * scale, (tilt - curve.slope[j]) / scale
        curve.span[j], curve.slope[j] = span * scale, (tilt - slope) / scale


@inlined
def lowest(curve: Record, worth: float, low: float, high: float) -> tuple[float, float]:
    """The x in `low`..`high` with the least `y - worth * x`, and that least.

    Where the curve ends before `low`, its end is returned.
    """
    x, y = curve.x, curve.y
    for i in range(curve.count):
        step = min(curve.span[i], (high if curve.slope[i] <= worth else low) - x)
        if step <= 0:
            break
        x, y = x + step, y + step * curve.slope[i]
    return x, y - worth * x


@inlined
def end(curve: Record) -> float:
    x = curve.x
    for i in range(curve.count):
        x += curve.span[i]
    return float(x)
