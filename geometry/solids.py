"""CadQuery solids of gear sectors. Importing this module takes seconds, so nothing imports it before it is needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from toothmesh.arrays import Floats
from toothmesh.errors import InputError, InstallationError, SolutionError
from toothmesh.geometry.sector import Curve, Seam, Sector

try:
    import cadquery as cq
    from OCP.BRep import BRep_Tool
    from OCP.gp import gp_Pnt
    from OCP.ShapeAnalysis import ShapeAnalysis_Surface
except ImportError as error:
    raise InstallationError.for_library("CadQuery", error) from None

Reshape = Callable[[str, cq.Solid], cq.Shape | cq.Workplane]


@dataclass(frozen=True, eq=False)
class SectorSolid:
    """In the gear's own frame."""

    sector: Sector
    body: cq.Solid
    """The sector without its inserts."""
    inserts: dict[int, list[cq.Solid]]
    """By tooth: one solid for each of the insert's blocks."""

    @property
    def named(self) -> dict[str, cq.Solid]:
        solids = {self.sector.name: self.body}
        for index, blocks in self.inserts.items():
            name = f"{self.sector.name}_{self.sector.group(index, 'insert')}"
            solids |= dict(zip([f"{name}_fillet", name][-len(blocks) :], blocks, strict=True))
        return solids

    @property
    def is_symmetric(self) -> bool:
        """About z = 0: every face has a mirror image of the same area and centre."""
        faces = np.array([(*face.Center().toTuple(), face.Area() ** 0.5) for face in self.body.Faces()])
        mismatch = np.abs(faces[:, None] - faces * (1, 1, -1, 1)).max(axis=2).min(axis=1)
        return bool(mismatch.max() < 1e-5 * self.sector.tooth.module)


def build_solid(sector: Sector, reshape: Reshape | None = None) -> SectorSolid:
    width = sector.gear.face_width

    def extruded(curves: Sequence[Curve], holes: Sequence[cq.Wire] = ()) -> cq.Solid:
        face = cq.Face.makeFromWires(_wire(curves, -width / 2), list(holes))
        return cq.Solid.extrudeLinear(face, cq.Vector(0, 0, width))

    outline = sector.outline()
    curves = [curve for part in outline for curve in (part.curves() if isinstance(part, Seam) else [part])]
    bore = [cq.Wire.makeCircle(sector.gear.bore_radius, (0, 0, -width / 2), (0, 0, 1))] if sector.is_whole else []
    seams = [part for part in outline if isinstance(part, Seam)]
    inserts = {seam.index: [extruded(seam.block_outline(*block)) for block in seam.insert.blocks] for seam in seams}
    solid = SectorSolid(sector, extruded(curves, bore), inserts)
    for name, part in solid.named.items():
        if not part.isValid():
            raise SolutionError(f"CadQuery could not make a valid solid of {name}.")
    return solid if reshape is None else _reshaped(solid, reshape)


def _wire(curves: Sequence[Curve], z: float) -> cq.Wire:
    pieces = [piece for curve in curves for piece in curve.cad_points()]
    edges = []
    for piece, following in zip(pieces, pieces[1:] + pieces[:1], strict=True):
        # Neighbours share their end point exactly, so that the wire closes without widened tolerances.
        points = [cq.Vector(x, y, z) for x, y in (*piece[:-1], following[0])]
        if len(points) == 2:
            edges.append(cq.Edge.makeLine(*points))
        elif len(points) == 3:
            edges.append(cq.Edge.makeThreePointArc(*points))
        else:
            # Even parameters follow the generating motion, and keep the curvature right down to the base circle.
            edges.append(cq.Edge.makeSpline(points, parameters=np.linspace(0, 1, len(points)).tolist(), tol=1e-9))
    return cq.Wire.assembleEdges(edges)


def _reshaped(solid: SectorSolid, reshape: Reshape) -> SectorSolid:
    name = solid.sector.name
    result = reshape(name, solid.body.copy())
    shape = result.findSolid() if isinstance(result, cq.Workplane) else result
    solids = shape.Solids() if isinstance(shape, cq.Shape) else []
    if len(solids) != 1 or not solids[0].isValid():
        cause = (
            f"it returned {len(solids)} solids for the {name}"
            if len(solids) != 1
            else f"its {name} is not a valid solid"
        )
        raise InputError("reshape", cause, "Return one valid CadQuery solid, in one piece")
    return replace(solid, body=solids[0])


def placed(shape: cq.Solid, sector: Sector) -> cq.Solid:
    """From the gear's frame to its position in the pair."""
    x, y = sector.placement.centre
    return shape.moved(cq.Location(cq.Vector(x, y, 0), cq.Vector(0, 0, 1), np.degrees(sector.placement.angle)))


def distances_to_faces(solids: Sequence[cq.Solid], points: Floats, close_enough: float) -> Floats:
    """From each point to the nearest curved face. A point is not tried again once it is `close_enough` to one."""
    best, margin = np.full(len(points), np.inf), 1e4 * close_enough
    for face in (face for solid in solids for face in solid.Faces() if face.geomType() != "PLANE"):
        box = face.BoundingBox()
        low, high = np.array([(box.xmin, box.ymin, box.zmin), (box.xmax, box.ymax, box.zmax)])
        nearby = ((low - margin < points) & (points < high + margin)).all(axis=1) & (best > close_enough)
        surface = ShapeAnalysis_Surface(BRep_Tool.Surface_s(face.wrapped))
        u_low, u_high, v_low, v_high = face._uvBounds()
        for index in np.flatnonzero(nearby):
            point = gp_Pnt(*points[index])
            u, v = surface.ValueOfUV(point, 1e-10).Coord()
            foot = surface.Value(min(max(u, u_low), u_high), min(max(v, v_low), v_high))
            best[index] = min(best[index], foot.Distance(point))
    return best
