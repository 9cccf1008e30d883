"""Decides, before any mesh exists, which flanks get an insert, and how large and how fine each is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from toothmesh.errors import InputError
from toothmesh.geometry.insert import Insert, make_insert
from toothmesh.geometry.pair import GEAR_NAMES, GearPair
from toothmesh.geometry.sector import Sector, centred_teeth
from toothmesh.geometry.statics import Loading, contact_modulus, hertz_line
from toothmesh.geometry.touch import Touch, expected_line_loads, facing_pairs, teeth_of

# In half-widths of the patch.
_REACH = 1.5
_EXTRA_REACH_AT_EDGE = 1.0
_DEPTH = 1.35
# In modules.
SMALLEST_PATCH = 2e-4
_LARGEST_PATCH = 0.3
_MOST_COLUMNS = 600
# A pair that barely touches is meshed as if it carried this share, lest its elements be needlessly small.
LEAST_SHARE = 0.1


@dataclass(frozen=True)
class MeshSettings:
    three_dimensional: bool
    from_solid: bool
    elements_across_patch: int | None
    element_size: float | None
    sector_teeth: int
    refinement: float
    symmetric: bool


@dataclass(frozen=True)
class InsertPlan:
    """The inserts of one tooth pair."""

    half_width: float
    """Of the expected patch."""
    touches: dict[int, Touch]
    """By index into the plan's rotations."""
    widening: float = 1.0


@dataclass(frozen=True, eq=False)
class Plan:
    pair: GearPair
    loading: Loading
    settings: MeshSettings
    rotations: tuple[float, ...]
    """The positions that the mesh must serve: the steps of a rolling history, if any, then the loading's own."""
    inserts: dict[int, InsertPlan]
    """By tooth pair."""

    def touches(self, step: int) -> dict[int, Touch]:
        """The pairs that may touch at one of the rotations."""
        step %= len(self.rotations)
        return {index: insert.touches[step] for index, insert in sorted(self.inserts.items()) if step in insert.touches}

    def half_width(self, touch: Touch, line_load: float) -> float:
        return hertz_line(line_load, touch.reduced_radius, contact_modulus(self.loading.materials)).half_width

    def element_size(self, index: int) -> float:
        return self.settings.element_size or 2 * self.inserts[index].half_width / (
            self.settings.elements_across_patch or 1
        )

    @property
    def edge_zone(self) -> float:
        """How far from the end of the common face its edge disturbs the pressure, mm."""
        return min(max(0.25 * self.pair.module, 4 * self.inserts[0].half_width), self.pair.common_width / 16)

    @property
    def has_singular_edge(self) -> bool:
        """The narrower gear's face edge presses into the wider one's flank."""
        return self.settings.three_dimensional and self.pair.gears[0].face_width != self.pair.gears[1].face_width

    @property
    def has_history(self) -> bool:
        return len(self.rotations) > 1

    def changed(self, index: int, insert: InsertPlan) -> "Plan":
        return replace(self, inserts=self.inserts | {index: insert})

    def sectors(self) -> tuple[Sector, Sector]:
        pinion, wheel = (self._sector(gear) for gear in (0, 1))
        return pinion, wheel

    def _sector(self, gear: int) -> Sector:
        inserts = {teeth_of(index)[gear]: self._insert(gear, index) for index in self.inserts}
        needed = [*centred_teeth(self.settings.sector_teeth), *inserts]
        teeth = range(min(needed), max(needed) + 1)
        if len(teeth) >= self.pair.teeth[gear].generator.teeth:
            raise InputError(
                "mesh.sector_teeth", f"{len(teeth)} teeth is the whole {GEAR_NAMES[gear]} or more", "Use fewer"
            )
        return Sector(
            GEAR_NAMES[gear], self.pair.gears[gear], teeth, self.pair.placements(self.loading.rotation)[gear], inserts
        )

    def _insert(self, gear: int, index: int) -> Insert:
        plan, size, module = self.inserts[index], self.element_size(index), self.pair.module
        ends = [end for touch in plan.touches.values() for end in self.window(gear, touch)]
        low, high = min(ends), max(ends)
        if high - low > _MOST_COLUMNS * size:
            raise InputError(
                "mesh.element_size" if self.settings.element_size else "mesh.elements_across_patch",
                f"the insert would be {(high - low) / size:.0f} elements long, and the limit is {_MOST_COLUMNS}",
                "Use larger elements",
            )
        depth = max(_DEPTH * plan.half_width, 3 * size, 0.15 * (high - low))
        if not self.settings.from_solid:
            return make_insert(self.pair.teeth[gear], (low, high), size, depth)
        # Tetrahedra cannot grade away from long thin cells, so this insert does the grading itself.
        wing = max(0.25 * module - (high - low) / 2, 2 * plan.half_width)
        return make_insert(self.pair.teeth[gear], (low, high), size, max(depth, 0.22 * module), wing)

    def window(self, gear: int, touch: Touch) -> tuple[float, float]:
        """The stretch of a gear's side that this touch may load. It can run past the tip."""
        plan, size, ends = self.inserts[touch.pair], self.element_size(touch.pair), []
        # A tip inside the patch pushes it the other way: this gear's own tip inwards, its mate's outwards.
        for outwards, pushing in ((-1, gear), (1, 1 - gear)):
            to_tip = (self.pair.teeth[pushing].s_tip - touch.s[pushing]) / plan.half_width
            reach = _REACH + _EXTRA_REACH_AT_EDGE * max(0.0, 1 - to_tip)
            if self.has_singular_edge:
                reach += 0.25
            elements = max(math.ceil(reach * plan.widening * plan.half_width / size - 1e-6), 3)
            ends.append(touch.s[gear] + outwards * elements * size)
        return ends[0], ends[1]


def plan_inserts(pair: GearPair, loading: Loading, settings: MeshSettings, rotations: Sequence[float]) -> Plan:
    plan = Plan(pair, loading, settings, tuple(rotations), {})
    inserts: dict[int, InsertPlan] = {}
    for step, rotation in enumerate(rotations):
        facing = facing_pairs(pair, rotation, loading.single_pair)
        expected = expected_line_loads(pair, replace(loading, rotation=rotation), facing)
        for index, line_load in expected.items():
            half_width = plan.half_width(facing[index], max(line_load, LEAST_SHARE * sum(expected.values())))
            earlier = inserts[index].touches if index in inserts else {}
            inserts[index] = InsertPlan(half_width, earlier | {step: facing[index]})
    _check_patch(max(insert.half_width for insert in inserts.values()), pair.module, settings)
    return replace(plan, inserts=inserts)


def _check_patch(half_width: float, module: float, settings: MeshSettings) -> None:
    patch = f"the contact patch would be {2 * half_width:.3g} mm wide"
    if half_width > _LARGEST_PATCH * module:
        raise InputError(
            "load.torque",
            f"{patch}, far beyond small strain on this tooth",
            "Check that the torque is in N m, and reduce it",
        )
    if half_width < SMALLEST_PATCH * module:
        raise InputError(
            "load.torque",
            f"{patch}, under the limit of {2 * SMALLEST_PATCH:g} modules",
            "Check that the torque is in N m, and raise it",
        )
    if settings.element_size and settings.element_size > 2 * half_width / 3:
        raise InputError(
            "mesh.element_size",
            f"{settings.element_size:g} mm is too coarse: {patch}, and needs at least 3 elements",
            f"Use {half_width / 4:.2g} mm, or leave the key out",
        )
