"""Tables that set a solved position or cycle beside the closed forms."""

from toothmesh.geometry.gears.gear import GEAR_NAMES
from toothmesh.geometry.pairs.iso6336 import THINNEST_EXTERNAL_RIM, THINNEST_INTERNAL_RIM
from toothmesh.postproc.report.tables.table import STRESS_NAMES, Table, compared, figure, safety_factor, signed_percent
from toothmesh.postproc.results.commands import CycleResult, PairResult, RunResult
from toothmesh.postproc.results.helices import HelixFigures
from toothmesh.postproc.results.upgrade import LargestStresses, largest_stresses

_ISO_FIGURES = {"contact_stress": "Contact stress", "root_stress": "Root stress", "rim_factor": "Rim factor"}
# Over the tangential force: a smaller axial force is rounding, and nothing is compared with it.
_NEGLIGIBLE_AXIAL_FORCE = 1e-6
_HARMONICS_SHOWN = 3
_SECANT_STIFFNESS = (
    "Secant stiffness: the load on each mm of face over the deflection, which is the transmission error less its "
    "unloaded part. It holds at this torque, and includes the gears' bodies."
)
_WHY_ISO_DIFFERS = (
    "The two columns do not mean the same. ISO's contact stress holds at the pitch point, for an even load on "
    "unmodified teeth, and its root stress at the 30° tangent (60° on a ring). The FEM's are the largest anywhere, "
    "with the load as it is really shared."
)
_ONE_POSITION_BESIDE_ISO = "ISO takes the worst position for the root; the FEM here is for this one."


def run_table(result: RunResult) -> Table:
    """Return tooth pair 0's pressure, forces and stresses beside their closed forms."""
    rows = [*_pressure_rows(result), *_load_rows(result), *_stress_rows(result)]
    # A result with worst values gives the pressure's bound beside those.
    error = result.contact.pressure_error if not result.worst else None
    note = f"The mesh's error in the peak is within {error:.2%}." if error else ""
    return Table(["Tooth pair 0", "FEM", "Closed form", "Difference"], rows, note)


def _why_no_peak(result: RunResult) -> str:
    """Return what stands in place of a figure of the patch that the result does not have."""
    return "singular" if "corner" in result.contact.singular else "no contact"


def _pressure_rows(result: RunResult) -> list[list[str]]:
    contact, hertz = result.contact, result.hertz
    face = contact.face
    if hertz.ellipse and face and face.half_length:
        return [
            compared("Peak pressure of the ellipse (MPa)", contact.pressure, hertz.ellipse.pressure),
            compared("Half-width (mm)", contact.half_width, hertz.ellipse.half_width),
            compared("Half-length (mm)", face.half_length, hertz.ellipse.half_length),
        ]
    missing = _why_no_peak(result)
    station = "mid-line" if result.geometry.conical else "mid-helix" if result.case.pair.double_helical else "mid-face"
    rows = [
        compared(f"Peak pressure, {station} (MPa)", contact.pressure, hertz.local_pressure, missing),
        compared("Half-width (mm)", contact.half_width, hertz.local_half_width, missing),
    ]
    if face:
        missing = "beside an edge" if contact.normal_force else missing
        rows.append(compared("Largest pressure on the face (MPa)", contact.max_pressure, None, missing))
        if contact.max_pressure and hertz.pressure:
            rows.append(["  if the load were even along it", "", figure(hertz.pressure), ""])
        if face.edge_pressure:
            rows.append(compared(f"Pressure {face.edge_distance:.3g} mm from the face's end (MPa)", face.edge_pressure))
    return rows


def _load_rows(result: RunResult) -> list[list[str]]:
    contact, hertz, load = result.contact, result.hertz, result.case.load
    # Statics gives the force and the efficiency only of a tooth pair that carries the whole load, and slides.
    statics_apply = len(contact.pairs) == 1 and not load.rolling_history
    title = f"Normal force (N), {contact.load_share:.0%} of the load"
    rows = [compared(title, contact.normal_force, hertz.normal_force if statics_apply else None)]
    if hertz.forces and (result.geometry.conical or result.geometry.overlap_ratio):
        has_axial_force = abs(hertz.forces.axial) > _NEGLIGIBLE_AXIAL_FORCE * hertz.forces.tangential
        rows.append(compared("Axial force (N)", contact.forces.axial, hertz.forces.axial if has_axial_force else None))
    if contact.face and contact.face.load_factor and not hertz.ellipse:
        rows.append(compared("Largest line load over its mean", contact.face.load_factor))
    if load.friction:
        rows.append(compared("Peak shear (MPa)", contact.shear, hertz.shear, _why_no_peak(result)))
        rows.append(compared("Efficiency", contact.efficiency, hertz.efficiency if statics_apply else None, digits=5))
    rows.append(compared("Transmission error (µm)", contact.transmission_error))
    return rows + [[*row, "", ""] for row in _helix_rows(contact.helices)]


def _helix_rows(helices: HelixFigures | None) -> list[list[str]]:
    """Return the names and values of a double-helical pair's own figures, or none for any other pair."""
    if helices is None:
        return []
    rows = [
        ["Share of the helix at -z / +z", " / ".join(f"{share:.1%}" for share in helices.load_shares)],
        ["Axial float of the pinion (µm)", f"{helices.axial_shift:z.2f}"],
    ]
    return [*rows, ["  from peak to peak (µm)", f"{helices.axial_travel:.2f}"]] if helices.axial_travel else rows


