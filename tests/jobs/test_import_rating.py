"""What `import` gives a case for `rate`: its duty, speed, steels, oil and factors."""

import pytest
from pytest import approx
from rexs_models import one_stage
from support.gear_files import PAIR, has, imported, kisssoft, stplus

import toothmesh
from toothmesh import InputError
from toothmesh.design.rating import rated_design
from toothmesh.inputs.case_file import load_case

STEELS = {
    "material.kind": "case-hardened",
    "material.contact_limit": 1500,
    "material.root_limit": 430,
    "material.flank_roughness": 4.8,
    "material.root_roughness": 20,
    "oil.viscosity_40": 220,
    "rating.accuracy_grade": 6,
}
# The data of the rating in KISSsoft's report of 03/2017 on that pair.
NREL = PAIR | {
    "nnominal": [1165.885],
    "mat.behandlung": [4, 4],
    "mat.limh": [1500] * 2,
    "mat.limf": [430] * 2,
    "RZH": [4.8] * 2,
    "RZF": [20] * 2,
    "Vqual": [6, 6],
    "RechSt.TolISO1328v1995": 1,
    "ZS.H": 175200,
    "ZS.KA": 1.25,
    "ZS.Oil.nu40": 220,
    "ZS.SSi_fix.Flanke": 1.25,
    "ZS.SSi_fix.Fuss": 1.56,
    "ZP[0].KHb": 1.15,
    "Zst.KHbVariant": 1,
    "ZP[0].KV.KV": 1.092,
    "Zst.KVFlag": 0,
    "ZP[0].KHa": 1.069,
    "Zst.KHaFlag": 0,
}


def steps_of(entry):
    return [(step.torque, step.speed, step.hours) for step in entry.case.duty.steps]


def increaser(*times):
    """Return a model whose wheel of 40 teeth is driven, in three load cases with these attributes of the gear unit."""
    model = one_stage(torque=None)
    model.set(model.shafts[0], rotational_speed=None, defines_speed=None)
    model.on(model.shafts[0], "external_load", transmits_torque=True)
    load = next(number for number, (kind, *_) in model.parts.items() if kind == "external_load")
    model.set(load, defines_torque=True)
    model.duties = [
        {model.unit: time, load: {"torque_around_u_axis": torque}, model.shafts[1]: {"rotational_speed": speed}}
        for time, torque, speed in zip(times, (200.0, -80.0, 0.0), (500.0, -100.0, 50.0), strict=True)
    ]
    return model


def shares(key="operating_time_fraction", **others):
    return [{key: (percent, "%"), **others} for percent in (60.0, 30.0, 10.0)]


@pytest.mark.parametrize(
    ("times", "whole"),
    [
        (shares(), {"operating_time": (1000.0, "h")}),
        (shares("load_duration_fraction"), {"load_duration": 1000.0}),
        (shares(operating_time=1000.0), {}),
        ([{"operating_time": hours} for hours in (600.0, 300.0, 100.0)], {}),
        ([{"operating_time": 10 * share, "operating_time_fraction": share} for share in (60.0, 30.0, 10.0)], {}),
    ],
)
def test_a_rexs_spectrum_is_the_duty_of_both_flanks_cases(tmp_path, times, whole):
    model = increaser(*times)
    model.set(model.unit, **whole)
    first, second = imported(tmp_path, model.as_xml(), "model.rexs")
    # A wheel that is driven forwards drives the pinion backwards, so the drive flanks carry.
    assert steps_of(first) == steps_of(second) == [(100, 1000, 600), (-40, 200, 300), (0, 0, 100)]
    assert [(entry.case.load.flank, entry.case.load.speed) for entry in (first, second)] == [
        ("drive", 1000),
        ("coast", 200),
    ]
    assert not has(first.left_out, "time") and not has(first.left_out, "speed")


def test_shares_without_a_running_time_make_rate_ask_for_the_life(tmp_path):
    entry, _ = imported(tmp_path, increaser(*shares()).as_xml(), "model.rexs")
    with pytest.raises(InputError, match="rating.life: a rating lacks a key"):
        rated_design(load_case(entry.case, STEELS))
    steps = rated_design(load_case(entry.case, STEELS | {"rating.life": 50})).steps
    assert [(step.flank, step.hours) for step in steps.values()] == [("drive", approx(30)), ("coast", approx(15))]


