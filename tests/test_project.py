"""The manual's examples run, and it is complete."""

import re
import shlex
from pathlib import Path

import pytest
from rexs_models import one_stage

import toothmesh
from toothmesh.cli import main

ROOT = Path(__file__).parent.parent
MANUAL = "".join(page.read_text("utf-8") for page in sorted((ROOT / "docs").glob("*.md")))
# The examples run coarsely, for time's sake. tests/validation holds the figures.
QUICKLY = dict.fromkeys(["run", "converge", "export"], "--set=mesh.refinement=0.5") | {"map": "--points=6"}
QUICKLY |= dict.fromkeys(["cycle", "optimise", "tolerance"], "--set=mesh.refinement=0.5 --set=cycle.positions=4")


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("example", examples("python"), ids=len)
def test_python_examples_run(example, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(example, {"__name__": "__main__"})
    assert re.match(r"\d", capsys.readouterr().out)


@pytest.mark.slow
@pytest.mark.parametrize("example", examples("sh"), ids=lambda example: "-".join(example.split()[1:3]))
def test_command_examples_run(example, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "gearbox.rexs").write_text(one_stage().as_xml(), encoding="utf-8")
    for line in example.splitlines():
        program, *arguments = shlex.split(line)
        arguments += QUICKLY.get(arguments[0], "").split()
        if "drive" in line:
            arguments += ["--set=cycle.method=fast", *["--vary=modification.tip_relief=20:40"] * ("optimise" in line)]
        assert program == "toothmesh" and main(arguments) == 0 and capsys.readouterr().out


@pytest.mark.parametrize("example", examples("toml"), ids=len)
def test_case_examples_describe_gears(example, tmp_path):
    toothmesh.export("reference", tmp_path, "csv")
    (tmp_path / "case.toml").write_text(example, encoding="utf-8")
    assert toothmesh.describe(tmp_path / "case.toml").geometry.contact_ratio > 1


def test_links_lead_somewhere():
    for page in (*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            assert (path := page.parent / target if target else page).exists()
            if anchor:
                assert f"# {anchor.replace('-', ' ')}\n" in path.read_text("utf-8").lower().replace("`", "").replace(
                    "-", " "
                ).replace("'", "")


def test_every_case_key_is_in_the_manual():
    manual = (ROOT / "docs/case-file.md").read_text("utf-8")
    for section, field in toothmesh.Case.model_fields.items():
        for key in getattr(field.annotation, "model_fields", []):
            assert f"`{section}.{key}`" in manual


def test_every_public_name_exists():
    assert all(callable(getattr(toothmesh, name)) for name in toothmesh.__all__)
