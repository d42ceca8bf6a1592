"""Where the folders that ship with the package are."""

from pathlib import Path
from typing import Literal


def shipped(name: Literal["config", "migrations"]) -> Path:
    """The folder: inside the package in a wheel, at the top level in a checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / name
    return inside if inside.is_dir() else package.parents[1] / name
