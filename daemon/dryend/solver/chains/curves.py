"""Convex piecewise-linear curves.

A half-built chain's cost is such a curve of how much it has made of the order that it carries.
Each finished order adds a stretch, which is its quantity tolerance. Keeping the whole curve puts
off every choice of quantity until the chain's end shows what is best.
"""

from typing import NamedTuple

from dryend.solver.compiled import inlined
from dryend.solver.numpy_types import Record

LONGEST = 48
"""The most orders that the search puts in one chain."""

CURVE = {
    "x": float,
    "y": float,
    "count": int,
    "span": (float, (2 * LONGEST + 4,)),
    "slope": (float, (2 * LONGEST + 4,)),
}
"""A curve starts at (x, y) and goes right by `count` segments of rising slope."""


class Stretch(NamedTuple):
    """A small curve: from (x, y), one segment and then one that is no less steep."""

    x: float
    y: float
    span: float
    slope: float
    later_span: float
    later_slope: float


@inlined
def set_point(curve: Record, x: float, y: float) -> None:
    curve.x, curve.y, curve.count = x, y, 0


@inlined
def widen(source: Record, curve: Record, stretch: Stretch, low: float, high: float) -> bool:
    """Sets `curve` to the cheapest sums of a point of `source` and one of the stretch.

    That is the segments of both, in order of slope. The result is cut to `low`..`high`. False if
    none of it lies there.
    """
    x = stretch.x + source.x
    if x > high or low > high or stretch.span < 0:
        return False
    curve.x, curve.y = x, stretch.y + source.y
    count, taken = 0, 0
    own_span, own_slope, later_span = stretch.span, stretch.slope, stretch.later_span
    if own_span == 0:
        own_span, own_slope, later_span = later_span, stretch.later_slope, 0.0
    while x < high and (own_span > 0 or taken < source.count):
        if own_span > 0 and (taken == source.count or own_slope < source.slope[taken]):
            span, slope = own_span, own_slope
            own_span, own_slope, later_span = later_span, stretch.later_slope, 0.0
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
