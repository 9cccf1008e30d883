"""Whole gears against outside values, a closed form and CalculiX."""

import math
import shutil

import calculix
import numpy as np
import pytest
from marks import release
from pytest import approx

import toothmesh

# Module 3, 50/50 teeth, 20 mm, 340 N m, one pair at the pitch point.
DISCS = {
    "pair": {"module": 3, "teeth": [50, 50], "face_width": 20},
    "load": {"torque": 340, "single_pair": True},
    "mesh": {"model": "plane-strain"},
}
PLANE = {"mesh.model": "plane-strain"}
COARSE = {"mesh.elements_across_patch": 4, "mesh.refinement": 0.6}
ALONE = COARSE | {"load.single_pair": True}


def run(case, keys):
    return toothmesh.run(toothmesh.load_case(case, keys))


@pytest.mark.parametrize(("bore", "stiffness"), [(124.5, 18.84), (82.5, 15.17), (52.5, 12.79), (30, 9.06)])
def test_pair_stiffness_of_whole_gears(bore, stiffness):
    """Against an unpublished model of both whole gears in quadratic triangles, under Hertz's pressure."""
    contact = run(DISCS, {"body.bore_diameter": bore}).contact
    assert contact.line_load / contact.transmission_error == approx(stiffness, rel=0.003)


def test_a_smaller_bore_adds_the_twist_of_the_disc():
    """Between two small bores a disc is in pure shear, and twists by T / (4 pi G b) (1 / r1^2 - 1 / r2^2)."""
    small, larger = (run(DISCS, {"body.bore_diameter.pinion": bore}).contact.transmission_error for bore in (10, 14))
    twist = 340e3 / (4 * math.pi * 206000 / 2.6 * 20) * (1 / 5**2 - 1 / 7**2)
    # The force also shifts the disc sideways on its bore, by F (3 - 4 nu) ln(r2 / r1) / (8 pi G b (1 - nu)).
    base = 75 * math.cos(math.radians(20))
    shift = 340e3 / base * 1.8 * math.log(7 / 5) / (8 * math.pi * 206000 / 2.6 * 20 * 0.7)
    assert small - larger == approx(1000 * (twist * base + shift), rel=0.002)


# By boundary elements: tools/fillet_bem.txt in github.com/git-akai/gearcalc at 454d2847. Teeth, pressure angle, shift,
# tool radius, and the fillet's peak tension over F_t / (b m) under the load at the highest point of single contact.
FILLETS = [
    (17, 20, 0, 0.38, 2.9927), (17, 20, 0.5, 0.38, 2.4755), (17, 25, 0, 0.25, 2.9289),
    (30, 20, 0, 0.38, 2.6094), (30, 20, 0, 0.10, 3.4158), (30, 25, 0.5, 0.25, 2.5003),
    (60, 20, 0, 0.38, 2.4363), (60, 20, 0.5, 0.25, 2.7058), (60, 25, 0, 0.25, 2.5030),
]  # fmt: skip


@pytest.mark.parametrize(("teeth", "angle", "shift", "radius", "expected"), FILLETS)
def test_root_stress_meets_boundary_elements(teeth, angle, shift, radius, expected):
    case = {
        "pair": {"module": 1, "teeth": [teeth, 43], "face_width": 10, "profile_shift": [shift, 0]},
        "profile": {"pressure_angle": angle, "root_radius": radius},
        "load": {"torque": teeth / 20, "single_pair": True, "position": "D"},
    }
    whole = {"body.bore_diameter.pinion": (teeth / 2 - 1.25 + shift) / 2}
    five_teeth = {"pair.rim": 10, "body.support": "sector", "mesh.sector_teeth": 5}
    worst = run(case, PLANE | (whole if teeth == 17 else five_teeth)).worst
    assert worst.root_stress[0] / 10 == approx(expected, rel=worst.root_stress_error[0])
    assert worst.root_stress_error[0] < 0.01


def figures(result):
    worst, contact = result.worst, result.contact
    return [contact.pressure, contact.transmission_error, contact.load_share, worst.pressure, *worst.root_stress]


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("reference", PLANE | {"load.position": 0.2}),
        ("reference", PLANE | {"load.position": 0.2, "body.bore_diameter": 50}),
        ("bolted-ring", PLANE),
        release("fzg-c", {"body.bore_diameter": 25}),
        release("webbed-wheel", COARSE | {"pair.helix_angle": 0}),
    ],
)
def test_the_sectors_width_changes_nothing(solved, name, keys):
    narrow, wide = solved(name, keys), solved(name, keys | {"mesh.sector_teeth": 9})
    assert wide.mesh.sector_teeth == (9, 9) and max(narrow.mesh.sector_teeth) < 7
    assert figures(wide) == approx(figures(narrow), rel=0.003)


@pytest.mark.slow
def test_a_thinner_bolted_ring_has_more_root_stress(plane):
    stresses = [
        plane("bolted-ring", {"body.outer_diameter": diameter}).worst.root_stress[1]
        for diameter in (245, 240, 237, 235)
    ]
    assert stresses == sorted(stresses) and stresses[-1] > 1.5 * stresses[0]
    assert plane("bolted-ring", {"body.bolts": None}).worst.root_stress[1] < stresses[1]


@pytest.mark.release
def test_a_web_draws_the_load_to_its_side(solved):
    def centre(offset):
        """Of the load, on the same wheel with straight teeth."""
        keys = ALONE | {"pair.helix_angle": 0, "body.web_offset.wheel": offset}
        face = solved("webbed-wheel", keys).contact.face
        return np.trapezoid(np.multiply(face.z, face.line_load), face.z) / np.trapezoid(face.line_load, face.z)

    assert centre(8) > 1 and abs(centre(0)) < 0.02


@pytest.mark.release
@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_calculix_agrees_on_a_bolted_ring(tmp_path):
    """benchmarks/bodies.py does the same for the webbed wheel, which takes CalculiX seven minutes."""
    case = toothmesh.load_case("bolted-ring", {"mesh.elements_across_patch": 6})
    ours, theirs = toothmesh.run(case), calculix.solve(calculix.deck_of(case), tmp_path)
    assert theirs.transmission_error == approx(ours.contact.transmission_error, rel=0.003)
    assert theirs.root_stress == approx(ours.stress.root, rel=0.01)


@pytest.mark.release
@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_calculix_agrees_on_the_tension_and_compression_of_a_rings_idle_fillets(plane, tmp_path):
    """CalculiX has only the sector's fillets, so its deck gets a wide sector and a mesh that is fine on idle teeth."""
    ours = plane("bolted-ring").worst
    wide = toothmesh.load_case("bolted-ring", PLANE | {"mesh.sector_teeth": 11, "mesh.refinement": 3})
    theirs = calculix.solve(calculix.deck_of(wide), tmp_path).wheel_fillets
    assert ours.root_stress_at[1].teeth_away
    assert (ours.root_stress[1], ours.root_compression[1]) == approx(theirs, rel=0.04)
