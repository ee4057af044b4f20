"""The kinds of array that cross function boundaries. `Array` is for anything else, with its shape given."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# A user's picture: (H, W) or (H, W, 1 to 4), of integers or floats.
Pixels: TypeAlias = NDArray[Any]
# Working values: (H, W, C) float32, with white at 1.
Image: TypeAlias = NDArray[Any]
# (H, W) bool.
Mask: TypeAlias = NDArray[Any]
# (H, W) float32, from 0 to 1.
Weights: TypeAlias = NDArray[Any]
# (H, W) or (H, W, n) float32: any other quantity that has a value at each pixel.
Field: TypeAlias = NDArray[Any]
# (n, 2): x, y in pixels.
Points: TypeAlias = NDArray[Any]