def test_a_load_case_without_its_time_gives_no_duty_and_one_without_its_speed_borrows_none(tmp_path):
    entry, _ = imported(tmp_path, increaser(*shares()[:2], {}).as_xml(), "model.rexs")
    assert entry.case.duty.steps is None and has(entry.left_out, "operating_time_fraction = 30 to 60 %")
    model = increaser(*shares())
    del model.duties[1][model.shafts[1]]
    entry, _ = imported(tmp_path, model.as_xml(), "model.rexs")
    assert entry.case.load.speed is None and [speed for _, speed, _ in steps_of(entry)] == [1000, None, 0]


def test_an_idler_gets_its_speed_but_no_life(tmp_path):
    model = one_stage()
    model.set(model.unit, operating_time=500.0)
    assert imported(tmp_path, model.as_xml(), "model.rexs")[0].case.rating.life == 500
    model.stage(model.wheel, model.gear(model.shaft(-30.0), 25))
    cases = imported(tmp_path, model.as_xml(), "model.rexs")
    assert [(entry.case.load.speed, entry.case.rating.life) for entry in cases] == [(1000, None), (800, None)]
    assert has(cases[0].left_out, "further mates")


def test_a_rexs_model_that_states_all_is_rated_as_it_is(tmp_path):
    model = one_stage(application_factor_iso_6336_2019=1.25)
    model.set(model.unit, operating_time=500.0)
    model.set(model.casing, temperature_lubricant=(70.0, "C"))
    model.refer(model.casing, "lubricant", viscosity_at_40_degree_celsius=(100.0, "mm^2 / s"))
    kind = "heat_treated_material_type_iso_6336_2006"
    model.refer(
        model.pinion,
        "material",
        endurance_limit_flank=1500.0,
        endurance_limit_root=430.0,
        **{kind: "case_hardened_wrought_steel"},
    )
    limits = {
        "allowable_stress_number_contact_iso_6336_2016": 700.0,
        "allowable_stress_number_tooth_root_iso_6336_2016": 580.0,
    }
    model.refer(
        model.wheel,
        "material",
        surface_hardness_brinell=(240.0, "HB"),
        **limits,
        **{kind: "through_hardened_wrought_steel"},
    )
    for gear, grade in ((model.pinion, "6"), (model.wheel, "7")):
        roughness = {"averaged_peak_to_valley_height_flank": (4.0, "mum"), "averaged_peak_to_valley_height_root": 20.0}
        model.set(gear, tolerance_class_according_to_iso_1328_2013=grade, **roughness)
    (entry,) = imported(tmp_path, model.as_xml(), "model.rexs")
    mesh = rated_design(entry.case).mesh
    assert [steel[:5] for steel in mesh.steels] == [
        ("case-hardened", 1500, 430, 4, 20),
        ("through-hardened", 700, 290, 4, 20),
    ]
    assert (mesh.steels[1].hardness, mesh.viscosity, mesh.grade, mesh.application_factor) == (240, 100, 7, 1.25)
    assert entry.case.oil.temperature == 70 and entry.left_out == []


def test_cast_iron_gets_no_limits_and_an_impossible_limit_is_dropped_alone(tmp_path):
    model = one_stage()
    model.refer(model.pinion, "material", endurance_limit_flank=1.5, endurance_limit_root=430.0)
    model.refer(
        model.wheel, "material", endurance_limit_flank=400.0, heat_treated_material_type_iso_6336_2006="grey_cast_iron"
    )
    (entry,) = imported(tmp_path, model.as_xml(), "model.rexs")
    assert (entry.case.material.contact_limit, entry.case.material.root_limit) == (None, (430, None))
    assert has(entry.warnings, "pinion's contact_limit is dropped") and has(entry.left_out, "grey_cast_iron")


def test_only_the_factors_that_were_typed_into_kisssoft_are_given(tmp_path):
    rating = imported(tmp_path, kisssoft(NREL))[0].case.rating
    assert (rating.face_load_factor, rating.dynamic_factor, rating.transverse_load_factor) == (1.15, None, None)
    assert (rating.edition, rating.life, rating.least_contact_safety, rating.least_root_safety) == (
        2006,
        175200,
        1.25,
        1.56,
    )


