"""The spread of the worst values over samples, and the keys that cause it."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.polynomial import legendre

from toothmesh.arrays import Floats
from toothmesh.postproc.results.studies import Trial

_QUANTILES = (0.0, 0.01, 0.05, 0.5, 0.95, 0.99, 1.0)
# Each key's effect is a polynomial of up to this degree, with at least so many samples for each of its terms.
_DEGREE, _SAMPLES_PER_TERM = 4, 3


def columns(trials: Sequence[Trial]) -> dict[str, Floats]:
    """Return each figure of the samples, by name."""
    names = "pressure", "root_stress_pinion", "root_stress_wheel", "transmission_error_pp", "edge_load_share"
    rows = [(own.pressure, *own.root_stress, own.transmission_error_pp, own.edge_load_share) for own in trials]
    return dict(zip(names, np.array(rows).T, strict=True))


def quantiles(trials: Sequence[Trial]) -> dict[str, dict[str, float]]:
    """Return each figure's quantiles, by the share of the samples that lie under them."""
    return {
        name: {f"{share:g}": float(np.quantile(values, share)) for share in _QUANTILES}
        for name, values in columns(trials).items()
    }


def influences(trials: Sequence[Trial], ranges: Mapping[str, Sequence[float]]) -> dict[str, dict[str, float]]:
    """Return the share of each figure's variance that each key explains alone, the largest first.

    These are Sobol's first-order indices, from a fit of a polynomial in each key. A straight line would miss a key
    such as the misalignment, which raises the pressure either way.
    """
    degree = max(min(_DEGREE, len(trials) // (_SAMPLES_PER_TERM * len(ranges))), 1)
    places = [np.interp([own.values[key] for own in trials], ends, (-1, 1)) for key, ends in ranges.items()]
    terms = [legendre.legvander(own, degree)[:, 1:] for own in places]
    found = {}
    for name, values in columns(trials).items():
        fit = np.linalg.lstsq(np.column_stack([np.ones(len(trials)), *terms]), values, rcond=None)[0]
        effects = [float(np.var(own @ part)) for own, part in zip(terms, fit[1:].reshape(-1, degree), strict=True)]
        shares = np.minimum(np.array(effects) / (values.var() or np.inf), 1.0).tolist()
        found[name] = dict(sorted(zip(ranges, shares, strict=True), key=lambda item: -item[1]))
    return found
