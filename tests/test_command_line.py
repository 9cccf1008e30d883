"""The commands as a user meets them: output, files, exit status, and bad input."""

import json
import os
import pkgutil
import subprocess
import sys
import tomllib
from pathlib import Path

import meshio
import numpy as np
import pytest
from builders import contents
from marks import release
from pytest import approx

import toothmesh
from toothmesh.cli import main

PLANE = ["--set", "mesh.model=plane-strain"]
RESULT_KEYS = {
    "geometry": "contact_ratio centre_distance working_pressure_angle tip_thickness undercut clearance "
    "double_convex_height",
    "hertz": "pressure half_width reduced_radius local_pressure",
    "contact": "pressure nodal_pressure half_width max_pressure normal_force load_share pressure_error efficiency "
    "transmission_error",
    "stress": "subsurface_von_mises subsurface_depth root",
    "mesh": "nodes dofs",
    "timings": "cad mesh solve postproc",
}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_main_job_from_process_start(all_cores):
    done = subprocess.run(
        [sys.executable, "-m", "toothmesh", "run", "fzg-c", "--json"], capture_output=True, check=True
    )
    result, folder = json.loads(done.stdout), Path("results/fzg-c")
    assert json.loads((folder / "results.json").read_text(encoding="utf-8")) == result
    for section, keys in RESULT_KEYS.items():
        assert all(result[section][key] is not None for key in keys.split())
    assert (result["format"], result["warnings"], result["case"]["profile"]["root_radius"]) == (1, [], 0.38)
    assert (folder / "gears.step").read_bytes().startswith(b"ISO-10303-21")
    assert all((folder / name).read_bytes().startswith(b"\x89PNG") for name in ("pressure.png", "stress.png"))

    fields = meshio.read(folder / "solution.vtu")
    assert len(fields.points) == result["mesh"]["nodes"] and list(fields.cells_dict) == ["hexahedron27"]
    for gear in (1, 2):
        nodes = np.unique(fields.cells[0].data[fields.cell_data["gear"][0] == gear])
        middle = nodes[fields.points[nodes, 2] == 0]
        assert fields.point_data["contact_pressure"][middle].max() == approx(result["contact"]["pressure"], rel=0.01)
        assert fields.point_data["von_mises"][middle].max() == approx(
            result["stress"]["subsurface_von_mises"][gear - 1], rel=0.02
        )


def test_the_table_compares_with_hertz_and_prints_no_singular_peak(capsys):
    assert main(["run", "fzg-c", *PLANE, "--set", "name=[red]x[/oops]\x1b[2J"]) == 0
    printed = capsys.readouterr().out
    assert "1655" in printed and "[red]x[/oops]" in printed and "\x1b" not in printed
    assert main(["run", "fzg-c", *PLANE, "--set", "load.position=A"]) == 0
    assert "singular" in next(line for line in capsys.readouterr().out.splitlines() if "Peak pressure" in line)


def test_the_version_is_that_of_the_project(capsys):
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))["project"]
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"toothmesh {project['version']}\n"


