"""An event-driven scheduling daemon for corrugators, and its solver as a library.

The names here are the library's public interface. Importing them starts no server.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dryend.api import (
        BadCell,
        Cost,
        Cut,
        InputError,
        Order,
        Plan,
        Plant,
        Roll,
        Run,
        Solution,
        Substitution,
        Unscheduled,
        WasteLane,
        check,
        load_plant,
        read_orders,
        read_rolls,
        solve,
    )

__all__ = [
    "BadCell",
    "Cost",
    "Cut",
    "InputError",
    "Order",
    "Plan",
    "Plant",
    "Roll",
    "Run",
    "Solution",
    "Substitution",
    "Unscheduled",
    "WasteLane",
    "check",
    "load_plant",
    "read_orders",
    "read_rolls",
    "solve",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Loads on first use, since the command imports this package just to print its help."""
        if name not in __all__:
            raise AttributeError(f"module 'dryend' has no attribute {name!r}")
        from importlib import import_module

        return getattr(import_module("dryend.api"), name)
