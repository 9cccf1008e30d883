"""From a gear pair's tooth profile to its verified contact stress.

The names in `__all__` are the public interface; docs/python.md describes them. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from toothmesh.errors import InputError, SolutionError, ToothmeshError

if TYPE_CHECKING:
    from toothmesh.case import Case
    from toothmesh.case_file import load_case
    from toothmesh.cases import case_names, case_text
    from toothmesh.converge_job import converge
    from toothmesh.cycle_job import cycle
    from toothmesh.export_job import export
    from toothmesh.geometry.velocity import synthesise
    from toothmesh.geometry_job import describe
    from toothmesh.map_job import existence_map
    from toothmesh.optimise_job import optimise
    from toothmesh.postproc.results import (
        ConvergenceResult,
        CycleResult,
        ExportResult,
        GeometryResult,
        MapResult,
        OptimumResult,
        RunResult,
        SweepResult,
    )
    from toothmesh.result_file import load_result
    from toothmesh.run_job import run
    from toothmesh.stopwatch import Stage
    from toothmesh.sweep_job import sweep

__all__ = [
    "Case",
    "ConvergenceResult",
    "CycleResult",
    "ExportResult",
    "GeometryResult",
    "InputError",
    "MapResult",
    "OptimumResult",
    "RunResult",
    "SolutionError",
    "Stage",
    "SweepResult",
    "ToothmeshError",
    "case_names",
    "case_text",
    "converge",
    "cycle",
    "describe",
    "existence_map",
    "export",
    "load_case",
    "load_result",
    "optimise",
    "run",
    "sweep",
    "synthesise",
]

# Imported on first use, so that `toothmesh --help` does not wait for scipy.
_HOMES = {
    "Case": "case",
    "ConvergenceResult": "postproc.results",
    "CycleResult": "postproc.results",
    "ExportResult": "postproc.results",
    "GeometryResult": "postproc.results",
    "MapResult": "postproc.results",
    "OptimumResult": "postproc.results",
    "RunResult": "postproc.results",
    "Stage": "stopwatch",
    "SweepResult": "postproc.results",
    "case_names": "cases",
    "case_text": "cases",
    "converge": "converge_job",
    "cycle": "cycle_job",
    "describe": "geometry_job",
    "existence_map": "map_job",
    "export": "export_job",
    "load_case": "case_file",
    "load_result": "result_file",
    "optimise": "optimise_job",
    "run": "run_job",
    "sweep": "sweep_job",
    "synthesise": "geometry.velocity",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'toothmesh' has no attribute {name!r}")
    return getattr(import_module(f"toothmesh.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