def _stress_rows(result: RunResult) -> list[list[str]]:
    stress, hertz = result.stress, result.hertz
    rows = []
    for gear, name in enumerate(GEAR_NAMES):
        for title, computed, expected in (
            (f"Subsurface von Mises, {name} (MPa)", stress.subsurface_von_mises, hertz.subsurface_von_mises),
            ("  its depth (mm)", stress.subsurface_depth, hertz.subsurface_depth),
        ):
            if computed:
                rows.append(compared(title, computed[gear], expected[gear] if expected else None))
    rows += [
        compared(f"Loaded fillet, {name} (MPa)", root)
        for gear, (name, root) in enumerate(zip(GEAR_NAMES, stress.root, strict=True))
        if root != largest_stresses(result).root_stress[gear]
    ]
    return rows


def cycle_table(result: CycleResult) -> Table:
    """Return a cycle's transmission error, stiffness, contact ratio and efficiency, beside those of rigid teeth."""
    cycle, load = result.cycle, result.case.load
    rows = [["Transmission error, peak to peak (µm)", figure(cycle.transmission_error_pp, 4), ""]]
    for order, amplitude in enumerate(cycle.harmonics[:_HARMONICS_SHOWN], 1):
        rows.append([f"  amplitude of order {order} (µm)", figure(amplitude, 4), ""])
    rows.append(["Mean secant mesh stiffness (N/(mm·µm))", figure(cycle.mean_stiffness, 4), ""])
    rows += [[*row, ""] for row in _helix_rows(cycle.helices)]
    if not load.single_pair:
        total_contact_ratio = result.geometry.contact_ratio + result.geometry.overlap_ratio
        rows.append(["Total contact ratio", figure(cycle.loaded_contact_ratio, 4), figure(total_contact_ratio, 4)])
    if cycle.face_load_factor:
        rows.append(["Face load factor K_Hβ", figure(cycle.face_load_factor, 4), ""])
    if load.friction:
        # Ohlendorf's loss factor is for tooth pairs that share the load.
        loss_factor = result.iso.loss_factor if result.iso and not load.single_pair else None
        expected = 1 - load.friction * loss_factor if loss_factor else None
        rows.append(["Mean efficiency", figure(cycle.mean_efficiency), figure(expected)])
    note = (
        f"The orders and the stiffness are those of the {len(cycle.positions)} even positions. "
        "Order n has n waves in a pitch."
        f"\n{stiffness_note(load.single_pair)}"
    )
    return Table([f"At {load.torque:g} N·m", "Under load", "Rigid teeth"], rows, note)


def stiffness_note(single_pair: bool) -> str:
    """Return the sentences that say which stiffness a cycle gives, and which it does not."""
    if single_pair:
        return f"{_SECANT_STIFFNESS} It is that of one tooth pair, and is not ISO 6336's c′ or c_γ."
    return f"{_SECANT_STIFFNESS} It is not ISO 6336's c_γ."


def iso_table(result: PairResult, computed: LargestStresses | None = None) -> list[Table]:
    """Return the table of ISO 6336's nominal stresses, if the pair has them, beside any `computed` ones."""
    iso = result.iso
    if iso is None:
        return []
    rows = [
        ["Contact stress, σ_H0 (MPa)", figure(iso.contact_stress), figure(computed.pressure, 4) if computed else ""]
    ]
    for gear, nominal in enumerate(iso.root_stress or ()):
        root_stress = figure(computed.root_stress[gear], 4) if computed else ""
        rows.append([f"{STRESS_NAMES[1 + gear]}, σ_F0 (MPa)", figure(nominal), root_stress])
    editions = "".join(f"{name}: {iso.edition[key]}.\n" for key, name in _ISO_FIGURES.items())
    sentences = ["A comparison, not a rating: no load factors and no strength. `toothmesh rate` adds them."]
    if computed:
        sentences += [_WHY_ISO_DIFFERS, _ONE_POSITION_BESIDE_ISO if isinstance(result, RunResult) else ""]
    if is_asymmetric := bool(result.geometry.idle_flank):
        sentences.append("The standard has no root stress for asymmetric teeth.")
    for gear, factor in enumerate(() if is_asymmetric else iso.rim_factor or ()):
        name = GEAR_NAMES[gear]
        rows.append([f"Rim factor, {name}", figure(factor), ""])
        if factor is None:
            is_ring = gear == 1 and result.case.pair.is_internal
            limit = f"{THINNEST_INTERNAL_RIM} modules" if is_ring else f"{THINNEST_EXTERNAL_RIM} tooth heights"
            sentences.append(
                f"The {name}'s rim is too thin for ISO's rim factor and root stress: it must exceed {limit}."
            )
        elif iso.root_stress and iso.root_stress[gear] is None:
            sentences.append(f"Method B finds no critical section on the {name}'s teeth.")
    return [Table(["", "ISO 6336, nominal", "FEM, worst"], rows, editions + " ".join(filter(None, sentences)))]


def probe_table(result: RunResult) -> list[Table]:
    """Return the table of the pressure at the case's probes, if it has any."""
    if not result.probes:
        return []
    header = ["Position", "Station (mm)", "Diameter (mm)", "FEM (MPa)", "Hertz (MPa)", "Margin", "Safety factor"]
    rows = [
        [
            f"{probe.position:.3f}",
            f"{probe.station:g}",
            f"{probe.place.diameter[0]:.2f}" if probe.place else "",
            figure(probe.pressure, 4) or "singular",
            figure(probe.hertz_pressure, 4),
            signed_percent(probe.margin),
            safety_factor(probe.safety),
            figure(probe.leshenko_pressure, 4),
        ]
        for probe in result.probes
    ]
    note = "Position: 0 at A and 1 at E. A diameter is the pinion's. Hertz includes friction."
    if result.case.probes.leshenko_formula:
        note += " Leshenko's formula is shown for comparison only: it is not a valid pressure."
    return [Table([*header, "Leshenko's formula"], rows, note)]