def test_a_printed_case_is_a_case_file(capsys):
    assert main(["cases"]) == 0
    assert {"reference", "protasov", "leshenko", "fzg-c"} <= set(capsys.readouterr().out.split())
    assert main(["cases", "fzg-c", "--set", "load.torque=94.1", "--set", "mesh.model=plane-strain", "-o", "mine"]) == 0
    assert tomllib.loads(capsys.readouterr().out)["load"]["torque"] == 94.1
    assert main(["geometry", "mine/fzg-c.toml", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["hertz"]["pressure"] == approx(924.1, abs=0.1)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("load.torqe=5", ["load.torqe", "no such key", "load.torque"]),
        ("torque=5", ["torque", "no such key", "load.torque"]),
        ("pair.module=big", ["pair.module", "'big'", "number"]),
        ("pair.module=true", ["pair.module", "not a number"]),
        ("pair.teeth=[20.5, 40]", ["pair.teeth", "20.5", "integer"]),
        ("pair.teeth=[20, 40, 60]", ["pair.teeth", "[sun, planet, -ring]"]),
        ("pair.teeth=20,40", ["pair.teeth", "[20, 40]"]),
        ("pair.teeth=[2, 40]", ["pair.teeth", "outside 3"]),
        ("pair.teeth=[-40, 80]", ["pair.teeth", "internal"]),
        ("pair.teeth=[40, -30]", ["pair.teeth", "more teeth"]),
        ("load.torque=nan", ["load.torque", "finite"]),
        ("load.torque=-5", ["load.torque", "negative", "load.flank"]),
        ("load.torque=1,000", ["load.torque", "ambiguous"]),
        ("load.torque=", ["load.torque", "missing"]),
        ("load.torque=1e6", ["load.torque", "N m"]),
        ("load.torque=1e-6", ["load.torque", "N m"]),
        ("load.position=1.2", ["load.position", "0 (A) to 1 (E)"]),
        ("load.rolling_history=true", ["load.rolling_history", "plane-strain"]),
        ("pair.module=0.0045", ["pair.module", "metres"]),
        ("material.youngs_modulus=206", ["material.youngs_modulus", "GPa"]),
        ("material.youngs_modulus=2.06e11", ["material.youngs_modulus", "like Pa"]),
        ("pair.tip_diameter=[218, 410]", ["pair.tip_diameter", "pinion's teeth are pointed", "Reduce"]),
        ("pair.tip_diameter=[210, 412.4]", ["pair.tip_diameter", "interference", "fillet"]),
        ("pair.tip_diameter=[213, 410]", ["pair.tip_diameter", "interference", "root circle"]),
        ("pair.tip_diameter=[150, 410]", ["pair.tip_diameter", "no flank"]),
        ("pair.centre_distance=299", ["pair.centre_distance", "too thick"]),
        ("pair.centre_distance=320", ["pair.centre_distance", "do not meet"]),
        ("pair.centre_distance=30", ["pair.centre_distance", "base circles"]),
        ("pair.rim=30", ["pair.rim", "bore"]),
        ("profile.root_radius=0.5", ["profile.root_radius", "0.472"]),
        ("profile.k=5", ["profile.k", "evolute"]),
        ("profile.kind=cycloid", ["profile.kind", "involute"]),
        ("mesh.element_size=1", ["mesh.element_size", "too coarse"]),
        ("mesh.element_size=1e-7", ["mesh.element_size", "limit"]),
        ("mesh.refinement=8", ["mesh", "nodes", "limit"]),
        ("format=2", ["format", "Upgrade"]),
        ("load=3", ["load", "section"]),
        ("nonsense", ["--set", "section.key=value"]),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(capsys, setting, words):
    assert main(["run", "reference", "--json", "--set", setting]) == 2
    printed, message = capsys.readouterr()
    (error,) = [line for line in message.splitlines() if line != "Meshing"]
    assert printed == "" and all(word in error for word in words)
    assert os.listdir() == []


@pytest.mark.parametrize(
    "arguments",
    [["run", "missing.toml"], ["run", "."], ["run"], ["export", "fzg-c", "--format", "iges"], ["cases", "x"]],
)
def test_bad_arguments_exit_2(arguments):
    assert main(arguments) == 2


def test_no_trustworthy_solution_exits_3_and_leaves_nothing(capsys, monkeypatch):
    monkeypatch.setattr("toothmesh.solve.schemes.resolved._MOST_ATTEMPTS", 1)
    monkeypatch.setattr("toothmesh.meshing.spur.plan.REACH", 0.6)
    assert main(["run", "fzg-c", *PLANE, "--json"]) == 3
    printed, message = capsys.readouterr()
    assert printed == "" and "border of its insert" in message and os.listdir() == []


def test_results_are_never_overwritten_unasked(capsys):
    assert main(["run", "fzg-c", *PLANE]) == main(["run", "fzg-c", *PLANE]) == 0
    assert sorted(os.listdir("results")) == ["fzg-c", "fzg-c-2"]
    Path("results/fzg-c/notes.txt").write_text("mine")
    before = contents(".")
    assert main(["run", "leshenko", *PLANE, "-o", "results/fzg-c"]) == 2
    assert "--overwrite" in capsys.readouterr().err and contents(".") == before
    assert main(["run", "leshenko", *PLANE, "-o", "results/fzg-c", "--overwrite"]) == 0
    assert "Leshenko" in Path("results/fzg-c/results.json").read_text(encoding="utf-8")
    assert Path("results/fzg-c/notes.txt").read_text() == "mine"


@pytest.mark.parametrize("moment", ["shutil.rmtree", "pathlib.Path.rename"])
def test_commands_started_together_each_keep_their_results(monkeypatch, capsys, moment):
    """The second command runs from start to end while the first checks its folder, or is about to make it."""
    command, step = ["map", "fzg-c", "--points", "3", "--set"], pkgutil.resolve_name(moment)

    def let_the_other_in(*arguments, **options):
        monkeypatch.setattr(moment, step)
        assert main([*command, "name=quick"]) == 0
        return step(*arguments, **options)

    monkeypatch.setattr(moment, let_the_other_in)
    assert main([*command, "name=slow"]) == 0
    names = {folder: toothmesh.load_result(Path("results", folder)).case.name for folder in os.listdir("results")}
    assert names == {"fzg-c-map": "quick", "fzg-c-map-2": "slow"} and os.listdir() == ["results"]
    assert capsys.readouterr().err.endswith("fzg-c-map-2\n")


@pytest.mark.slow
@pytest.mark.parametrize("failing_move", [release(1), 4, release(6)])
def test_a_failure_while_publishing_puts_the_earlier_results_back(monkeypatch, failing_move):
    case = toothmesh.load_case("fzg-c", {"mesh.model": "plane-strain"})
    toothmesh.run(case, "out")
    before, moves, replace = contents("."), [], os.replace

    def flaky(source, target):
        moves.append(source)
        if len(moves) == failing_move:
            raise OSError(28, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", flaky)
    with pytest.raises(toothmesh.InputError, match="No space left"):
        toothmesh.run(toothmesh.load_case(case, {"load.torque": 100}), "out", overwrite=True)
    assert contents(".") == before


def test_a_heading_over_warnings_alone_goes_where_they_go(capsys):
    assert main(["geometry", "fzg-c", "--set", "pair.profile_shift=[-0.3, 0.3]"]) == 0
    printed = capsys.readouterr()
    assert "What else should I know?" not in printed.out
    assert "What else should I know?\nWarning" in printed.err
