"""The contact patch of one tooth pair, cut into sections along the face, and what is measured on a section."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toothmesh.arrays import Floats, Indices, in_space
from toothmesh.solve.coulomb import ContactForces
from toothmesh.solve.gear_pair import PairSolution


@dataclass(frozen=True, eq=False)
class Section:
    """The contact nodes at one z. `x` runs along the flank from the rigid contact point, towards the pinion's tip."""

    z: float
    x: Floats
    pressure: Floats
    shear: Floats
    """On the wheel, positive towards its tip, as in recess."""
    widths: Floats
    """Each node's share of the section, mm."""

    @property
    def line_load(self) -> float:
        return float(self.pressure @ self.widths)

    @property
    def centre(self) -> float:
        return float(np.average(self.x, weights=self.pressure * self.widths))

    @property
    def half_width(self) -> float:
        """From the pressure's second moment, which is a^2 / 4 for an ellipse. The last loaded node is far cruder."""
        return 2 * math.sqrt(np.average((self.x - self.centre) ** 2, weights=self.pressure * self.widths))

    @property
    def peak(self) -> float:
        """The top of a cubic fitted to p^2 over the upper half of the patch. Nodal values scatter about it."""
        return self._fit[0] if self.is_hertzian else float(self.pressure.max())

    @property
    def is_hertzian(self) -> bool:
        """The pressure is near enough to an ellipse for that fit: no further off than Hertz's own nodes scatter."""
        elements = self.half_width / np.diff(self.x).max() if self.pressure.any() else 0.0
        return bool(self._fit[1] * elements**2 < 0.8 + 0.001 * elements**2) if elements else False

    @property
    def sharpness(self) -> float:
        """How far the largest nodal pressure stands over its neighbours, relative to it."""
        top = int(np.argmax(self.pressure))
        return float(1 - self.pressure[[max(top - 1, 0), min(top + 1, len(self.x) - 1)]].mean() / self.pressure[top])

    @cached_property
    def _fit(self) -> tuple[float, float]:
        """The fitted peak, and how far the nodes nearest to the top lie from the fit, relative to it."""
        top = self.pressure > self.pressure.max() / 2
        if top.sum() < 3:
            return 0.0, math.inf
        x, pressure = (self.x[top] - self.centre) / np.ptp(self.x[top]), self.pressure[top]
        # The cubic term follows a patch that leans, as it does where the curvature varies.
        fit = np.polyfit(x, pressure**2, 3 if len(x) > 8 else 2, w=np.sqrt(self.widths[top]))
        places = np.clip(np.roots(np.polyder(fit)).real, x.min(), x.max())
        peak = math.sqrt(np.polyval(fit, [*places, x.min(), x.max()]).max())
        misfit = np.abs(np.polyval(fit, x) - pressure**2)[pressure > 0.8 * pressure.max()].max() / (2 * peak**2)
        return peak, max(float(misfit), abs(peak / self.pressure.max() - 1))


def patch_sections(solved: PairSolution, interface: int, forces: ContactForces | None = None) -> list[Section]:
    """In ascending z; one in plane strain. `forces` stands in for the solution's own."""
    pairing, forces = solved.solution.pairing, forces or solved.solution.forces
    surface, coupling, span = pairing.interfaces[interface], pairing.couplings[interface], pairing.spans[interface]
    points = in_space(pairing.turns[surface.slave].of(solved.mesh.bodies[surface.slave].points[coupling.nodes]))
    x = -(points[:, :2] - solved.touches[interface].point) @ surface.tangent[:2]
    pressure, shear = forces.normal[span] / coupling.areas, forces.tangential[span] / coupling.areas

    def section(nodes: Indices) -> Section:
        nodes = nodes[np.argsort(x[nodes])]
        widths = coupling.areas[nodes] * (np.ptp(x) / coupling.areas[nodes].sum())
        return Section(float(points[nodes[0], 2]), x[nodes], pressure[nodes], shear[nodes], widths)

    order = np.argsort(points[:, 2])
    breaks = np.flatnonzero(np.diff(points[order, 2]) > 1e-7 * solved.mesh.plan.pair.module) + 1
    return [section(nodes) for nodes in np.split(order, breaks)]


def mid_face(sections: list[Section]) -> Section:
    return min(sections, key=lambda section: abs(section.z))
