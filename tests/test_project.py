"""The manual's examples run, and imports point one way."""

import ast
import re
from pathlib import Path

import pytest

import toothmesh

ROOT = Path(__file__).parent.parent
LAYERS = ["geometry", "meshing", "solve", "postproc"]
MANUAL = "".join(page.read_text("utf-8") for page in sorted((ROOT / "docs").glob("*.md")))
SHARED = {"arrays", "errors", "case"}


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    nodes = [node for path in (ROOT / layer).glob("*.py") for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    used = {module.split(".")[1] for module in modules if module.startswith("toothmesh.")}
    assert used <= SHARED | set(LAYERS[: LAYERS.index(layer) + 1])


@pytest.mark.parametrize("example", re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL), ids=len)
def test_python_examples_run(example, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(example, {"__name__": "__main__"})
    assert re.match(r"\d", capsys.readouterr().out)


def test_every_case_key_is_in_the_manual():
    manual = (ROOT / "docs/case-file.md").read_text("utf-8")
    for section, field in toothmesh.Case.model_fields.items():
        for key in getattr(field.annotation, "model_fields", []):
            assert f"`{section}.{key}`" in manual


def test_every_public_name_exists():
    assert all(callable(getattr(toothmesh, name)) for name in toothmesh.__all__)
