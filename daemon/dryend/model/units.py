"""The two systems of measure, and how sizes are compared in them."""

from enum import StrEnum

SIZE_TOLERANCE = 1e-7
"""Above float rounding and below any real size, so decimal sizes compare exactly."""

CHOP_TOLERANCE = 1e-4
"""The part of a chop that writing a run's length in decimals may lose."""


class Units(StrEnum):
    """Sizes are in inches or millimetres; runs and rolls are in feet or metres."""

    IMPERIAL = "imperial"
    METRIC = "metric"

    @property
    def scale(self) -> int:
        """Size units in one length unit."""
        return 12 if self is Units.IMPERIAL else 1000

    @property
    def size_unit(self) -> str:
        return "in" if self is Units.IMPERIAL else "mm"

    @property
    def length_unit(self) -> str:
        return "ft" if self is Units.IMPERIAL else "m"

    @property
    def weight_unit(self) -> str:
        return "lb" if self is Units.IMPERIAL else "kg"

    @property
    def ton(self) -> int:
        """Weight units in the short ton or the tonne."""
        return 2000 if self is Units.IMPERIAL else 1000

    def weight(self, weight: float) -> str:
        return f"{weight:,.0f} {self.weight_unit}"

    def size(self, size: float) -> str:
        return f"{size:.10g} {self.size_unit}"

    def length(self, length: float) -> str:
        return f"{length:,.0f} {self.length_unit}"
