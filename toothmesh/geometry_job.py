"""`toothmesh geometry`."""

import os

import numpy as np

from toothmesh.case_file import CaseSource, load_case
from toothmesh.design import design_from
from toothmesh.errors import InputError
from toothmesh.output import RESULTS, Output, write_results
from toothmesh.postproc.geometry_figures import geometry_figures, hertz_figures, path_point, reduced_radius
from toothmesh.postproc.iso_figures import iso_figures
from toothmesh.postproc.results import GeometryResult, HertzFigures

_PATH_POINTS = 41


def describe(
    case: CaseSource, output: str | os.PathLike[str] | None = None, *, overwrite: bool = False
) -> GeometryResult:
    """Dimensions, path of contact, curvature, sliding and Hertz, with no finite elements.

    A fault such as interference is a warning here. With `output`, results.json is written to that folder.
    """
    design = design_from(load_case(case))
    pair, warnings = design.pair, [*design.warnings, *map(str, design.faults)]
    loading = hertz = None
    try:
        hertz = HertzFigures(reduced_radius=reduced_radius(pair, design.rotation))
        if design.case.load.torque is not None:
            loading = design.loading
            hertz = hertz_figures(pair, loading)
    except InputError as error:
        warnings.append(str(error))
    result = GeometryResult(
        case=design.case,
        warnings=warnings,
        geometry=geometry_figures(pair, loading),
        iso=iso_figures(pair, loading),
        hertz=hertz,
        path=[path_point(pair, rotation, loading) for rotation in np.linspace(*pair.path_ends, _PATH_POINTS)],
    )
    if output is not None:
        with Output(output, [RESULTS], overwrite).staged() as folder:
            write_results(folder, result)
    return result
