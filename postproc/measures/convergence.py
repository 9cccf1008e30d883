"""Best estimates and error bounds from a series of meshes, by the grid convergence index.

On a mesh that is s times as fine as the case's, a figure is taken to be

    f(s) = f_limit + c s^-p

The last three meshes give the order p. If that is credible, Richardson's extrapolation gives f_limit. A coarser mesh k
tells the error of the finest mesh n, and a factor of safety F turns that into a relative bound:

    bound = F |f_n - f_k| / ((s_n / s_k)^p - 1) / |f_limit|

Sources: P. J. Roache, Verification of codes and calculations, AIAA Journal 36(5), 1998; ASME V&V 20.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from toothmesh.inputs.values import of_gear
from toothmesh.postproc.measures.evaluation import Evaluation
from toothmesh.postproc.measures.worst import Worst
from toothmesh.postproc.results.studies import ConvergenceFigures, Level, Quantity
from toothmesh.root_finding import root_between
from toothmesh.solve.field.error_model import fit_error

# Roache's factor of safety where the meshes show a credible order.
_SAFETY_WITH_ORDER = 1.25
# Roache's factor of safety where they do not.
_SAFETY_WITHOUT_ORDER = 3.0
# Root stress scatters less than Roache's larger factor allows for.
_SAFETY_OF_ROOT_STRESS = 1.8
# An order outside this range is an accident of the meshes.
_CREDIBLE_ORDERS = (0.8, 3.0)
# The range in which the order is sought.
_ORDER_BRACKET = (-12.0, 12.0)
# Quadratic elements give stresses of the second order, and no bound here trusts more.
_FORMAL_ORDER = 2.0


class _Behaviour(NamedTuple):
    """How one kind of figure converges."""

    may_extrapolate: bool = True
    """It is False for a figure that moves with the patch's place between the nodes, and so is not monotone."""
    error_floor: float = 2e-5
    """The relative error that sampling and fitting leave, however fine the mesh."""
    safety_without_order: float = _SAFETY_WITHOUT_ORDER
    """The factor of safety if three meshes show no credible order."""


_SMOOTH = _Behaviour()
_SCATTERING = _Behaviour(may_extrapolate=False)
_SUBSURFACE_STRESS = _Behaviour(may_extrapolate=False, error_floor=6e-4)
_ROOT_STRESS = _Behaviour(error_floor=1e-4, safety_without_order=_SAFETY_OF_ROOT_STRESS)
# Every level has other tetrahedra on the fillet. Their scatter hides any order, and three levels can feign one.
_ROOT_STRESS_ON_TETRAHEDRA = _Behaviour(may_extrapolate=False, error_floor=_ROOT_STRESS.error_floor)

# For each quantity of the result: how it converges, and how it is read from a level.
_QUANTITIES: dict[str, tuple[_Behaviour, Callable[[Level], float | None]]] = {
    "worst_pressure": (_SCATTERING, lambda level: level.worst_pressure),
    "worst_root_pinion": (_ROOT_STRESS, lambda level: of_gear(level.worst_root, 0)),
    "worst_root_wheel": (_ROOT_STRESS, lambda level: of_gear(level.worst_root, 1)),
    "max_pressure": (_SCATTERING, lambda level: level.max_pressure),
    "half_width": (_SCATTERING, lambda level: level.half_width),
    "subsurface_pinion": (_SUBSURFACE_STRESS, lambda level: of_gear(level.subsurface_von_mises, 0)),
    "subsurface_wheel": (_SUBSURFACE_STRESS, lambda level: of_gear(level.subsurface_von_mises, 1)),
    "root_pinion": (_ROOT_STRESS, lambda level: level.root[0]),
    "root_wheel": (_ROOT_STRESS, lambda level: level.root[1]),
    "transmission_error": (_SMOOTH, lambda level: level.transmission_error),
}
_WORST_ROOTS = ("worst_root_pinion", "worst_root_wheel")
# These grow without limit as the mesh is refined.
_SINGULAR_QUANTITIES = ("corner_pressure", "edge_pressure")


