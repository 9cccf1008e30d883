"""CalculiX on the coarsest helical deck, which reduced integration would make 2% too soft."""

import shutil

import aster
import calculix
import pytest
from builders import field
from pytest import approx

import toothmesh


@pytest.mark.release
@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_a_coarse_deck_is_as_stiff_as_our_model(tmp_path):
    """Friction plays no part, so it is left out: that saves the steps in which the gears roll."""
    name, keys = aster.CASES["helical-friction"]
    case = toothmesh.load_case(name, keys | {"load.friction": 0})
    ours, theirs = field(case), calculix.solve(calculix.deck_of(case), tmp_path)
    assert theirs.transmission_error == approx(1000 * ours.transmission_error, rel=0.003)
    assert theirs.section.pressure.max() == approx(ours.main.middle.pressure.max(), rel=0.02)
