"""Where the element layers lie along the face."""

import math

import numpy as np

from toothmesh.arrays import Floats


def graded(span: float, first: float, growth: float, largest: float = math.inf) -> Floats:
    """Stations from 0 to `span`, with steps that start at about `first` and grow."""
    steps = [first]
    while sum(steps) < span * (1 - 1e-9):
        steps.append(min(steps[-1] * growth, largest))
    stations = np.concatenate([[0.0], np.cumsum(steps)])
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
            stations = np.concatenate([shared, common + graded(width / 2 - common, first, 1.5 * growth, 2 * largest)[1:]])
        layers.append(stations if symmetric else np.concatenate([-stations[:0:-1], stations]))
    return layers[0], layers[1]
