"""Child processes that do not outlive a killed daemon, since the next needs their port and data."""

import ctypes
import signal
import sys
from collections.abc import Callable
from functools import partial

PR_SET_PDEATHSIG = 1


def ending_with_parent(number: signal.Signals) -> Callable[[], object] | None:
    """A `preexec_fn` by which the child gets this signal when we die. Only Linux has one."""
    if sys.platform != "linux":
        return None
    return partial(ctypes.CDLL(None).prctl, PR_SET_PDEATHSIG, int(number))
