"""What finite differences need to be at their best on a coarse grid."""

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.signal import resample_poly


def smoothed_speed(model, model_spacing, x, h):
    """The interpolated model at the points `x` of a grid, with its slowness squared low-passed to that grid."""
    lines = [(axis.min() + h / 2 * np.arange(2 * n)) / model_spacing for axis, n in zip(x, x[0].shape)]
    places = np.array(np.meshgrid(*(line.astype("f4") for line in lines), indexing="ij", copy=False))
    slowness = map_coordinates(model, places, order=1, mode="nearest") ** -2.0
    for axis in range(model.ndim):
        slowness = resample_poly(slowness, 1, 2, axis, padtype="edge")
    return slowness**-0.5
