"""Names for the array types that pass between modules."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Samples = NDArray[Any]
"""uint8 or uint16 image samples."""
Bytes = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Words = NDArray[np.int64]
Indices = NDArray[np.int32]
Floats = NDArray[np.float32]
