"""Where the element layers lie along the face."""

import math

import numpy as np
from scipy.optimize import brentq

from toothmesh.arrays import Floats


def graded(span: float, first: float, growth: float, largest: float = math.inf) -> Floats:
    """Stations from 0 to `span`, with steps that start at `first` or less and grow by `growth` or less."""

    def steps(ratio: float) -> Floats:
        return np.minimum(first * ratio ** np.minimum(np.arange(count), 200), largest)

    count = 1
    while steps(growth).sum() < span * (1 - 1e-9):
        count += 1
    if steps(1.0).sum() < span < steps(growth).sum():
        growth = brentq(lambda ratio: steps(ratio).sum() - span, 1.0, growth)
    elif span < steps(growth).sum():
        growth = 1.0
    stations = np.concatenate([[0.0], np.cumsum(steps(growth))])
    return stations * (span / stations[-1])


def face_layers(
    widths: tuple[float, float], edge_zone: float, growth: float, largest: float, symmetric: bool
) -> tuple[Floats, Floats]:
    """The z of the layer boundaries of each gear, finest where the common face ends.

    Both gears share the stations on the common face. With unequal widths the edge is singular, and two layers
    inside `edge_zone` keep its effect out of the rest. `symmetric` leaves out z < 0.
    """
    common = min(widths) / 2
    first = edge_zone if widths[0] == widths[1] else edge_zone / (1 + growth)
    shared = common - graded(common, min(first, largest), growth, largest)[::-1]
    shared[0] = 0.0
    layers = []
    for width in widths:
        stations = shared
        if width > min(widths):
            stations = np.concatenate(
                [shared, common + graded(width / 2 - common, first, 1.5 * growth, 2 * largest)[1:]]
            )
        layers.append(stations if symmetric else np.concatenate([-stations[:0:-1], stations]))
    return layers[0], layers[1]
