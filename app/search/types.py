"""Short names for array types and callables."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
SmallInts = NDArray[np.int32]
Flags = NDArray[np.bool_]
RandomState = NDArray[np.uint64]

Stop = Callable[[], bool]
"""Says whether the work in hand should end now."""
