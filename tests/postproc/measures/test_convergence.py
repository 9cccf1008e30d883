"""The mesh-convergence study and the error bounds."""

import numpy as np
import pytest
from error_bounds import coarse_root_errors, errors_and_bounds
from pytest import approx

import toothmesh
from toothmesh.meshing.core import size_limit
from toothmesh.postproc.measures.convergence import estimate, observed_order
from toothmesh.postproc.report.pictures import convergence_pictures

PLANE = {"mesh.model": "plane-strain"}


def converge(name, overrides):
    return toothmesh.converge(toothmesh.load_case(name, overrides))


@pytest.mark.parametrize("order", [1.0, 2.0, 2.7])
def test_a_power_law_gives_back_its_order_and_limit(order):
    scales = np.array([0.75, 1.0, 1.5])
    values = 7 - 0.1 * scales**-order
    quantity = estimate(scales, values)
    assert (quantity.order, quantity.best) == approx((order, 7))
    assert quantity.error * 7 >= 1.25 * (7 - values[-1])


def test_scatter_is_not_extrapolated_and_divergence_has_a_negative_order():
    quantity = estimate([1, 2, 4], [10.3, 9.9, 10.02])
    assert (quantity.best, quantity.order) == (10.02, None) and quantity.error > 0.01
    assert observed_order([1, 2, 4], [1, 2**0.4, 4**0.4]) == approx(-0.4)


def test_every_quantity_converges_with_insert_and_background_refined_alike():
    study = converge("fzg-c", PLANE).convergence
    assert [(round(level.elements_across_patch), level.refinement) for level in study.levels] == [
        (4, 0.5),
        (8, 1),
        (16, 2),
        (32, 4),
    ]
    assert study.pressure == study.levels[-1].pressure == approx(1655.6, rel=5e-4)
    assert study.quantities["pressure"].order is None
    assert np.all(np.diff(study.quantities["transmission_error"].values) > 0)  # a finer mesh is softer
    assert study.quantities["worst_pressure"].values == study.quantities["pressure"].values
    assert len(study.quantities) == 10 and all(quantity.error < 0.005 for quantity in study.quantities.values())


@pytest.mark.parametrize(("bounds_away", "verdict"), [(1.1, "pass"), (0.9, "marginal"), (-1.1, "fail")])
def test_the_verdict_allows_for_a_bound_of_the_series_that_is_wider_than_a_runs(bounds_away, verdict):
    keys = PLANE | {"convergence.element_sizes": [0.12, 0.05]}
    study = converge("fzg-c", keys).convergence
    pressure = study.quantities["worst_pressure"]
    assert pressure.error > 2 * study.levels[-1].pressure_error
    allowable = pressure.best * (1 + bounds_away * pressure.error)
    assert converge("fzg-c", keys | {"material.allowable_pressure": allowable}).verdict == verdict


@pytest.mark.slow
def test_a_converged_study_passes_what_a_run_on_its_finest_mesh_calls_marginal():
    finest = PLANE | {"mesh.refinement": 4, "mesh.elements_across_patch": 32}
    worst = toothmesh.run(toothmesh.load_case("fzg-c", finest)).worst
    allowable = worst.root_stress[1] * (1 + 0.8 * worst.root_stress_error[1])
    assert converge("fzg-c", PLANE | {"material.allowable_root_stress.wheel": allowable}).verdict == "pass"


def test_two_meshes_that_agree_by_chance_do_not_narrow_a_bound():
    result = converge("fzg-c", PLANE | {"convergence.element_sizes": [0.08, 0.06]})
    root = result.convergence.quantities["worst_root_wheel"]
    assert root.values[0] == approx(root.values[1], rel=1e-4)
    # The finer mesh is almost the default one, on which a run's bound is 0.8%.
    assert (root.error, result.worst.root_stress_error[1]) == approx((0.008, 0.008), rel=0.05)


@pytest.mark.slow
def test_a_peak_beside_a_tip_keeps_the_bound_of_its_fit():
    study = converge("fzg-c", PLANE | {"load.position": 0.05, "load.single_pair": True}).convergence
    pressure = study.quantities["worst_pressure"]
    assert estimate([level.scale for level in study.levels], pressure.values).error < study.levels[-1].pressure_error
    assert pressure.error == approx(study.levels[-1].pressure_error)


def test_a_tolerance_refines_until_it_is_met():
    loose, tight = (
        converge("fzg-c", PLANE | {"convergence.tolerance": tolerance}).convergence for tolerance in (2e-3, 1.5e-4)
    )
    assert len(loose.levels) < len(tight.levels)
    assert loose.error <= 2e-3 and tight.error <= 1.5e-4
    assert loose.pressure == approx(tight.pressure, rel=loose.error)


@pytest.mark.release
def test_a_tolerance_beyond_the_size_limit_is_no_result(monkeypatch):
    monkeypatch.setattr(size_limit, "MOST_NODES", 20_000)
    with pytest.raises(toothmesh.SolutionError, match="bound on its pressure is still"):
        converge("fzg-c", {"convergence.tolerance": 0.0005})


@pytest.mark.slow
def test_protasovs_study():
    result = toothmesh.converge("protasov-study")
    study = result.convergence
    (curves,) = [
        {curve.name: curve for curve in panel.curves}
        for panel in convergence_pictures(result)["convergence"].chart.panels
        if "Hertz" in [curve.name for curve in panel.curves]
    ]
    assert curves["Hertz"].y == approx([330, 330], rel=0.01)
    assert [list(curves["reference"].x), list(curves["reference"].y)] == [[0.1, 0.05], [310, 338]]
    assert [level.element_size for level in study.levels] == approx([0.1, 0.05])
    assert [level.pressure for level in study.levels] == approx([330, 330], rel=0.015)
    assert study.levels[-1].nodes < 49_000


def test_a_tip_corner_is_named_singular():
    study = converge("fzg-c", PLANE | {"load.position": "A"}).convergence
    corner = study.quantities["corner_pressure"]
    assert (corner.singular, corner.best, study.pressure) == (True, None, None)
    assert (np.diff(corner.values) > 0).all() and -0.5 < corner.order < -0.2
    assert study.quantities["transmission_error"].error < 0.002


@pytest.mark.release
def test_a_face_edge_is_named_singular():
    study = converge("fzg-c", {"pair.face_width": [18, 14], "convergence.element_sizes": [0.12, 0.08]}).convergence
    assert study.quantities["edge_pressure"].singular and study.quantities["edge_pressure"].order < 0
    assert not study.quantities["max_pressure"].singular


@pytest.mark.release
def test_a_runs_bound_covers_the_true_error_without_being_vague():
    """benchmarks/error_bounds.py does the same on more pairs, and for the study's bounds, which takes minutes."""
    error, bound = errors_and_bounds(5, study=False)["run: pressure"].T
    assert np.mean(bound >= error) >= 0.95
    assert np.median(bound / error) <= 10


@pytest.mark.slow
def test_a_coarse_plane_mesh_finds_the_peak_in_the_fillet():
    """With slivers under their fillets, these two pairs' wheels would lose over 10% of their root stress."""
    study = coarse_root_errors([9000, 9003])
    assert study["run: root stress, r = 0.5"][:, 0].max() < 0.01
    for error, bound in (rows.T for rows in study.values()):
        assert (error <= bound).all()
