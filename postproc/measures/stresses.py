"""Peak stresses of a solved position: under the contact, and in the root fillet."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from toothmesh.arrays import Floats, length
from toothmesh.postproc.closed_forms.half_plane import von_mises
from toothmesh.solve.field.contact_field import ContactField, ResolvedField, ToothId
from toothmesh.solve.field.fillet import FilletStress

# In half-widths: the subsurface peak lies within the first of the patch's centre. The cubic about it takes the samples
# within the second, or as many as the third if that is more: twice its ten terms.
_PEAK_WITHIN, _FIT_RADIUS, _FIT_SAMPLES = 1.1, 0.3, 20
# The cubic's top is sought on this grid, in radii of the fit.
_TRIAL_GRID = np.linspace(-0.6, 0.6, 61)
# Of the largest sample: a cubic whose top lies outside this range has run away, as on a sharp peak at the surface.
_CREDIBLE_TOP = (0.9, 1.03)
# Samples about the largest root stress that are fitted: rows along the fillet, or scattered points.
_FITTED_ROWS, _FITTED_SCATTER = 7, 40
_FIT_PLACES = 100
# Root stress varies about this much more slowly along the face than along the fillet.
_SLOWER_ALONG_FACE = 5
# Arc lengths in modules that agree to this many decimals lie in one row.
_SAME_ROW = 7


class RootPeak(NamedTuple):
    stress: float
    """MPa."""
    s: float
    z: float
    """Of the largest sample, in mm."""


def subsurface_peak(field: ResolvedField, gear: int) -> tuple[float, float]:
    """Return the largest von Mises stress in MPa under tooth pair 0's station, and its depth in mm.

    A cubic through the samples around the largest finds the peak between them.
    """
    (samples, places), half_width = field.volume.stress_under_patch(gear), field.main.middle.half_width
    values = von_mises(samples)
    top = places[np.argmax(np.where(np.abs(places).max(axis=1) < _PEAK_WITHIN, values, 0))]
    distances = length(places - top)
    radius = max(_FIT_RADIUS, 1.01 * np.sort(distances)[min(_FIT_SAMPLES, len(places) - 1)])
    close = distances <= radius
    terms = _polynomial_terms((places[close] - top) / radius, 3)
    coefficients = np.linalg.lstsq(terms, values[close], rcond=1e-6)[0]
    trial = np.stack(np.meshgrid(_TRIAL_GRID, _TRIAL_GRID), axis=-1).reshape(-1, 2)
    trial = trial[top[1] + radius * trial[:, 1] >= -1e-9]
    fitted = _polynomial_terms(trial, 3) @ coefficients
    if not _CREDIBLE_TOP[0] < fitted.max() / values[close].max() < _CREDIBLE_TOP[1]:
        return float(values[close].max()), float(top[1] * half_width)
    return float(fitted.max()), float(max(top[1] + radius * trial[fitted.argmax(), 1], 0) * half_width)


def root_stresses(field: ContactField, tooth_pair: int) -> tuple[float, float]:
    """Return the largest principal stress in MPa on the fillet of each tooth of a pair, anywhere along the face."""
    pinion, wheel = (root_peak(field.roots[ToothId(gear, tooth_pair)], field.model.pair.module) for gear in (0, 1))
    return pinion.stress, wheel.stress


def root_peak(fillet: FilletStress, module: float) -> RootPeak:
    """Return the largest stress on a fillet, and its place."""
    top = np.argmax(fillet.stress)
    return RootPeak(_fitted_top(fillet, module), float(fillet.s[top]), float(fillet.z[top]))


def _fitted_top(fillet: FilletStress, module: float) -> float:
    """Return the top of a fit to the samples about the largest, in MPa. The peak lies between them."""
    s, z, stress = fillet.s / module, fillet.z / module, fillet.stress
    if not fillet.in_rows:
        top = np.argmax(stress)
        close = np.argsort(np.hypot(s - s[top], (z - z[top]) / _SLOWER_ALONG_FACE))[:_FITTED_SCATTER]
        terms = _polynomial_terms(np.column_stack([s - s[top], z - z[top]])[close], 2)
        return float((terms @ np.linalg.lstsq(terms, stress[close], rcond=None)[0]).max())
    s = np.round(s, _SAME_ROW)
    order = np.argsort(s, kind="stable")
    firsts = np.flatnonzero(np.append(True, s[order[1:]] > s[order[:-1]]))
    s, along_fillet = s[order[firsts]], np.maximum.reduceat(stress[order], firsts)
    close = np.argsort(np.abs(s - s[np.argmax(along_fillet)]))[:_FITTED_ROWS]
    return float((_fit_of_rows(tuple(s[close].tolist())) @ along_fillet[close]).max())


# A cycle's positions share their rows.
@lru_cache(maxsize=256)
def _fit_of_rows(s: tuple[float, ...]) -> Floats:
    """Return the (places, rows) weights that give a quartic fitted to values in these rows, at close places."""
    degree, rows = min(4, len(s) - 1), np.interp(s, (min(s), max(s)), (-1, 1))
    return np.vander(np.linspace(-1, 1, _FIT_PLACES), degree + 1) @ np.linalg.pinv(np.vander(rows, degree + 1))


def _polynomial_terms(places: Floats, degree: int) -> Floats:
    """Return the (n, terms) monomials up to this degree at (n, 2) places."""
    return np.column_stack(
        [places[:, 0] ** i * places[:, 1] ** j for i in range(degree + 1) for j in range(degree + 1 - i)]
    )
