"""`toothmesh export`."""

import os
from collections.abc import Sequence

import meshio

from toothmesh.analysis import first_plan
from toothmesh.case_file import CaseSource, load_case
from toothmesh.design import Design, design_from
from toothmesh.errors import InputError
from toothmesh.geometry.facets import closed_surface
from toothmesh.geometry.pair import GEAR_NAMES
from toothmesh.geometry.sector import Sector, centred_teeth
from toothmesh.output import RESULTS, Output
from toothmesh.postproc.geometry_figures import geometry_figures
from toothmesh.postproc.results import ExportResult

_FILES = {"step": ["gears.step"], "stl": [f"{name}.stl" for name in GEAR_NAMES]}
# In modules.
_CHORD_TOLERANCE = 2e-3
_FINEST_CHORD_TOLERANCE = 1e-5


def export(
    case: CaseSource,
    output: str | os.PathLike[str],
    formats: Sequence[str] | str = ("step",),
    *,
    full: bool = False,
    chord_tolerance: float | None = None,
    overwrite: bool = False,
) -> ExportResult:
    """Write the gears, in mm and in mesh position, for other programs.

    `full` gives whole gears with a bore instead of sectors. `chord_tolerance` is the STL's largest error in mm.
    """
    design = design_from(load_case(case))
    chosen = _known_formats(formats)
    module = design.pair.module
    if chord_tolerance is not None and not _FINEST_CHORD_TOLERANCE * module <= chord_tolerance <= module:
        raise InputError(
            "--chord-tolerance",
            f"{chord_tolerance:g} mm is out of range",
            f"Use {_FINEST_CHORD_TOLERANCE * module:g} to {module:g} mm",
        )
    files = [name for kind in chosen for name in _FILES[kind]]
    target, sectors = Output(output, [*files, RESULTS], overwrite), _sectors(design, full)
    result = ExportResult(
        case=design.case, warnings=list(design.warnings), geometry=geometry_figures(design.pair, None), files=files
    )

    with target.staged() as folder:
        if "step" in chosen:
            from toothmesh.geometry.cad_files import step_file
            from toothmesh.geometry.solids import build_solid

            (folder / _FILES["step"][0]).write_bytes(step_file([build_solid(sector) for sector in sectors]))
        if "stl" in chosen:
            for name, sector in zip(_FILES["stl"], sectors, strict=True):
                points, triangles = closed_surface(sector, chord_tolerance or _CHORD_TOLERANCE * module)
                meshio.write(folder / name, meshio.Mesh(points, [("triangle", triangles)]), binary=True)
        (folder / RESULTS).write_text(result.to_json(), encoding="utf-8")
    return result


def _known_formats(formats: Sequence[str] | str) -> list[str]:
    names = [name.strip(" .").lower() for name in (formats.split(",") if isinstance(formats, str) else formats)]
    names = list(dict.fromkeys("step" if name == "stp" else name for name in names))
    for name in names or [""]:
        if name not in _FILES:
            raise InputError("--format", f"{name!r} is not a known format", f"Use one or more of {', '.join(_FILES)}")
    return names


def _sectors(design: Design, full: bool) -> Sequence[Sector]:
    """With a torque, the sectors and inserts that a run would start from."""
    if design.faults:
        raise design.faults[0]
    if design.case.load.torque is not None and not full:
        return first_plan(design).sectors()
    sectors = []
    for name, gear, placement in zip(
        GEAR_NAMES, design.pair.gears, design.pair.placements(design.rotation), strict=True
    ):
        whole = gear.tooth.generator.teeth
        sectors.append(
            Sector(name, gear, centred_teeth(whole if full else min(design.case.mesh.sector_teeth, whole)), placement)
        )
    return sectors
