"""The typed results. Field names are the keys of results.json; docs/results.md gives each one's meaning and unit."""

from typing import Any

from pydantic import BaseModel, ConfigDict, field_serializer

from toothmesh.case import FORMAT, Case

PerGear = tuple[float, float]


class Figures(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class PathPoint(Figures):
    position: float
    rotation: float
    distance: float
    pressure_angle: float
    diameter: PerGear
    curvature: PerGear
    reduced_radius: float
    specific_sliding: PerGear
    pairs_in_contact: int | None
    hertz_pressure: float | None


class GeometryFigures(Figures):
    contact_ratio: float
    centre_distance: float
    working_pressure_angle: float
    tip_thickness: PerGear
    undercut: tuple[bool, bool]
    clearance: float
    double_convex_height: float
    backlash: float
    pitch_diameter: PerGear
    root_diameter: PerGear
    form_diameter: PerGear
    tip_diameter: PerGear
    points: dict[str, PathPoint]


class HertzFigures(Figures):
    reduced_radius: float
    normal_force: float | None = None
    pressure: float | None = None
    half_width: float | None = None
    efficiency: float | None = None
    local_pressure: float | None = None
    local_half_width: float | None = None
    shear: float | None = None
    subsurface_von_mises: PerGear | None = None
    subsurface_depth: PerGear | None = None
    applies: bool = True


class PairFigures(Figures):
    pair: int
    position: float
    normal_force: float
    friction_force: float
    load_share: float
    on_corner: bool
    pressure: float | None
    max_pressure: float | None


class PatchProfile(Figures):
    x: list[float]
    pressure: list[float]
    shear: list[float]


class FaceProfile(Figures):
    z: list[float]
    line_load: list[float]
    pressure: list[float | None]
    singular_edge: bool
    edge_distance: float
    edge_pressure: float | None


class ContactFigures(Figures):
    pressure: float | None
    nodal_pressure: float | None
    half_width: float | None
    max_pressure: float | None
    pressure_error: float | None
    pressure_bracket: tuple[float, float] | None
    shear: float | None
    line_load: float
    normal_force: float
    friction_force: float
    load_share: float
    stick_share: float
    efficiency: float
    wheel_torque: float
    transmission_error: float
    singular: list[str]
    pairs: list[PairFigures]
    patch: PatchProfile | None
    face: FaceProfile | None


class StressFigures(Figures):
    subsurface_von_mises: PerGear | None
    subsurface_depth: PerGear | None
    root: PerGear


class MeshFigures(Figures):
    nodes: int
    dofs: int
    elements: int
    element_type: str
    element_size: float
    elements_across_patch: float | None
    sector_teeth: tuple[int, int]
    half_model: bool
    flank_deviation: float | None = None


class Result(Figures):
    format: int = FORMAT
    case: Case
    warnings: list[str]
    geometry: GeometryFigures

    @field_serializer("case")
    def _without_unset_keys(self, case: Case) -> dict[str, Any]:
        return case.to_dict()

    def to_json(self) -> str:
        """The text of results.json."""
        return self.model_dump_json(indent=1) + "\n"


class GeometryResult(Result):
    hertz: HertzFigures | None
    path: list[PathPoint]


class RunResult(Result):
    hertz: HertzFigures
    contact: ContactFigures
    stress: StressFigures
    mesh: MeshFigures
    checks: dict[str, float]
    timings: dict[str, float]


class ExportResult(Result):
    files: list[str]
