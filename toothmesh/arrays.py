"""Array types, and the plane vector algebra that every stage uses."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def rotate(vectors: Floats, angle: float | Floats) -> Floats:
    """Return (..., 2) or (..., 3) vectors rotated anticlockwise about the z axis by `angle`, in rad."""
    cos, sin = np.cos(angle), np.sin(angle)
    rotated = np.array(vectors, dtype=float)
    rotated[..., 0] = cos * vectors[..., 0] - sin * vectors[..., 1]
    rotated[..., 1] = sin * vectors[..., 0] + cos * vectors[..., 1]
    return rotated


def cross(first: Floats, second: Floats) -> Floats:
    """Return the z component (...) of the cross product of (..., 2) or (..., 3) vectors."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def dot(first: Floats, second: Floats) -> Floats:
    """Return the scalar products (...) of (..., d) vectors."""
    return np.sum(first * second, axis=-1)


def length(vectors: Floats) -> Floats:
    """Return the lengths (...) of (..., d) vectors."""
    return np.sqrt(dot(vectors, vectors))


def polar(radius: float | Floats, angle: float | Floats) -> Floats:
    """Return the points (..., 2) at these radii and angles, in rad anticlockwise from the x axis."""
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)


def polar_angle(vectors: Floats) -> Floats:
    """Return the vectors' angles (...) anticlockwise from the x axis, from -pi to pi."""
    return np.arctan2(vectors[..., 1], vectors[..., 0])


def in_space(vectors: Floats, dimension: int = 3) -> Floats:
    """Return the vectors padded with zeros to (..., dimension)."""
    padded = np.zeros((*vectors.shape[:-1], dimension))
    padded[..., : vectors.shape[-1]] = vectors
    return padded


def unit(vectors: Floats) -> Floats:
    """Return the (..., d) vectors scaled to a length of 1."""
    return vectors / length(vectors)[..., None]


def listed(grid: Floats) -> list[list[float | None]]:
    """Return a grid as lists, with None where it is not finite."""
    return np.where(np.isfinite(grid), grid.astype(object), np.array(None)).tolist()
