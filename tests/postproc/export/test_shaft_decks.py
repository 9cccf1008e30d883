"""Decks of gears on shafts. The other solvers bend and twist the gears as solids, and so check our beams too."""

import re
import shutil

import aster
import calculix
import mesh_readers
import numpy as np
import pytest
from process_cost import measured
from pytest import approx
from shaft_decks import CASES, PAIR, compare, problem_of, shaft

import toothmesh
from toothmesh.arrays import length, rotate
from toothmesh.meshing.core.shapes import from_edge_nodes
from toothmesh.postproc.export.calculix import calculix_lines
from toothmesh.postproc.export.keywords import number
from toothmesh.postproc.export.linkage import linkage_of

needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX (ccx) is not installed")

HELICAL = {"pair.helix_angle": 15}
ONE_TOOTH = {"body.support": "sector", "mesh.sector_teeth": 1}
OUTER = {"z": 80, "force": [900, -2500, 400], "moment": [12, -20, 30]}
# The middle bearing lifts off.
LOOSE = [
    {"z": -30, "radial_stiffness": 1e5, "axial_stiffness": 1e4, "clearance": 80},
    {"z": 60, "clearance": 300},
    {"z": 130, "tilt_stiffness": 1e7, "clearance": 80},
]
BOTH = shaft("pinion", [[-60, 140, 36]], LOOSE, 140) | {"shafts.loads.pinion": [OUTER]}
BOTH |= shaft("wheel", [[-100, 400, 40]], [-90, {"z": 90, "radial_stiffness": 1e5}], 400)
BOTH |= {"shafts.loads.wheel": [OUTER | {"z": -40}]}
MIRRORED_RING = BOTH | HELICAL | {"pair.teeth": [22, -71], "load.flank": "coast"}
HOLLOW = HELICAL | shaft("pinion", [[-60, 140, 38, 30]], [-30, 130], -60)
WHEEL_ALONE = shaft("wheel", [[-60, 13, 40], [13, 140, 46]], [-30, 130], 70)
WHEEL_ALONE |= HELICAL | {"pair.face_width": [30, 26], "pair.face_offset": 1}


def exported(keys, folder, formats):
    return toothmesh.export(toothmesh.load_case(PAIR, keys), folder, formats)


def bearing_forces(problem, printed):
    """Return the (bearings, 3) forces in N, from the motions of their points that CalculiX has printed."""
    springs = [row[:3] for name, row in linkage_of(problem.deck).springs.items() if "bearing" in name]
    return calculix.printed(printed, "for set BEARINGS")[:, 1:] * springs


def our_bearing_forces(result):
    return np.array([bearing.force for bearings in result.shafts.bearing_forces for bearing in bearings])


def assert_agrees_in_calculix(keys, folder):
    ours = exported(keys, folder, "inp").run
    problem = problem_of(toothmesh.Analysis(PAIR, keys).solve())
    theirs = calculix.solve(problem, folder, job="gears")
    assert theirs.transmission_error == approx(ours.contact.transmission_error, rel=0.015)
    forces = our_bearing_forces(ours)
    assert bearing_forces(problem, folder / "gears.dat") == approx(forces, abs=0.01 * length(forces).max())
    # The teeth stay where they were meshed, but for their own yielding.
    moved = calculix.displacements(problem, (folder / "gears.frd").read_text())
    yielding = ours.contact.transmission_error / 1000
    for gear, flank in enumerate(sorted(problem.deck.contact.pairs[0])):
        assert length(moved[problem.deck.mesh.nodes_of(flank)].mean(axis=0)) < yielding
        assert length(problem.deck.shafts.by_gear[gear].sag) > 2 * yielding
    assert abs(problem.deck.shafts.wind_up(1)) * problem.model.pair.lever_arm > 3 * yielding


@pytest.mark.slow
@needs_calculix
def test_a_deck_on_two_shafts_runs_unedited_in_calculix_and_agrees(tmp_path):
    assert_agrees_in_calculix(MIRRORED_RING | ONE_TOOTH, tmp_path)


