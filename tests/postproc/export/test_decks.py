"""Decks for CalculiX, which runs them, and for Abaqus, which is not at hand. tests/validation has Code_Aster's."""

import ast
import re
import shutil

import calculix
import meshio
import numpy as np
import pytest
from marks import release
from process_cost import measured
from pytest import approx

import toothmesh
from toothmesh.arrays import cross, dot

PLANE = {"mesh.model": "plane-strain"}
COARSE = {"mesh.elements_across_patch": 6, "mesh.refinement": 0.5}
COARSEST = COARSE | {"mesh.elements_across_patch": 4, "load.single_pair": True}
needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX (ccx) is not installed")


def blocks(path):
    """Each keyword of a deck, with its parameters and the fields of its data lines."""
    for block in re.split(r"^\*", re.sub(r"^\*\*.*\n", "", path.read_text("ascii"), flags=re.M), flags=re.M)[1:]:
        (keyword, *parameters), *data = (
            [field.strip() for field in line.rstrip(",").split(",")] for line in block.splitlines()
        )
        yield keyword, dict(parameter.partition("=")[::2] for parameter in parameters), data


@pytest.fixture(scope="module")
def ring(tmp_path_factory):
    """The decks of a pair with friction, ties to a core, bolts, a plane of symmetry and a hostile name."""
    keys = COARSEST | {"name": "x\n*INCLUDE, INPUT=ü\nimport os", "load.friction": 0.1, "load.position": 0.75}
    keys |= {"body.bore_diameter.pinion": 20}
    toothmesh.export(
        toothmesh.load_case("bolted-ring", keys), folder := tmp_path_factory.mktemp("ring"), "inp,abaqus,aster"
    )
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gears.inp", "gears_abaqus.inp"])
def test_a_name_cannot_become_a_keyword_and_no_field_is_too_long(ring, name):
    keywords, _, data = zip(*blocks(ring / name), strict=True)
    lines = [line for block in data for line in block if line[0].isdigit()]
    assert (
        "INCLUDE" not in keywords
        and max(map(len, lines)) <= 16
        and max(len(field) for line in lines for field in line) <= 20
    )
    imports = [
        node for node in ast.parse((ring / "gears.comm").read_text("ascii")).body if isinstance(node, ast.Import)
    ]
    assert list(map(ast.unparse, imports)) == ["import json", "import numpy as np"]


@pytest.mark.slow
def test_the_abaqus_deck_keeps_the_rules_of_its_manual(ring):
    deck, sets = list(blocks(ring / "gears_abaqus.inp")), meshio.read(ring / "gears_abaqus.inp").point_sets
    keywords = [keyword for keyword, _, _ in deck]
    data = {name: [line for keyword, _, lines in deck if keyword == name for line in lines] for name in set(keywords)}
    # The second field of *FRICTION is a slip rate there, and CSTR is no variable.
    assert data["FRICTION"] == [["1.000000000000e-01"]] and data["CONTACT OUTPUT"] == [["CSTRESS", "CDISP"]] * 2
    assert not {"CONTACT FILE", "NODE FILE", "EL FILE"} & set(keywords)

    # A freedom that a constraint eliminates may not be fixed, nor be used in a later constraint.
    fields, eliminated, used = iter(field for line in data["EQUATION"] for field in line), [], set()
    for count in fields:
        terms = [(int(next(fields)) - 1, int(next(fields)), float(next(fields))) for _ in range(int(count))]
        assert sum(factor for *_, factor in terms) == approx(0, abs=1e-9)
        eliminated.append(terms[0][:2])
        used |= {term[:2] for term in terms[1:]}
    assert {"PINION_SEAT", "PINION_CORE_SEAT", "WHEEL_TIE"} <= set(sets) and not used & set(eliminated)
    assert {node for node, _ in eliminated} >= set(sets["PINION_SEAT"])
    couplings = [parameters for keyword, parameters, _ in deck if keyword == "COUPLING"]
    assert [int(coupling["REF NODE"]) - 1 for coupling in couplings] == [*sets["PINION_AXIS"], *sets["WHEEL_AXIS"]]
    assert keywords.count("EQUATION") == 1 and keywords.index("EQUATION") < keywords.index("COUPLING")
    eliminated += [
        (node, freedom) for coupling in couplings for node in sets[coupling["SURFACE"]] for freedom in (1, 2, 3)
    ]
    fixed = {(n, f) for name, a, b, *_ in data["BOUNDARY"] for n in sets[name] for f in range(int(a), int(b) + 1)}
    assert len(set(eliminated)) == len(eliminated) and not fixed & set(eliminated)
    assert (sets["PINION_AXIS"][0], 6) not in fixed and (sets["WHEEL_AXIS"][0], 6) in fixed


