"""The types of the numpy arrays that the quantiser, the beat finder and the key finder use."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
"""Whole numbers, which are mostly indices into other arrays."""
