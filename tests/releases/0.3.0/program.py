"""A user's program for release 0.3.0. It uses each name of that manual, and every later version must run it."""

from operator import attrgetter
from pathlib import Path

from rexs_models import one_stage

import toothmesh

CASES = """beveloid bolted-ring constant-speed electric-drive fzg-c helical internal leshenko leshenko-study protasov
protasov-involute protasov-study reference tsukanov webbed-wheel asymmetric conveyor double-helical evolute-relief
planetary rack reducer sector shafts"""
# The keys that no file beside this one holds.
CASE_KEYS = """channels.diameter channels.distributor_angle conical.start_angle conical.wear_coefficient
convergence.element_sizes convergence.tolerance limits.double_convex_height material.allowable_pressure
modification.end_relief_length modification.root_relief_length modification.tip_relief_length pair.shaper_teeth
probes.positions probes.stations profile.coefficients profile.contact profile.k profile.points profile.points_of
profile.slope profile.speeds body.bolts body.file body.hub_diameter body.hub_width body.outer_diameter
body.rim_thickness body.web_offset body.web_width limits.edge_load_share limits.pressure limits.root_stress
limits.transmission_error load.axle_diameter load.axle_friction modification.root_relief_diameter pair.ball_diameter
pair.ball_size shafts.inclination pair.transverse_module pair.transverse_diametral_pitch pair.tooth_thickness
pair.pin_size profile.transverse_pressure_angle profile.points_note conical.cone_angle conical.skew_angle
conical.end_angle conical.closing_angle conical.tip_angle conical.lowest_angle conical.relative_tip_thickness
modification.relief_blend modification.topography_note shafts.youngs_modulus body.phase material.hardness
material.yield_strength material.flank_ra material.conductivity material.density material.specific_heat
oil.pressure_viscosity load.wheel_torque load.power duty.steps_note rating.stroke rating.mesh_load_factor
rating.dynamic_factor rating.flank_modification_factor rating.lubricant_factor rating.velocity_factor
rating.roughness_factor rating.work_hardening_factor rating.contact_size_factor rating.notch_factor
rating.surface_factor rating.root_size_factor rating.mean_stress_factor mesh.element_size"""
COAST_KEYS = """double_convex_relief end_relief end_relief_length helix_slope lead_crowning lead_misalignment
pitch_error profile_crowning profile_slope relief_shape root_relief root_relief_diameter root_relief_length
tip_relief_diameter tip_relief_length topography twist"""
CONTACT_KEYS = "tooth_pair position normal_force points pressure on_edge"
FIT_KEYS = "degree max_error points rms_error"
PROBE_KEYS = "friction_force hertz_pressure leshenko_pressure margin normal_force position pressure station"

COARSE = {"mesh.model": "plane-strain", "mesh.elements_across_patch": 4, "mesh.refinement": 0.5}
COARSE |= {"load.single_pair": True}
FAST = {"cycle.method": "fast", "cycle.positions": 4, "mesh.refinement": 0.5, "load.single_pair": True}
# With --help a command checks its options and does nothing more.
COMMANDS = """\
cases
cases fzg-c --set load.torque=200 --output mine --overwrite --json
geometry mine/fzg-c.toml --set load.position=B -o geometry --overwrite --json
run coarse/fzg-c.toml --set load.friction=0.1 -o run --overwrite --json
cycle coarse/fzg-c.toml --positions 4 --torques 4 --set load.torque=3 -o cycle --overwrite --json
converge coarse/fzg-c.toml --sizes 0.12,0.08 --set load.torque=300 -o converge --overwrite --json
converge coarse/fzg-c.toml --tolerance 0.02 --help
sweep fzg-c --vary load.torque=100:200:2 --table table.csv --command geometry --workers 1 --set name=x -o sweep --json
sweep fzg-c --scheduler ADDRESS --overwrite --help
map fzg-c --vary pair.profile_shift.pinion=0:0.2 --vary pair.backlash=0:0.1 --points 2 --set name=x -o map --json
map fzg-c --overwrite --help
optimise reference --objective sliding --vary pair.profile_shift.pinion=0:0.2 --set name=x -o best --overwrite --json
optimise fzg-c --objective worst-pressure --torques 50,150 --misalignment -25:25 --help
compare run run --command run --set name=x -o compare --overwrite --json
tolerance fast/fzg-c.toml --vary load.torque=100:200 --samples 4 --seed 1 --set name=x -o spread --overwrite --json
import gearbox.rexs --set load.torque=7 -o meshes --overwrite --json
export fzg-c --one-solid --surface-tolerance 0.1 --help
export fzg-c --format dxf,csv --full --chord-tolerance 0.01 --set name=x -o export --overwrite --json
export planetary --pitches 0.25 --help
rate conveyor --set rating.face_load_factor=1.2 --set rating.transverse_load_factor=1 -o rate --overwrite --json
"""