@pytest.mark.slow
def test_a_kisssoft_file_is_rated_as_its_report(tmp_path):
    """That report's root stresses are those of teeth without their thickness allowance."""
    (entry,) = imported(tmp_path, kisssoft(NREL | {"Zst.KHaFlag": 1, "As.E": [], "As.i": []}))
    rating = toothmesh.rate(entry.case).rating
    assert rating.contact_safety == approx((1.81, 1.88), rel=0.005)
    assert rating.root_safety == approx((3.26, 3.09), rel=0.005)


@pytest.mark.slow
def test_thinned_teeth_and_a_computed_load_factor_rate_under_the_report(tmp_path):
    (entry,) = imported(tmp_path, kisssoft(NREL))
    rating = toothmesh.rate(entry.case).rating
    assert rating.contact_safety == approx((0.985 * 1.81, 0.985 * 1.88), rel=0.003)
    assert all(0.96 < ours / theirs < 0.97 for ours, theirs in zip(rating.root_safety, (3.26, 3.09), strict=True))


def test_a_kisssoft_spectrum_is_a_duty_of_the_pinion(tmp_path):
    spectrum = {"Anz": 3, "InputPower": 0, "h": "0.5,0.3,0.2", "T": "1.2,-0.5,0", "n": "1,2,0"}
    keys = {"z": [95, 24], "x.nul": [0.669087, 0.48], "di": [], "Tnominal": [9500], "nnominal": [240], "ZS.H": 1000}
    keys |= {f"ZS.LK.{key}": value for key, value in spectrum.items()}
    (entry,) = imported(tmp_path, kisssoft(NREL | keys))
    assert steps_of(entry) == [(2880, 950, 500), (-600, 1900, 300), (0, 0, 200)]
    (entry,) = imported(tmp_path, kisssoft(NREL | keys | {"ZS.LK.InputFactor": 0}))
    assert (entry.case.duty.steps, entry.case.rating.life) == (None, None)


@pytest.mark.parametrize(
    "speeds", [{"nnominal": [47.763158, 0, 0]}, {"nnominal": [0, 0, 0], "ZS.Planet.nStegnominal": 12.1}]
)
def test_a_planet_turns_against_its_carrier(tmp_path, speeds):
    """KISSsoft gives the planet of the NREL gearbox's first stage 39.8588 1/min."""
    sizes = {"ZS.Geo.mn": 45, "z": [19, 17, -56], "b": [491] * 3, "ZP[0].a": 863, "ZS.AnzahlZwi": 3, "ZS.H": 1000}
    cases = imported(tmp_path, kisssoft(sizes | {"x.nul": [0.617], "Tnominal": [1e6]} | speeds, "Z014"))
    assert [(entry.case.load.speed, entry.case.rating.life) for entry in cases] == [
        (approx(39.8588, rel=1e-5), None)
    ] * 2


def test_an_stplus_file_gives_its_duty_steel_and_oil(tmp_path):
    blocks = """$ Tragfaehigkeit_Allgem
        DREHMOMENT = 100
        DREHZAHL = % 500
        LASTSPIELE = % 6000000
        ANTEIL_DREHMOMENT = 1.5 ANTEIL_LASTSPIELE = 0.25
        ANTEIL_DREHMOMENT = -0.5 ANTEIL_LASTSPIELE = 0.75
        SCHMIERSTOFF = VG100
        WERKSTOFF = 16MnCr5 PA66
        $ TR_DIN3990_1987
        ANWENDUNGSFAKTOR = 1.1
        $ 16MnCr5
        WAERMEBEHANDLUNG = einsatzgehärtet
        DIN3990/87_SIGMA_HLIM = 1460
        DIN3990/87_SIGMA_FE = 860
        $ PA66
        ELASTIZITAETSMODUL = 2300
        DIN3990/87_SIGMA_HLIM = 70
        $ VG100
        NUE40 = 100"""
    (entry,) = imported(tmp_path, stplus(blocks))
    case, material = entry.case, entry.case.material
    assert steps_of(entry) == [(150, 1000, 50), (-50, 1000, 150)]
    assert (material.kind, material.contact_limit, material.root_limit) == (
        ("case-hardened", None),
        (1460, None),
        (430, None),
    )
    assert (case.oil.viscosity_40, case.rating.application_factor) == (100, 1.1) and not has(entry.warnings, "dropped")
