"""The loaded mesh cycle."""

import csv
import math

import numpy as np
import pytest
from builders import spur
from marks import release
from pytest import approx
from solves import shared_cycle

import toothmesh

PLANE = {"mesh.model": "plane-strain"}


def cycle(name, **keys):
    """Return the cycle in plane strain. Each keyword is a case key, with two underscores for its dot."""
    return shared_cycle(name, PLANE | {key.replace("__", "."): value for key, value in keys.items()})


def pairs_of(result):
    return [pair for position in result.cycle.positions for pair in position.pairs]


@pytest.mark.parametrize("name", ["fzg-c", release("protasov")])
@pytest.mark.slow
def test_positions_agree_with_single_runs(name):
    result = cycle(name, load__single_pair=False, load__friction=0.1)
    for position in result.cycle.positions[3::11]:
        # The middle pair, so that both solve the same five teeth.
        pair = next(pair for pair in position.pairs if pair.pair == 0)
        settings = {"load.position": pair.position, "mesh.sector_teeth": 5}
        alone = toothmesh.run(toothmesh.load_case(result.case, settings))
        assert position.transmission_error == approx(alone.contact.transmission_error, rel=0.001)
        assert (pair.pressure, pair.normal_force) == approx(
            (alone.contact.pressure, alone.contact.normal_force), rel=0.0025
        )
        assert pair.root_stress == approx(alone.stress.root, rel=0.02)


@pytest.mark.slow
def test_pressure_along_the_path_is_hertzs():
    result, line = cycle("fzg-c"), 34.925
    smooth = [pair for pair in pairs_of(result) if 0.05 < pair.position < 0.95]
    assert len(smooth) > 45
    for pair in smooth:
        radius = 4.2946 + pair.position * 1.4624 * 13.2846
        assert pair.pressure == approx(
            math.sqrt(pair.normal_force / 14 * 113187 * line / (math.pi * radius * (line - radius))), rel=0.005
        )
    assert 1 <= result.cycle.max_pressure / max(pair.max_pressure or 0 for pair in pairs_of(result)) < 1.01


@pytest.mark.slow
def test_loaded_teeth_touch_outside_the_path_on_their_corners():
    heavy, light = cycle("fzg-c"), cycle("fzg-c", load__torque=3, cycle__positions=10)
    outside = [pair for pair in pairs_of(heavy) if not 0 <= pair.position <= 1]
    assert outside and all(pair.on_corner and pair.pressure is None for pair in outside)
    assert any("sharp tip" in warning for warning in heavy.warnings)
    assert heavy.cycle.loaded_contact_ratio > 1.55
    assert light.cycle.loaded_contact_ratio == approx(1.4624, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fzg-c", release("reference")])
def test_harmonics_account_for_the_transmission_error(name):
    figures = cycle(name).cycle
    errors = np.array([position.transmission_error for position in figures.positions])
    phase = 2 * np.pi * np.arange(40) / 40
    assert figures.harmonics[0] == approx(math.hypot(errors @ np.cos(phase), errors @ np.sin(phase)) / 20)
    assert np.sum(np.square(figures.harmonics)) / 2 == approx(errors.var(), rel=0.03)
    assert errors[0] == approx(errors[-1], rel=0.005)  # no step where the cycle repeats


@pytest.mark.release
def test_pair_stiffness_and_root_stress_meet_an_independent_model():
    # As in test_spur_contact. That model's pair stiffness is 19.8 on three teeth and 19.2 on five.
    fifty = spur(3, [50, 50], face_width=20) | {"load": {"torque": 340}, "mesh": {"model": "plane-strain"}}
    fifty["body"] = {"support": "sector"}
    single = toothmesh.cycle(toothmesh.load_case(fifty, {"load.single_pair": True})).cycle
    middle = single.positions[20]
    # Ours converges to 19.63.
    assert middle.pairs[0].position == approx(0.5, abs=0.02) and middle.stiffness == approx(19.8, rel=0.009)
    light = toothmesh.cycle(toothmesh.load_case(fifty, {"load.single_pair": True, "mesh.sector_teeth": 5})).cycle
    assert light.positions[20].stiffness == approx(19.2, rel=0.01)

    fzg = cycle("fzg-c", load__single_pair=True, body__support="sector")
    places, roots = zip(*((pair.position, pair.root_stress) for pair in pairs_of(fzg)), strict=True)
    assert np.interp(fzg.geometry.points["D"].position, places, np.array(roots)[:, 0]) == approx(384.0, rel=0.016)
    assert np.interp(fzg.geometry.points["B"].position, places, np.array(roots)[:, 1]) == approx(372.6, rel=0.007)


@pytest.mark.parametrize(
    ("name", "torque", "loss_factor", "tolerance"),
    [("fzg-c", 35.25, 0.1986, 0.012), ("leshenko", 180, 0.1494, 0.012)],
)
@pytest.mark.release
def test_mean_efficiency_meets_ohlendorfs_loss_factor(name, torque, loss_factor, tolerance):
    figures = cycle(name, load__friction=0.05, load__torque=torque, load__single_pair=False).cycle
    # Ohlendorf shares the load equally. Elastic teeth carry less at the ends of the path, but a little beyond them.
    assert figures.loss_factor == approx(loss_factor, rel=tolerance)
    assert figures.mean_efficiency == approx(1 - 0.05 * loss_factor, abs=1e-4)


def test_a_rounded_tip_leaves_no_singular_position():
    result = cycle(
        "fzg-c", modification__tip_rounding=0.5, mesh__model="3d", cycle__method="fast", mesh__refinement=0.6
    )
    assert not any(pair.on_corner for pair in pairs_of(result))


@pytest.mark.release
def test_in_3d_and_its_files(tmp_path):
    keys = {"cycle.positions": 4, "cycle.check": "whole", "mesh.elements_across_patch": 6, "mesh.refinement": 0.6}
    spatial = toothmesh.cycle(toothmesh.load_case("reference", keys), tmp_path)
    plane = cycle("reference", cycle__positions=4).cycle
    # A face of 20 modules is nearly in plane strain.
    assert spatial.cycle.mean_stiffness == approx(plane.mean_stiffness, rel=0.02)
    assert spatial.cycle.max_pressure == approx(plane.max_pressure, rel=0.015)
    assert spatial.cycle.face_load_factor == approx(1.015, abs=0.01)
    with (tmp_path / "cycle.csv").open() as file:
        assert [float(row["load_share"]) for row in csv.DictReader(file)] == [
            pair.load_share for pair in pairs_of(spatial)
        ]