def level_of(evaluation: Evaluation, scale: float) -> Level:
    """Return the figures of one mesh of the series, which is `scale` times as fine as the case's own."""
    field, contact, stress, mesh = evaluation.field, evaluation.contact, evaluation.stress, evaluation.mesh
    main = field.main
    corner_slices = [slice_ for patch in field.patches.values() if patch.on_corner for slice_ in patch.cornered]
    end_slices = [slice_ for slice_ in (main.slices[0], main.slices[-1]) if slice_ not in main.cornered]
    loads_edge = "face-edge" in contact.singular and main.on_face_edge and any(end.line_load for end in end_slices)
    return Level(
        scale=scale,
        element_size=mesh.element_size,
        elements_across_patch=mesh.elements_across_patch,
        refinement=field.refinement,
        nodes=mesh.nodes,
        dofs=mesh.dofs,
        pressure=contact.pressure,
        nodal_pressure=contact.nodal_pressure,
        pressure_error=contact.pressure_error,
        hertz_pressure=evaluation.hertz.local_pressure,
        max_pressure=contact.max_pressure if contact.face else None,
        half_width=contact.half_width,
        subsurface_von_mises=stress.subsurface_von_mises,
        root=stress.root,
        transmission_error=contact.transmission_error,
        corner_pressure=max((slice_.pressure.max() for slice_ in corner_slices), default=None),
        edge_pressure=max(end.pressure.max() for end in end_slices) if loads_edge else None,
        worst_pressure=evaluation.worst.figures.pressure,
        worst_root=evaluation.worst.figures.root_stress,
    )


def observed_order(scales: Sequence[float], values: Sequence[float]) -> float | None:
    """Return the order p through the last three levels. It is negative if they diverge.

    Returns None if there are fewer than three, or if they are not monotone.
    """
    if len(values) < 3 or (values[-1] - values[-2]) * (values[-2] - values[-3]) <= 0:
        return None
    over_coarse = scales[-1] / scales[-3]
    over_middle = scales[-1] / scales[-2]
    ratio_of_steps = (values[-2] - values[-3]) / (values[-1] - values[-2])

    def mismatch(order: float) -> float:
        order = order or 1e-9  # The quotient is 0/0 at an order of zero.
        return (over_coarse**order - over_middle**order) / (over_middle**order - 1) - ratio_of_steps

    lowest, highest = _ORDER_BRACKET
    return root_between(mismatch, lowest, highest) if mismatch(lowest) < 0 < mismatch(highest) else None


def estimate(scales: Sequence[float], values: Sequence[float], behaviour: _Behaviour = _SMOOTH) -> Quantity:
    """Return the best estimate of `values`, and its relative bound. `scales` grow as the mesh is refined."""
    finest = values[-1]
    order = observed_order(scales, values) if behaviour.may_extrapolate else None
    if order is not None and _CREDIBLE_ORDERS[0] <= order <= _CREDIBLE_ORDERS[1]:
        best = finest + (finest - values[-2]) / ((scales[-1] / scales[-2]) ** order - 1)
        trusted_order, safety = min(order, _FORMAL_ORDER), _SAFETY_WITH_ORDER
    elif len(values) > 2:
        best, order = finest, None
        trusted_order, safety = _FORMAL_ORDER, behaviour.safety_without_order
    else:
        best = finest
        trusted_order, safety = 1.0, _SAFETY_WITHOUT_ORDER
    # Each of the two coarser levels gives the finest one's error. Either alone can be small by chance.
    error = max(
        abs(finest - value) / ((scales[-1] / scale) ** trusted_order - 1)
        for scale, value in zip(scales[-3:-1], values[-3:-1], strict=True)
    )
    bound = safety * error / abs(best) + behaviour.error_floor
    return Quantity(values=list(values), best=best, order=order, error=bound, singular=False)


