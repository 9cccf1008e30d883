"""Every pinned result comes back."""

from importlib.metadata import version

import pytest
from pins import PINS, TOLERANCES, figures, stored
from pytest import approx


def marked(name):
    is_quick = "plane" in name or name.startswith(("geometry", "map")) or name == "run-fzg-c"
    return pytest.param(name, marks=() if is_quick else pytest.mark.slow)


def agrees(name, key, was, found):
    if not (isinstance(was, float) and isinstance(found, float)):
        return was == found
    tolerance = TOLERANCES.get(name, 1e-6)
    if ".verification." in key:  # a ratio, less 1
        return 1 + found == approx(1 + was, rel=tolerance)
    if name == "cycle-rounding" and key.endswith(".z"):  # both halves of the face tie, and rounding picks one
        was, found = abs(was), abs(found)
    if ".patch.pressure." in key:  # rounding is a share of the peak, about 1000 MPa, also at the patch's foot
        return found == approx(was, rel=tolerance, abs=1e-3)
    # The absolute part is for figures that are zero but for rounding, such as a spur pair's axial force.
    return found == approx(was, rel=tolerance, abs=1e-6)


@pytest.mark.parametrize("name", [marked(name) for name in PINS])
def test_it_gives_what_was_pinned(name):
    pin = stored(name)
    if pin["gmsh"] != version("gmsh") and not name.startswith(("geometry", "map")):
        pytest.skip(f"the pin holds for the meshes of gmsh {pin['gmsh']}")
    found = figures(PINS[name]())
    moved = {
        key: (was, found.get(key, "gone"))
        for key, was in pin["figures"].items()
        if not agrees(name, key, was, found.get(key, "gone"))
    }
    assert moved == {}
