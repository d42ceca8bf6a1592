"""Excess over time."""

from typing import NamedTuple

HALF_A_CENT = 0.005


class Point(NamedTuple):
    seconds: float
    excess: float


Curve = list[Point]


def excess_at(curve: Curve, seconds: float) -> float | None:
    return min((point.excess for point in curve if point.seconds <= seconds), default=None)


def seconds_to(curve: Curve, excess: float) -> float | None:
    return next((point.seconds for point in curve if point.excess <= excess + HALF_A_CENT), None)