def _estimate_pressure(levels: Sequence[Level], scales: Sequence[float]) -> Quantity:
    """Return the finest level's peak pressure. Its bound is that of the fit across the patch plus the line load's."""
    finest = levels[-1]
    if finest.pressure == finest.nodal_pressure:
        # The patch is not elliptic, so only the nodal peaks are comparable.
        nodal = estimate(scales, [level.nodal_pressure or 0.0 for level in levels], _SCATTERING)
        return nodal.model_copy(update={"error": max(nodal.error or 0.0, finest.pressure_error or 0.0)})
    fitted = estimate(scales, [level.pressure or 0.0 for level in levels], _SCATTERING)
    # Hertz's pressure changes from mesh to mesh through the line load alone.
    hertz = estimate(scales, [level.hertz_pressure or 0.0 for level in levels], _SCATTERING)
    return fitted.model_copy(update={"error": fit_error(finest.elements_across_patch or 1.0) + (hertz.error or 0.0)})


def _least_bounds(finest: Evaluation, levels: int) -> dict[str, float]:
    """Return, by quantity, how much of the finest mesh's empirical bound stays even if so many levels agree.

    Two levels can agree by chance, so they narrow nothing. More leave the term for the fit across the patch, which
    scatters, or for a closed form that errs alike on all of them. None resolves the rise towards a contact line's end.
    """
    worst, narrows = finest.worst, levels > 2
    least = {}
    if peak := worst.highest.peak:
        least["worst_pressure"] = peak.slice_error if narrows else peak.error
    for gear, name in enumerate(_WORST_ROOTS):
        is_beside_contact = worst.tension(gear).error > finest.field.root_error
        if is_beside_contact or not narrows:
            least[name] = worst.tension(gear).error
    return least


def convergence_figures(levels: Sequence[Level], finest: Evaluation) -> ConvergenceFigures:
    """Return an estimate of each figure that every level has. A singular figure gets only its rate of growth.

    `finest` is the evaluation of the last level.
    """
    scales = [level.scale for level in levels]
    least_bounds = _least_bounds(finest, len(levels))
    quantities = {}
    if all(level.pressure for level in levels):
        quantities["pressure"] = _estimate_pressure(levels, scales)
    for name, (behaviour, value_at) in _QUANTITIES.items():
        values = [value_at(level) or 0.0 for level in levels]
        if behaviour is _ROOT_STRESS and finest.mesh.element_type == "tetra10":
            behaviour = _ROOT_STRESS_ON_TETRAHEDRA
        if all(values):
            quantity = estimate(scales, values, behaviour)
            bound = max(quantity.error or 0.0, least_bounds.get(name, 0.0))
            quantities[name] = quantity.model_copy(update={"error": bound})
    for name in _SINGULAR_QUANTITIES:
        values = [getattr(level, name) for level in levels]
        if all(values):
            growth = math.log(values[-1] / values[0]) / math.log(scales[-1] / scales[0])
            quantities[name] = Quantity(values=values, best=None, order=-growth, error=None, singular=True)
    pressure = quantities.get("pressure")
    return ConvergenceFigures(
        levels=list(levels),
        quantities=quantities,
        pressure=pressure.best if pressure else None,
        error=pressure.error if pressure else None,
    )


def with_bounds_of_series(worst: Worst, figures: ConvergenceFigures) -> Worst:
    """Return the finest mesh's worst values, each with a bound that covers its best estimate and that one's bound.

    A value that some mesh lacks keeps the bound of a single run.
    """

    def bound_of(name: str, of_single_run: float) -> float:
        quantity = figures.quantities.get(name)
        if quantity is None or quantity.best is None or quantity.error is None:
            return of_single_run
        finest = quantity.values[-1]
        return (abs(quantity.best - finest) + quantity.error * quantity.best) / finest

    return worst.with_bounds(
        lambda bound: bound_of("worst_pressure", bound), lambda gear, bound: bound_of(_WORST_ROOTS[gear], bound)
    )
