"""The figures of rigid teeth: dimensions, the path of contact, Hertz and ISO 6336."""

from typing import Literal

from toothmesh.postproc.results.base import Figures, PerGear


class PathPoint(Figures):
    position: float
    rotation: float
    point: tuple[float, float]
    distance: float
    pressure_angle: float
    diameter: PerGear
    curvature: PerGear
    reduced_radius: float
    specific_sliding: PerGear
    pairs_in_contact: int | None
    hertz_pressure: float | None


class OilChannel(Figures):
    outlet: tuple[float, float]
    along_flank: float
    port_angle: float
    z: float
    route: list[tuple[float, float]]


class LawRange(Figures):
    valid: tuple[float, float]
    limits: tuple[str, str]


class PointFit(Figures):
    points: int
    degree: int
    rms_error: float
    max_error: float


class Forces(Figures):
    radial: float
    tangential: float
    axial: float


class Ellipse(Figures):
    pressure: float
    half_width: float
    half_length: float


class ConicalPoint(Figures):
    zeta: float
    working_angle: float
    profile_angle: float | None
    radius: float
    curvatures: tuple[float, float]
    gap_curvatures: tuple[float, float]
    rolling_speed: tuple[float, float]
    sliding_speed: tuple[float, float]
    sliding: PerGear
    ellipse: Ellipse | None = None
    wear: PerGear | None = None


class ConicalFigures(Figures):
    contact: Literal["line", "point"]
    shaft_angle: float
    offset: float
    cone_angle: float
    skew_angle: float
    faces: tuple[float, float]
    base_diameter: float
    closing_angle: float
    tool_radius: float
    pitch_point: ConicalPoint
    normal_force: float | None
    forces: Forces | None
    flank: list[list[ConicalPoint]]
    contact_lines: list[list[tuple[float, float]]]


class ConicalTool(Figures):
    pressure_angle: float
    module: float
    helix_angle: float
    profile_shift: PerGear
    addendum: PerGear
    dedendum: PerGear
    backlash: float
    face_start: float
    fault: str | None = None


class GeometryFigures(Figures):
    contact_ratio: float
    overlap_ratio: float
    helix_angle: PerGear
    centre_distance: float
    working_pressure_angle: float
    tip_thickness: PerGear
    undercut: tuple[bool, bool]
    clearance: float
    double_convex_height: float
    double_convex_zone: tuple[float, float] | None
    relieved_contact_ratio: float
    backlash: float
    pitch_diameter: PerGear
    root_diameter: PerGear
    form_diameter: PerGear
    tip_diameter: PerGear
    points: dict[str, PathPoint]
    law: LawRange | None = None
    fit: PointFit | None = None
    channels: list[OilChannel] | None = None
    shaper_radius: float | None = None
    conical: ConicalFigures | None = None
    # The drawing's data block. Results that were stored by 0.1.0 have none of it.
    profile_shift: PerGear | None = None
    generating_shift: PerGear | None = None
    thickness_allowance: PerGear | None = None
    normal_thickness: PerGear | None = None
    normal_tip_thickness: PerGear | None = None
    normal_backlash: float | None = None
    base_diameter: PerGear | None = None
    active_diameter: PerGear | None = None
    tip_form_diameter: PerGear | None = None
    span: PerGear | None = None
    span_teeth: tuple[int, int] | None = None
    ball_size: tuple[float | None, float | None] | None = None
    ball_diameter: PerGear | None = None


class PitchFigures(Figures):
    """All the dimensions of a gearing that has no teeth."""

    centre_distance: float
    pitch_diameter: PerGear
    conical: None = None


class LawCurves(Figures):
    time: list[float]
    path: list[tuple[float, float]]
    pinion: list[tuple[float, float]]
    wheel: list[tuple[float, float]]
    rack: list[tuple[float, float]]


class PressureSurface(Figures):
    roll_angle: list[float]
    face_width: list[float]
    leshenko: list[list[float | None]]
    hertz: list[list[float | None]]


class HertzFigures(Figures):
    reduced_radius: float
    normal_force: float | None = None
    pressure: float | None = None
    half_width: float | None = None
    efficiency: float | None = None
    forces: Forces | None = None
    local_pressure: float | None = None
    local_half_width: float | None = None
    shear: float | None = None
    subsurface_von_mises: PerGear | None = None
    subsurface_depth: PerGear | None = None
    ellipse: Ellipse | None = None
    applies: bool = True
    axle_torque: PerGear | None = None
    overall_efficiency: float | None = None


class IsoFigures(Figures):
    contact_stress: float
    root_stress: tuple[float | None, float | None] | None
    loss_factor: float | None
    rim_factor: tuple[float | None, float | None] | None = None
    # Results that were stored without this key followed the same editions.
    edition: dict[str, str] = {
        "contact_stress": "ISO 6336-2:2006/Cor 1:2008",
        "root_stress": "ISO 6336-3:2006, method B",
        "rim_factor": "ISO 6336-3:2006",
        "loss_factor": "Ohlendorf, not ISO 6336",
    }
