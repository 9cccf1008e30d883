"""The largest pressure and root stresses on all loaded teeth, and what the edges' zones leave out of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from toothmesh.arrays import length
from toothmesh.geometry.pairs.edges import EdgeKind
from toothmesh.geometry.pairs.pair import Pair
from toothmesh.postproc.measures.contact_figures import sharing_error
from toothmesh.postproc.measures.stresses import root_peak
from toothmesh.postproc.results.contact import PressurePlace, RootPlace, WorstFigures
from toothmesh.solve.field.contact_field import ContactField, ToothId
from toothmesh.solve.field.patch import Patch
from toothmesh.solve.field.peak import Peak


class Root(NamedTuple):
    stress: float
    """MPa."""
    error: float
    s: float
    z: float
    beside_contact: float
    """The fillet's largest stress in MPa, if that lies beside the contact and is left out. Else 0."""


class ToothPairLoad(NamedTuple):
    """The largest values on one tooth pair at one instant."""

    rotation: float
    """Of the pinion, at which tooth pair 0 would stand where this one does, in radians."""
    tooth_pair: int
    peak: Peak | None
    """With the whole bound on its error."""
    roots: tuple[Root, Root]
    meshing: int = 0
    """How many pitches after the first these teeth come into mesh. It is 0 for all, if all teeth are alike."""

    @property
    def pressure(self) -> float:
        return self.peak.pressure if self.peak else 0.0


class EdgeLoad(NamedTuple):
    """What the zone of one kind of edge carries at one instant."""

    share: float
    line_load: float
    """N/mm: what its relief must make room for."""
    zone: float
    """mm."""


@dataclass(frozen=True, eq=False)
class Worst:
    """The loads on all tooth pairs at one instant, or at many."""

    pair: Pair
    pairs: Sequence[ToothPairLoad]
    edges: dict[EdgeKind, EdgeLoad]
    """For each kind of edge that carries load, at the instant when it carries most."""
    edge_distance: float
    edge_load_share: float
    edge_pressure: float
    covers_cycle: bool = False

    def instant(self, load: ToothPairLoad) -> float:
        """Return a rotation of the cycle at which a tooth pair carries this load, in radians."""
        return load.rotation + load.meshing * self.pair.pitch_angle

    @property
    def highest(self) -> ToothPairLoad:
        """Return the tooth pair with the largest pressure."""
        return max(self.pairs, key=lambda own: own.pressure)

    @cached_property
    def figures(self) -> WorstFigures:
        """Return the largest values. A bound reaches as high as that of any other tooth pair does."""
        peak = self.highest.peak
        at_most = max((own.peak.at_most for own in self.pairs if own.peak), default=0.0)
        pinion, wheel = (self._root(gear) for gear in (0, 1))
        return WorstFigures(
            covers="cycle" if self.covers_cycle else "position",
            pressure=peak.pressure if peak else None,
            pressure_error=at_most / peak.pressure - 1 if peak else None,
            pressure_at=self.place_of(self.highest),
            root_stress=(pinion[0], wheel[0]),
            root_stress_error=(pinion[1], wheel[1]),
            root_stress_at=(pinion[2], wheel[2]),
            edge_distance=self.edge_distance,
            edge_load_share=self.edge_load_share,
            edge_pressure=self.edge_pressure or None,
        )

    def place_of(self, load: ToothPairLoad) -> PressurePlace | None:
        """Return where one tooth pair's largest pressure lies."""
        if not (peak := load.peak):
            return None
        diameters = self._diameter(0, peak.s[0], peak.z), self._diameter(1, peak.s[1], peak.z)
        position = self.pair.fraction(load.rotation)
        return PressurePlace(
            position=position, pair=load.tooth_pair, diameter=diameters, z=peak.z, teeth=self._teeth(load)
        )

    def _root(self, gear: int) -> tuple[float, float, RootPlace]:
        """Return one gear's largest root stress, its bound and its place."""
        load = max(self.pairs, key=lambda own: own.roots[gear].stress)
        stress, _, s, z, _ = load.roots[gear]
        at_most = max(own.roots[gear].stress * (1 + own.roots[gear].error) for own in self.pairs)
        position, diameter = self.pair.fraction(load.rotation), self._diameter(gear, s, z)
        return (
            stress,
            at_most / stress - 1,
            RootPlace(position=position, pair=load.tooth_pair, diameter=diameter, z=z, teeth=self._teeth(load)),
        )

    def _teeth(self, load: ToothPairLoad) -> tuple[int, int] | None:
        """Return each tooth's place in its gear's list of pitch errors, from 1. None if all teeth are alike."""
        way = -1 if self.pair.gears[0].is_mirrored else 1
        pinion, wheel = (way * load.meshing % abs(count) + 1 for count in self.pair.tooth_counts)
        return (pinion, wheel) if self.pair.has_unequal_teeth else None

    def _diameter(self, gear: int, s: float, z: float) -> float:
        return 2 * float(length(self.pair.gears[gear].flank_points(np.array([s]), np.array([z]))[0, :2]))


def worst_of(field: ContactField) -> Worst:
    """Return the loads on all tooth pairs of one solved position."""
    loaded = [patch for patch in field.patches.values() if patch.normal_force]

    def share(kind: EdgeKind | None) -> float:
        forces = (patch.normal_force * patch.line.share_in_zone(kind) for patch in loaded)
        return min(sum(forces) / field.total_force, 1.0)

    in_zones, at_face = share(None), max(patch.line.in_zones[0] for patch in loaded)
    # Once the tips are clear, the rest of the flanks carries their load too.
    clear = max(float(patch.line.line_load[patch.line.is_clear].max(initial=0.0)) for patch in loaded)
    at_tip = clear / (1 - in_zones) if clear and in_zones < 0.9 else at_face
    edges = {
        kind: EdgeLoad(share(kind), at_face if kind == "face" else at_tip, field.edges.zone(kind))
        for kind in loaded[0].line.to_edges
    }
    return Worst(
        pair=field.model.pair,
        pairs=[_tooth_pair_load(field, patch) for patch in loaded],
        edges={kind: own for kind, own in edges.items() if own.share},
        edge_distance=field.edges.zone(),
        edge_load_share=in_zones,
        edge_pressure=max(patch.line.in_zones[1] for patch in loaded),
    )


def over_cycle(instants: Sequence[Worst]) -> Worst:
    """Return the loads of all these instants together."""
    by_share = sorted((item for own in instants for item in own.edges.items()), key=lambda item: item[1].share)
    return Worst(
        pair=instants[0].pair,
        pairs=[pair for own in instants for pair in own.pairs],
        edges=dict(by_share),
        edge_distance=instants[0].edge_distance,
        edge_load_share=max(own.edge_load_share for own in instants),
        edge_pressure=max(own.edge_pressure for own in instants),
        covers_cycle=True,
    )


def _tooth_pair_load(field: ContactField, patch: Patch) -> ToothPairLoad:
    pair, index, peak = field.model.pair, patch.tooth_pair, patch.peak

    def root(gear: int) -> Root:
        tooth = ToothId(gear, index)
        stress, s, z = root_peak(field.roots[tooth], pair.module)
        largest = float(field.fillets[tooth].stress.max())
        return Root(stress, field.root_error, s, z, largest if largest > field.roots[tooth].stress.max() else 0.0)

    if peak:
        peak = peak._replace(error=peak.error + min(sharing_error(field, patch), 1.0))
    return ToothPairLoad(patch.line.rotation, index, peak, (root(0), root(1)), pair.meshing_of(index))