def test_a_helical_tooth_that_stands_back_starts_in_overlap(tmp_path):
    """The pinion must turn by the 40 µm along the transverse line of action. The gap along the normal is only 37."""
    keys = COARSEST | {
        "pair.helix_angle": 25,
        "pair.centre_distance": None,
        "modification.pitch_error.pinion": [40, 0],
    }
    keys |= {"body.support": "sector", "mesh.sector_teeth": 1, "pair.face_width": 7, "load.torque": 100}
    toothmesh.export(toothmesh.load_case("fzg-c", keys), tmp_path, "inp")
    turn, arm = re.search(r"PINION_AXIS (\S+)\) \* (\S+)", (tmp_path / "gears.inp").read_text("ascii")).groups()
    assert 0.040 < float(turn) * float(arm) < 0.042


def test_a_plane_abaqus_deck_names_only_the_freedoms_of_a_plane(tmp_path):
    toothmesh.export(toothmesh.load_case("fzg-c", PLANE | COARSEST), tmp_path, "abaqus")
    fixed = [
        line for keyword, _, data in blocks(tmp_path / "gears_abaqus.inp") if keyword == "BOUNDARY" for line in data
    ]
    assert {freedom for _, first, last, *_ in fixed for freedom in range(int(first), int(last) + 1)} == {1, 2, 6}


@pytest.mark.slow
@needs_calculix
def test_the_abaqus_deck_holds_and_loads_the_gears_as_we_do(tmp_path):
    """CalculiX solves it, once it is told which freedoms a coupling takes and what to write."""
    keys = COARSEST | {"body.support": "sector", "mesh.sector_teeth": 1, "load.flank": "coast"}
    ours = toothmesh.export(toothmesh.load_case("fzg-c", keys), tmp_path, "abaqus").run
    text = (path := tmp_path / "gears_abaqus.inp").read_text().replace("*KINEMATIC", "*KINEMATIC\n1, 3")
    (tmp_path / "job.inp").write_text(
        text[: text.index("*OUTPUT")] + "*NODE PRINT, NSET=PINION_SUPPORT\nU\n*END STEP\n"
    )
    measured(["ccx", "job"], tmp_path)
    node, *moved = np.loadtxt(tmp_path / "job.dat", skiprows=2)[0]
    place = meshio.read(path).points[int(node) - 1, :2]
    rotation = cross(place, np.array(moved)) / dot(place, place)
    assert rotation < 0 and calculix.transmission_error(path, rotation) == approx(
        ours.contact.transmission_error, rel=0.01
    )


@pytest.mark.slow
@needs_calculix
@pytest.mark.parametrize(
    ("name", "keys"),
    [
        release("fzg-c", COARSE),
        ("fzg-c", PLANE | {"load.position": 0.15}),
        release("fzg-c", PLANE | {"load.position": 0.15, "modification.tip_relief": 30}),
        release("protasov", PLANE | {"load.position": 0.15}),
        ("leshenko", PLANE),
    ],
)
def test_the_deck_runs_unedited_in_calculix_and_agrees(tmp_path, name, keys):
    ours = toothmesh.export(toothmesh.load_case(name, keys), tmp_path, "inp").run
    answer = calculix.solve(calculix.deck_of(toothmesh.load_case(name, keys)), tmp_path, job="gears")
    assert answer.section.peak == approx(ours.contact.pressure, rel=0.012)
    assert answer.transmission_error == approx(ours.contact.transmission_error, rel=0.005)
    assert answer.section.shear.sum() / answer.section.pressure.sum() == approx(ours.case.load.friction, abs=0.005)


@pytest.mark.release
@needs_calculix
def test_a_helical_deck_runs_unedited_in_calculix_and_agrees(tmp_path):
    keys = COARSE | {"pair.helix_angle": 15, "pair.centre_distance": None, "load.single_pair": True, "load.torque": 150}
    ours = toothmesh.export(toothmesh.load_case("fzg-c", keys), tmp_path, "inp").run
    answer = calculix.solve(calculix.deck_of(toothmesh.load_case("fzg-c", keys)), tmp_path, job="gears")
    # The deck's penalty takes 1% off the peak, as on spur gears.
    assert answer.section.peak == approx(ours.contact.pressure, rel=0.012)
    assert answer.transmission_error == approx(ours.contact.transmission_error, rel=0.005)