def use_functions():
    for name in CASES.split():
        assert name in toothmesh.case_names() and "[pair]" in toothmesh.case_text(name=name)
    case = toothmesh.load_case(source="fzg-c", overrides=COARSE)
    assert isinstance(case, toothmesh.Case) and toothmesh.load_case(case.to_dict()) == case
    attrgetter(*CASE_KEYS.split())(toothmesh.load_case("tsukanov", {"channels.count": 3}))
    relieved = toothmesh.load_case(case, {"modification.coast.tip_relief": 10})
    attrgetter(*COAST_KEYS.split())(relieved.modification.coast)
    surface = toothmesh.describe("leshenko-study").pressure_surface
    attrgetter("face_width", "hertz", "leshenko", "roll_angle")(surface)

    stages = []
    usual = {"output": None, "overwrite": True, "progress": stages.append}
    probed = toothmesh.load_case(case, {"probes.positions": [0.5]})
    run = toothmesh.run(case=probed, reshape=None, **usual)
    assert isinstance(run, toothmesh.RunResult) and isinstance(stages[0], toothmesh.Stage)
    attrgetter("text", "done", "total")(stages[0])
    attrgetter(*PROBE_KEYS.split())(run.probes[0])
    Path("run.json").write_text(run.to_json(), encoding="utf-8")
    assert toothmesh.load_result(source="run.json").contact == run.contact

    light = toothmesh.load_case(case, {"cycle.positions": 4, "load.torque": 3})
    assert isinstance(toothmesh.cycle(case=light, reshape=None, **usual), toothmesh.CycleResult)
    two_sizes = toothmesh.load_case(case, {"convergence.element_sizes": [0.12, 0.08]})
    assert isinstance(toothmesh.converge(case=two_sizes, reshape=None, **usual), toothmesh.ConvergenceResult)
    shifts = {"pair.profile_shift.pinion": (0, 0.2), "pair.profile_shift.wheel": (0, 0.2)}
    assert isinstance(toothmesh.existence_map(case="reference", vary=shifts, points=2, **usual), toothmesh.MapResult)
    shift = dict([shifts.popitem()])
    optimum = toothmesh.optimise(case="reference", objective="sliding", vary=shift, misalignment=None, **usual)
    assert isinstance(optimum, toothmesh.OptimumResult)
    comparison = toothmesh.compare(sources=[run, "run.json"], command="run", overrides=None, **usual)
    assert isinstance(comparison, toothmesh.ComparisonResult)
    fast = toothmesh.load_case("fzg-c", FAST)
    spread = toothmesh.tolerance(case=fast, vary={"load.torque": (100, 200)}, samples=4, seed=1, **usual)
    assert isinstance(spread, toothmesh.ToleranceResult)

    Path("gearbox.rexs").write_text(one_stage().as_xml(), encoding="utf-8")
    imported = toothmesh.import_rexs(source="gearbox.rexs", output=None, overrides={"load.torque": 7}, overwrite=True)
    assert isinstance(imported, toothmesh.ImportResult)
    attrgetter("cases", "left_out", "program", "source", "version")(imported.import_)

    usual |= {"output": "flanks"}
    shapes = {"full": False, "one_solid": False, "chord_tolerance": 1e-4, "surface_tolerance": None, "reshape": None}
    export = toothmesh.export(case="protasov", formats=["csv"], **shapes, **usual)
    assert isinstance(export, toothmesh.ExportResult)
    points = {"profile.kind": "points", "profile.points": "flanks/profiles.csv", "profile.k": None}
    fitted = toothmesh.describe(case=toothmesh.load_case("protasov", points), output=None, overwrite=True)
    assert isinstance(fitted, toothmesh.GeometryResult)
    attrgetter(*FIT_KEYS.split())(fitted.geometry.fit)

    usual |= {"output": "torques", "table": None, "command": "geometry", "workers": 1, "scheduler": None}
    assert isinstance(toothmesh.sweep(case=case, vary={"load.torque": [100]}, **usual), toothmesh.SweepResult)

    gearing = toothmesh.synthesise(
        speed=lambda t: 0.0, pitch_radii=(50, -100), gear=1, start=(10, 20), span=(-0.2, 0.1)
    )
    attrgetter("time", "pressure_angle", "distance", "path", "pinion", "wheel", "rack", "speed", "curvature")(
        gearing.at()
    )
    assert gearing.valid_range

    assert issubclass(toothmesh.SolutionError, toothmesh.ToothmeshError)
    try:
        toothmesh.load_case(case, {"load.torque": -1})
    except toothmesh.ToothmeshError as error:
        assert isinstance(error, toothmesh.InputError) and error.field == "load.torque" and error.cause and error.fix
    else:
        raise AssertionError("a negative torque was taken")

    use_toolkit(case, fast)
    use_stage()
    given = toothmesh.load_case("conveyor", {"rating.face_load_factor": 1.2, "rating.transverse_load_factor": 1})
    rating = toothmesh.rate(case=given, output=None, overwrite=True, progress=stages.append)
    assert isinstance(rating, toothmesh.RatingResult)
    assert "worst.pressure" in toothmesh.result_keys(command="cycle", under="worst", stage=False)
    attrgetter("phase", "share")(stages[0])
    attrgetter("safety", "root_safety")(run)
    attrgetter("text", "level", "topic")(toothmesh.describe(case="internal").ranked_warnings()[0])


