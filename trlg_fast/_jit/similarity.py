"""Squared error, and SSIM under a Gaussian window with replicated edges. Plain IEEE float32 in a fixed order."""

import numpy as np

from .._util.arrays import Array, Floats, Samples
from .compiler import inline, kernel, row

RADIUS = 5
WINDOW = tuple(map(np.float32, (0.26601172, 0.21300554, 0.10936069, 0.036000772, 0.0075987581, 0.0010283801)))
"""A Gaussian of σ = 1.5, from its centre outwards. Written out, since `exp` differs between machines."""
MIDDLE = np.float32(128)
"""Taken from every sample first, to keep variances precise."""
MEAN_FLOOR, VARIANCE_FLOOR = np.float32((0.01 * 255) ** 2), np.float32((0.03 * 255) ** 2)


@inline
def _windowed(values: Array, centre: int, stride: int) -> Array:
    total: Array = WINDOW[0] * values[centre]
    for step in range(1, RADIUS + 1):
        total += WINDOW[step] * (values[centre - step * stride] + values[centre + step * stride])
    return total


@inline
def _blur(plane: Floats, tall: Floats, wide: Floats, out: Floats) -> None:
    """`tall` and `wide` are scratch: the plane with RADIUS more rows at both ends, and one row with as many samples."""
    height, width = plane.shape
    line, rows = row(wide, 0), row(tall.reshape(1, -1), 0)
    for y in range(height):
        source, across = row(plane, y), row(tall, RADIUS + y)
        for x in range(width):
            line[RADIUS + x] = source[x]
        for x in range(RADIUS):
            line[x], line[RADIUS + width + x] = source[0], source[width - 1]
        for x in range(width):
            across[x] = _windowed(line, RADIUS + x, 1)
    for y in range(RADIUS):
        for x in range(width):
            rows[y * width + x] = rows[RADIUS * width + x]
            rows[(RADIUS + height + y) * width + x] = rows[(RADIUS + height - 1) * width + x]
    blurred = row(out.reshape(1, -1), 0)
    for at in range(height * width):
        blurred[at] = _windowed(rows, RADIUS * width + at, width)


@inline
def _scratch(height: int, width: int) -> tuple[Floats, Floats]:
    return np.empty((height + 2 * RADIUS, width), np.float32), np.empty((1, width + 2 * RADIUS), np.float32)


@kernel(planes="float32[count, height, width]", out="out float32[count, height, width]", requires="height and width")
def blur_planes(planes: Floats, out: Floats) -> None:
    """Write each plane's local means."""
    tall, wide = _scratch(planes.shape[1], planes.shape[2])
    for plane in range(len(planes)):
        _blur(planes[plane], tall, wide, out[plane])


@kernel(
    original="float32[height, width]",
    moments="float32[2, height, width]",
    others="float32[count, height, width]",
    scores="out float64[count]",
    requires="height and width",
)
def score_similarity(original: Floats, moments: Floats, others: Floats, scores: Array) -> None:
    """Write each other plane's mean SSIM. `original` has lost MIDDLE; `moments` are it and its square, blurred."""
    height, width = original.shape
    tall, wide = _scratch(height, width)
    terms, blurred = np.empty((3, height, width), np.float32), np.empty((3, height, width), np.float32)
    reference, mean_a, square_a = row(original.reshape(1, -1), 0), row(moments, 0), row(moments, 1)
    plain, squared, crossed = row(terms, 0), row(terms, 1), row(terms, 2)
    mean_b, square_b, product = row(blurred, 0), row(blurred, 1), row(blurred, 2)
    for index in range(len(others)):
        other = row(others, index)
        for at in range(height * width):
            value = other[at] - MIDDLE
            plain[at], squared[at], crossed[at] = value, value * value, value * reference[at]
        for term in range(3):
            _blur(terms[term], tall, wide, blurred[term])
        sums = np.zeros(width, np.float32)  # a sum for each column, as a single one would not vectorise
        column = row(sums, 0)
        for y in range(height):
            for x in range(width):
                at = y * width + x
                a, b = mean_a[at], mean_b[at]
                covariance, variances = product[at] - a * b, (square_a[at] - a * a) + (square_b[at] - b * b)
                a, b = a + MIDDLE, b + MIDDLE
                above = (a * b + a * b + MEAN_FLOOR) * (covariance + covariance + VARIANCE_FLOOR)
                column[x] += above / ((a * a + b * b + MEAN_FLOOR) * (variances + VARIANCE_FLOOR))
        scores[index] = sums.astype(np.float64).sum() / (height * width)


@kernel(first="uint8|uint16[size]", second="uint8|uint16[size]")
def squared_error(first: Samples, second: Samples) -> int:
    """Return the sum of the squared differences of two flat arrays of fewer than 2³¹ samples."""
    ones, others = row(first, 0), row(second, 0)
    total = 0
    for index in range(len(first)):
        difference = np.int64(ones[index]) - np.int64(others[index])
        total += int(difference * difference)
    return total
