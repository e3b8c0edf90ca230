"""Names for the arrays that pass between the stages."""

from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

# N×2 coordinates in, N×2 coordinates out.
Mapping2D = Callable[[Array], Array]

# xmin, ymin, xmax, ymax
Bounds = tuple[float, float, float, float]