def use_toolkit(case, fast):
    analysis = toothmesh.Analysis(case=case, overrides={"load.friction": 0.1}, reshape=None, progress=None)
    assert analysis.case.load.friction == 0.1 and analysis.placement(gear="wheel").shape == (4, 4)
    assert analysis.profile(gear="pinion", tolerance=0.01).shape[1] == 2 and analysis.solid(gear="pinion").isValid()
    mesh = analysis.mesh(position=0.6)
    assert isinstance(mesh, toothmesh.Mesh) and mesh.to_meshio().cell_sets and not mesh.is_half
    assert (
        len(mesh.skfem_nodes(gear="wheel")) <= len(mesh.points(gear="wheel")) and mesh.to_skfem(gear="wheel").boundaries
    )
    for solution in (analysis.solve(mesh=mesh), analysis.solve(position=0.6)):
        assert isinstance(solution, toothmesh.Solution) and isinstance(solution.result, toothmesh.RunResult)
    for name in ("points", "displacement", "stress", "principal_stress", "von_mises", "contact_force"):
        assert len(getattr(solution, name)(gear="wheel")) == len(solution.mesh.points("wheel"))
    assert solution.to_meshio().point_data and isinstance(solution.contacts[0], toothmesh.Contact)
    attrgetter(*CONTACT_KEYS.split(), "areas", "shear", "sticks", "tractions", "normals")(solution.contacts[0])
    two_sizes = {"convergence.element_sizes": [0.12, 0.08]}
    assert isinstance(toothmesh.Analysis(case, two_sizes).converge(), toothmesh.ConvergenceResult)

    cycle = toothmesh.Analysis(fast).cycle()
    assert isinstance(cycle, toothmesh.Cycle) and isinstance(cycle.result, toothmesh.CycleResult)
    field = cycle.fields[0]
    assert isinstance(field, toothmesh.CycleField) and isinstance(field.contacts[0], toothmesh.LineContact)
    attrgetter("rotation", "transmission_error")(field)
    attrgetter(*CONTACT_KEYS.split(), "diameter", "line_load")(field.contacts[0])
    pattern = cycle.flank_map("pressure", gear="wheel")
    assert isinstance(pattern, toothmesh.FlankMap)
    attrgetter("unit", "values", "on_edge", "diameter", "z")(pattern)


def use_stage():
    stage = toothmesh.load_case(Path(__file__).with_name("stage.toml"), {"cycle.method": "fast"})
    assert isinstance(toothmesh.describe(stage), toothmesh.StageGeometryResult)
    assert toothmesh.export(stage, "stage", "dxf", pitches=0.25).files
    analysis = toothmesh.Analysis(stage)
    assert all(len(analysis.profile(gear)) for gear in ("sun", "planet 2", "ring"))
    cycle = analysis.cycle()
    assert isinstance(cycle, toothmesh.StageCycle) and isinstance(cycle.result, toothmesh.StageCycleResult)
    field = cycle.fields[0]
    assert isinstance(field, toothmesh.StageField) and isinstance(field.contacts[0], toothmesh.StageContact)
    assert field.pitches == 0 and field.contacts[0].mesh == "sun-planet" and field.contacts[0].planet == 1
    assert cycle.flank_map("pressure", "planet 2", mesh="planet-ring").unit == "MPa"


def use_commands(run_command):
    """`run_command` takes the arguments of one command, and returns its exit status."""
    for folder, keys in (("coarse", COARSE), ("fast", FAST)):
        settings = [f"--set={key}={str(value).lower()}" for key, value in keys.items()]
        assert run_command(["cases", "fzg-c", *settings, "-o", folder]) == 0
    Path("gearbox.rexs").write_text(one_stage().as_xml(), encoding="utf-8")
    Path("table.csv").write_text("load.friction\n0.1\n", encoding="utf-8")
    for line in COMMANDS.splitlines():
        assert run_command(line.split()) == 0, line
        assert run_command([line.split()[0], "-o", "short", "--output", "long", "--help"]) == 0, line
    assert run_command(["keys", "cycle", "worst", "--stage", "--json"]) == 0
    assert run_command(["--version"]) == 0
