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
    from toothmesh.export_job import export
    from toothmesh.geometry_job import describe
    from toothmesh.postproc.results import ExportResult, GeometryResult, RunResult
    from toothmesh.run_job import run

__all__ = [
    "Case",
    "ExportResult",
    "GeometryResult",
    "InputError",
    "RunResult",
    "SolutionError",
    "ToothmeshError",
    "case_names",
    "case_text",
    "describe",
    "export",
    "load_case",
    "run",
]

# Imported on first use, so that `toothmesh --help` does not wait for scipy.
_HOMES = {
    "Case": "case",
    "ExportResult": "postproc.results",
    "GeometryResult": "postproc.results",
    "RunResult": "postproc.results",
    "case_names": "cases",
    "case_text": "cases",
    "describe": "geometry_job",
    "export": "export_job",
    "load_case": "case_file",
    "run": "run_job",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'toothmesh' has no attribute {name!r}")
    return getattr(import_module(f"toothmesh.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
