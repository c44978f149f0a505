"""Names for the array types that cross module borders."""

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]  # shape (channels, count), C order
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
