"""Array types, and the plane vector algebra that every stage uses."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def rotate(vectors: Floats, angle: float | Floats) -> Floats:
    """Turn (..., 2) or (..., 3) vectors anticlockwise about the z axis."""
    cos, sin = np.cos(angle), np.sin(angle)
    turned = np.array(vectors, dtype=float)
    turned[..., 0] = cos * vectors[..., 0] - sin * vectors[..., 1]
    turned[..., 1] = sin * vectors[..., 0] + cos * vectors[..., 1]
    return turned


def cross(first: Floats, second: Floats) -> Floats:
    """The z component of the cross product."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def dot(first: Floats, second: Floats) -> Floats:
    return np.sum(first * second, axis=-1)


def length(vectors: Floats) -> Floats:
    return np.sqrt(dot(vectors, vectors))


def polar(radius: float | Floats, angle: float | Floats) -> Floats:
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)


def polar_angle(vectors: Floats) -> Floats:
    return np.arctan2(vectors[..., 1], vectors[..., 0])


def in_space(vectors: Floats, dimension: int = 3) -> Floats:
    """Pad the last axis with zeros up to `dimension` components."""
    padded = np.zeros((*vectors.shape[:-1], dimension))
    padded[..., : vectors.shape[-1]] = vectors
    return padded


def unit(vectors: Floats) -> Floats:
    return vectors / length(vectors)[..., None]