@pytest.mark.release
@needs_calculix
def test_gears_on_shafts_roll_into_sliding(tmp_path):
    # Friction moves these bearings' forces by a tenth, so flanks that stick or slide backwards would show.
    assert_agrees_in_calculix(BOTH | ONE_TOOTH | {"load.friction": 0.1, "load.position": 0.25}, tmp_path)
    assert (tmp_path / "gears.inp").read_text().count("*STEP") == 2


@pytest.mark.release
@needs_calculix
@pytest.mark.parametrize("name", CASES)
def test_a_solid_pinion_on_its_shaft_is_loaded_as_ours_is(tmp_path, name):
    loads, root_stress, transmission_error, _ = compare(CASES[name], tmp_path)
    assert loads.ours.max() > 1.4
    assert loads.theirs[1:-1] == approx(loads.ours[1:-1], abs=0.05)
    # Our teeth stop twisting a little before the face at which the shaft enters, and the deck's core twists on.
    # That is a difference between the models: at a refinement of 0.8 it is still 0.07 there, and 1.8% at the peak.
    assert loads.theirs == approx(loads.ours, abs=0.1)
    assert loads.theirs.max() == approx(loads.ours.max(), rel=0.02)
    assert root_stress.theirs == approx(root_stress.ours, rel=0.05)
    assert transmission_error.theirs == approx(transmission_error.ours, rel=0.005)


def under_our_forces(solution, problem):
    """Return a linear deck with our contact forces in place of the contact. Its couplings and housings stand still."""
    deck = problem.deck
    forces = np.vstack([rotate(solution.contact_force("pinion"), deck.overlap), solution.contact_force("wheel")])
    cells = solution.mesh.grouped.cells["hexahedron27"]
    inner_nodes, first = np.unique(cells[:, 20:], return_index=True)
    cell, place = np.divmod(first, 7)
    shares = from_edge_nodes("hexahedron27")[20 + place]
    np.add.at(forces, cells[cell, :20], shares[..., None] * forces[inner_nodes, None])
    forces = forces[deck.mesh.solved_nodes]
    text = re.sub(r"\*CONTACT PAIR.*\n.*\n", "", "\n".join(calculix_lines(deck)))
    text = re.sub(r"\*CLOAD\nPINION_AXIS, 1, .*", "PINION_AXIS, 1, 1, 0.", text)
    text = re.sub(r"((?:HOUSING|WHEEL_AXIS), \d, \d), .*", r"\1, 0.", text)
    loads = "".join(f"{1 + node}, {1 + axis}, {number(forces[node, axis])}\n" for node, axis in np.argwhere(forces))
    return text[: text.index("*EL FILE")] + f"*CLOAD\n{loads}*END STEP\n"


@pytest.mark.release
@needs_calculix
@pytest.mark.parametrize("keys", [HOLLOW, WHEEL_ALONE, MIRRORED_RING], ids=["hollow", "wheel alone", "mirrored ring"])
def test_whole_gears_sag_and_wind_up_as_ours_do(tmp_path, keys):
    solution = toothmesh.Analysis(PAIR, keys).solve()
    problem = problem_of(solution)
    (tmp_path / "job.inp").write_text(under_our_forces(solution, problem))
    measured(["ccx", "job"], tmp_path)
    forces = our_bearing_forces(solution.result)
    assert bearing_forces(problem, tmp_path / "job.dat") == approx(forces, abs=0.002 * length(forces).max())
    shafts = problem.deck.shafts
    line = shafts.pitch_line
    ours = 0.0
    for gear, bent in shafts.by_gear.items():
        arm = line.weights @ line.points - problem.deck.members[gear].centre
        ours += (bent.sag + np.cross((0, 0, bent.wind_up), arm)) @ line.normal * (-1 if gear else 1)
    assert calculix.printed(tmp_path / "job.dat", "for set APPROACH")[0, 1] == approx(ours, rel=0.03)


