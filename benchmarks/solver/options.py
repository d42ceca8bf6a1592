"""What the command line sets for every benchmark."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    seed: int
    seconds: float | None
    """Replaces the time of each long solve."""
    cores: int
    plots: Path
