"""Asymmetric teeth under load on either flank: against Hertz, their symmetric limit, CalculiX and the fast method."""

import math
import shutil

import calculix
import numpy as np
import pytest
from builders import design, field
from marks import release, slow
from pytest import approx
from random_pairs import fast_headline, headline
from solves import shared_cycle, shared_run

import toothmesh
from toothmesh.geometry.profile.deviation import COAST as IDLE_SIDE
from toothmesh.postproc.measures.worst import worst_of
from toothmesh.solve.schemes.cache import key_of

PLANE = {"mesh.model": "plane-strain"}
COAST = {"load.flank": "coast"}
HELICAL = {"pair.helix_angle": 18, "pair.face_width": 14}
RING = {"pair.teeth": [24, -70]}
ALONE = {"load.single_pair": True}
COARSE = {"mesh.elements_across_patch": 6, "mesh.refinement": 0.5}
CONTACT_MODULUS = 206000 / (2 * (1 - 0.3**2))
each_flank = pytest.mark.parametrize(("flank", "angle"), [("drive", 30), ("coast", 20)])


@each_flank
@pytest.mark.parametrize("wheel", [48, -70])
def test_the_pressure_at_the_pitch_point_is_that_of_hertz(flank, angle, wheel):
    result = shared_run("asymmetric", PLANE | ALONE | {"load.flank": flank, "pair.teeth": [24, wheel]})
    line_load = 50e3 / (24 * math.cos(math.radians(angle))) / 20
    radius = math.sin(math.radians(angle)) / (1 / 24 + 1 / wheel)
    assert result.contact.pressure == approx(math.sqrt(line_load * CONTACT_MODULUS / (math.pi * radius)), rel=0.005)


@pytest.mark.slow
@each_flank
def test_a_helical_pairs_pressure_is_that_of_hertz_for_its_line_load(flank, angle):
    contact = shared_run("asymmetric", HELICAL | {"load.flank": flank}).contact
    helix, normal = math.radians(18), math.radians(angle)
    transverse = math.atan(math.tan(normal) / math.cos(helix))
    radius = 16 / math.cos(helix) * math.sin(transverse) / math.sqrt(1 - (math.sin(helix) * math.cos(normal)) ** 2)
    hertz = math.sqrt(contact.line_load * CONTACT_MODULUS / (math.pi * radius))
    assert contact.pressure == approx(hertz, rel=0.005)


@pytest.mark.parametrize("keys", [PLANE, PLANE | RING | COAST, slow(HELICAL | COARSE)])
def test_all_but_equal_angles_give_the_symmetric_result(keys):
    keys = keys | {"profile.pressure_angle": 20, "modification.tip_relief": 5, "load.position": 0.4}
    # A larger difference can make gmsh choose other cells.
    angles = 20 + 1e-13, None
    nearly, symmetric = (shared_run("asymmetric", keys | {"profile.coast_pressure_angle": angle}) for angle in angles)
    assert nearly.geometry.idle_flank and not symmetric.geometry.idle_flank
    for name in ("pressure", "root_stress", "root_compression"):
        assert getattr(nearly.worst, name) == approx(getattr(symmetric.worst, name), rel=1e-4)
    assert nearly.contact.transmission_error == approx(symmetric.contact.transmission_error, rel=1e-4)


def test_the_idle_flank_bears_on_the_loaded_one():
    """A steeper idle flank widens the root, so the same loaded flank bends less."""
    keys = PLANE | ALONE | COAST
    asymmetric, symmetric = (shared_run("asymmetric", keys | {"profile.pressure_angle": angle}) for angle in (30, 20))
    assert asymmetric.hertz.pressure == approx(symmetric.hertz.pressure)
    assert asymmetric.stress.root[0] < 0.95 * symmetric.stress.root[0]
    assert asymmetric.contact.transmission_error < 0.98 * symmetric.contact.transmission_error


@pytest.mark.parametrize("flank", [{}, COAST])
def test_the_largest_compression_is_placed_on_the_idle_fillet(flank):
    solved = field("asymmetric", PLANE | ALONE | flank)
    worst, body = worst_of(solved), solved.volume.mesh.bodies[0]
    nodes, s = (values.ravel() for values in body.fillets[0, IDLE_SIDE])
    on_mesh = np.interp(worst.compression(0).s, np.sort(s), np.linalg.norm(body.points[nodes[s.argsort()]], axis=1))
    place = worst.figures.root_compression_at[0]
    assert place.side == "idle" and place.diameter == approx(2 * on_mesh, abs=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [HELICAL | COAST, release({"pair.face_width": 12}), release(HELICAL | RING)])
def test_the_fast_method_agrees_with_the_resolved_fem(keys):
    keys = keys | {"modification.tip_relief": 8, "load.position": 0.4}
    fast, resolved = fast_headline("asymmetric", keys), headline("asymmetric", keys)[0]
    assert fast[:3] == approx(resolved[:3], rel=0.03) and fast[3] == approx(resolved[3], rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("flank", ["drive", "coast"])
def test_a_cycle_is_verified_on_either_flank(flank):
    check = shared_cycle("asymmetric", {"load.flank": flank}).cycle.verification
    assert (check.pressure, *check.root_stress) == approx((0, 0, 0), abs=0.03)


def test_far_fields_of_teeth_that_differ_only_in_their_idle_flank_have_their_own_keys():
    gears = [design("asymmetric", {"profile.coast_pressure_angle": angle}).pair.gears[0] for angle in (20, 19, 20)]
    first, other, again = (key_of("far field", [gear.unmodified("pinion")]) for gear in gears)
    assert first and first == again != other


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX (ccx) is not installed")
@pytest.mark.parametrize(
    "keys",
    [
        PLANE,
        # On the default mesh, CalculiX's extrapolation to the nodes puts this idle fillet 2.3% too high.
        release(PLANE | COAST | {"mesh.refinement": 1.5}),
        *(release(HELICAL | ALONE | flank) for flank in ({}, COAST)),
    ],
)
def test_the_deck_runs_in_calculix_and_agrees(tmp_path, keys):
    case = toothmesh.load_case("asymmetric", keys)
    ours = toothmesh.export(case, tmp_path, "inp").run
    answer = calculix.solve(calculix.deck_of(case), tmp_path, job="gears")
    assert answer.transmission_error == approx(ours.contact.transmission_error, rel=0.01)
    if answer.root_stress:
        assert answer.root_stress == approx(ours.worst.root_stress, rel=0.03)
    else:
        assert answer.wheel_fillets == approx((ours.worst.root_stress[1], ours.worst.root_compression[1]), rel=0.03)