@pytest.mark.release
@needs_calculix
def test_calculix_solves_the_abaqus_deck_of_two_shafts(tmp_path):
    ours = exported(MIRRORED_RING | ONE_TOOTH, tmp_path, "abaqus").run
    text = (path := tmp_path / "gears_abaqus.inp").read_text()
    (tmp_path / "job.inp").write_text(text[: text.index("*OUTPUT")] + "*NODE PRINT, NSET=APPROACH\nU\n*END STEP\n")
    measured(["ccx", "job"], tmp_path)
    approach = calculix.printed(tmp_path / "job.dat", "for set APPROACH")[0, 1]
    assert calculix.transmission_error(path, approach) == approx(ours.contact.transmission_error, rel=0.015)


@pytest.mark.release
@pytest.mark.skipif(not shutil.which("run_aster"), reason="Code_Aster (run_aster) is not installed")
def test_code_aster_agrees_on_shafts(tmp_path):
    ours = exported(MIRRORED_RING, tmp_path, "aster").run
    theirs = aster.solve(tmp_path)
    assert "DIAGNOSTIC JOB : OK" in theirs.cost.output
    assert theirs.transmission_error == approx(ours.contact.transmission_error, rel=0.01)
    assert theirs.output == approx(120 * 71 / 22, rel=0.001)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [HOLLOW, WHEEL_ALONE], ids=["hollow", "wheel alone"])
def test_a_rigid_motion_strains_no_spring_and_the_equations_keep_abaqus_order(keys):
    deck = problem_of(toothmesh.Analysis(PAIR, keys).solve()).deck
    linkage = linkage_of(deck)
    (gear,) = deck.shafts.by_gear
    centre, shift, turn = deck.members[gear].centre, np.array([0.3, -0.2, 0.5]), np.array([0.01, 0.02, -0.03])
    places = np.vstack([deck.mesh.points, *(member.centre for member in deck.members), *linkage.points.values()])
    motions = np.hstack([shift + np.cross(turn, places - centre), np.tile(turn, (len(places), 1))])
    motions[[linkage.node(name) for name in linkage.springs]] = 0.0
    unsprung = {(linkage.node(name), at) for name, row in linkage.springs.items() for at in np.flatnonzero(row == 0)}
    # A shoulder's piece is a part of a sum, and is whatever its own spring asks for.
    pieces = {linkage.node(name) for name in linkage.points if "shoulder" in name}
    motions[list(pieces)] = 0.0
    for _, *terms in linkage.equations:
        for node, component, _ in (term for term in terms if term.node in pieces and term.value == -1.0):
            motions[node, component] += sum(
                term.value * motions[term[:2]] for term in terms if term.node < len(deck.mesh.points)
            )
    eliminated = {(tie.nodes[0], axis) for tie in deck.ties() for axis in range(3)}
    assert pieces and len(linkage.equations) > 1000
    for terms in linkage.equations:
        assert not eliminated & {term[:2] for term in terms}
        eliminated.add(terms[0][:2])
        if terms[0].node != linkage.node("approach") and terms[0][:2] not in unsprung:
            assert sum(term.value * motions[term[:2]] for term in terms) == approx(0, abs=1e-9)


@pytest.mark.slow
def test_a_bare_mesh_says_that_it_has_no_shafts(tmp_path):
    result = exported(BOTH | ONE_TOOTH | HELICAL, tmp_path, "bdf,cdb,inp")
    (warning,) = [text for text in result.warnings if "without shafts" in text]
    assert "mesh.bdf, mesh.cdb." in warning
    for read, name in ((mesh_readers.by_mapdl_archive, "mesh.cdb"), (mesh_readers.by_pynastran, "mesh.bdf")):
        assert len(read(tmp_path / name)[0].sizes) == result.run.mesh.elements
