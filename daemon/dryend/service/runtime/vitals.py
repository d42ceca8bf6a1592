"""Whether a part that is started again after each failure ever gets any work done."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dryend.store.leases import LeaseLostError

FAILURES = 3
"""So many in a row are a loop, and no mishap."""
STEADY_SECONDS = 10
"""A part has recovered once it has worked for this long."""
SLOW_SECONDS = 180


class Vitals:
    """`fault` has no error's message in it, since probes show it to anyone who asks."""

    def __init__(self, part: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._part, self._clock = part, clock
        self._failures, self._last_error = 0, ""
        self._working_since: float | None = None
        self._busy: tuple[str, float] | None = None
        self._waiting = False

    @property
    def broken(self) -> bool:
        """It has a fault of its own, and is not just waiting for another part."""
        return self.fault is not None and not (self._busy and self._waiting and not self._failing())

    @property
    def fault(self) -> str | None:
        if self._failing():
            return f"{self._part} keeps failing ({self._last_error}). The daemon's log says why."
        if self._busy and self._clock() - self._busy[1] > SLOW_SECONDS:
            return f"{self._part} has been {self._busy[0]} for over {SLOW_SECONDS // 60} minutes."
        return None

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """Around one life of the part."""
        try:
            yield
        except LeaseLostError:
            raise
        except Exception as error:
            self._failures = 1 if self._steady() else self._failures + 1
            self._last_error = type(getattr(error, "orig", None) or error).__name__
            self._working_since = None
            raise
        finally:
            self._busy = None

    def begin(self, activity: str, *, waiting: bool = False) -> None:
        """Something that should not take minutes, such as "starting"."""
        self._busy, self._waiting = (activity, self._clock()), waiting

    def worked(self) -> None:
        self._busy = None
        if self._working_since is None:
            self._working_since = self._clock()

    def _failing(self) -> bool:
        return self._failures >= FAILURES and not self._steady()

    def _steady(self) -> bool:
        since = self._working_since
        return since is not None and self._clock() - since >= STEADY_SECONDS
