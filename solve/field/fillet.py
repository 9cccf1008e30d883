"""The stress on a tooth's root fillet."""

from typing import NamedTuple

import numpy as np

from toothmesh.arrays import Floats, Indices, Mask
from toothmesh.geometry.pairs.edges import LARGEST_ZONE
from toothmesh.material import Material
from toothmesh.meshing.core.mesh import BodyMesh
from toothmesh.meshing.core.shapes import GAUSS_POINTS, shape_functions
from toothmesh.solve.field.contact_line import ContactLine

# Where a quadratic facet's strain is most accurate. The first coordinate of a swept facet runs along the fillet.
_STRAIN_POINTS = {
    "line3": GAUSS_POINTS[:, None],
    "quad9": np.array([(along, across) for along in GAUSS_POINTS for across in np.linspace(0, 1, 5)]),
    "triangle6": np.array([(1, 1), (4, 1), (1, 4)]) / 6,
}

# In modules: the steps along a fillet in which the end of a hot spot is sought.
_HOT_SPOT_STEP = 0.04
# A line load q that reaches a face's end stretches the surface there by about 0.15 q over the distance. At so many
# modules that is a fifth of the bending which q causes from higher up.
_BESIDE_CONTACT = 0.3


class FilletStress(NamedTuple):
    """Samples of the largest principal stress on the loaded side's fillet of one tooth, each array (samples,)."""

    s: Floats
    """Arc length along the tooth's side, in mm."""
    z: Floats
    stress: Floats
    """MPa."""
    in_rows: bool
    """The samples lie in rows of equal s. If not, they are scattered, and so are their errors."""

    def without_hot_spot(self, module: float) -> "FilletStress":
        """Return the samples beyond the rise towards a clamped cut at s = 0, whose corner is singular."""
        bins, of_sample = np.unique(np.floor(self.s / (_HOT_SPOT_STEP * module)), return_inverse=True)
        largest = np.full(len(bins), -np.inf)
        np.maximum.at(largest, of_sample, self.stress)
        # If the stress falls all the way, the clamp hides the fillet's own peak, which lies in its middle.
        first = min([*np.flatnonzero(np.diff(largest) > 0), len(bins) // 3])
        return self._only(of_sample >= first)

    def clear_of(self, line: ContactLine, gear: int) -> "FilletStress":
        """Return the samples that are clear of the places where this tooth's contact line reaches a face's end.

        The tension there is the contact's own, which it carries along the whole flank, and no bending.
        """
        pair, border = line.model.pair, np.full(len(self.s), np.inf)
        zone = min(_BESIDE_CONTACT * pair.module, LARGEST_ZONE * pair.common_width)
        for end in pair.common_face:
            lowest = line.s[gear, (line.line_load > 0) & (np.abs(line.z - end) < zone)].min(initial=np.inf)
            border[np.abs(self.z - end) < zone] = lowest - zone
        kept = self.s < border
        # Beyond the border of the peak's own plane, a fit would take the next plane's lower stress for a steep fall.
        return self._only(kept & (self.s < border[np.argmax(np.where(kept, self.stress, -np.inf))]))

    def _only(self, kept: Mask) -> "FilletStress":
        return FilletStress(self.s[kept], self.z[kept], self.stress[kept], self.in_rows)


def fillet_stress(body: BodyMesh, facets: Indices, displacement: Floats, material: Material) -> FilletStress:
    """Return the stress on these facets of a body with (nodes, dim) displacements.

    A free surface is in plane stress, so its own stretching gives the stress, more exactly than the cells below do.
    """
    values, gradients = shape_functions(body.facet_type, _STRAIN_POINTS[body.facet_type])
    tangents, stretch = (np.einsum("qnk,fni->fqki", gradients, field[facets]) for field in (body.points, displacement))
    to_unit = np.linalg.inv(np.linalg.cholesky(tangents @ tangents.swapaxes(2, 3)))
    gradient = to_unit @ tangents @ stretch.swapaxes(2, 3) @ to_unit.swapaxes(2, 3)
    strains = np.linalg.eigvalsh(gradient + gradient.swapaxes(2, 3)) / 2
    across = strains[..., 0] if body.dimension == 3 else 0.0
    plate_modulus = material.youngs_modulus / (1 - material.poisson_ratio**2)
    stress = plate_modulus * (strains[..., -1] + material.poisson_ratio * across)
    s = body.flank_position[facets] @ values.T
    z = body.points[facets, 2] @ values.T if body.dimension == 3 else 0 * s
    return FilletStress(s.ravel(), z.ravel(), stress.ravel(), in_rows=body.facet_type != "triangle6")
