"""Morphology and connected parts, by SciPy."""

import numpy as np
from scipy import ndimage


def dilate(mask, radius, outside):
    return ndimage.binary_dilation(mask, np.ones((2 * radius + 1,) * 2), border_value=outside)


def regions(mask):
    labels, _ = ndimage.label(mask, np.ones((3, 3)))
    boxes = [(across.start, down.start, across.stop, down.stop) for down, across in ndimage.find_objects(labels)]
    return tuple(boxes[index] for index in np.argsort(-np.bincount(labels.ravel())[1:], kind="stable"))
