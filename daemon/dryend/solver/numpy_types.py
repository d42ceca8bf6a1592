"""Names for the kinds of array that the solver and planning pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[np.void]
Record = Any

NONE = -1
"""In place of the number of an order, a stock, a chain or a state."""


def record(**fields: Any) -> np.dtype[np.void]:
    """A type of record whose fields are attributes, in kernels and in plain Python alike."""
    if hidden := fields.keys() & set(dir(np.record)):
        raise TypeError(f"numpy's own attributes would hide the fields {sorted(hidden)}")
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
