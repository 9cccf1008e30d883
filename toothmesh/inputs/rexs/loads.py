"""From a mesh's loads in a REXS model's load cases to the keys of its case."""

from toothmesh.inputs.case import GEARS
from toothmesh.inputs.rexs.draft import Item
from toothmesh.inputs.rexs.model import Notes
from toothmesh.inputs.rexs.sizes import Sizes
from toothmesh.inputs.rexs.train import MeshLoad

FLANKS = ("drive", "coast")
# The most that `cycle.torques` takes.
_MOST_TORQUES = 40
# Torques that agree to this many digits are one.
_DIGITS = 6
# In MPa, of the tangential force over face width and module. The root stress is about three times this figure.
_ABSURD_LOAD = 2000


def ruling_load(loads: list[MeshLoad]) -> MeshLoad | None:
    """Return the load with the largest torque. None if the mesh carries none."""
    return max((load for load in loads if load.torque), key=lambda load: load.torque, default=None)


def load_items(loads: list[MeshLoad], sizes: Sizes, notes: Notes) -> list[Item]:
    """Return the largest load as the case's own, and the others on its flank as the further torques of its cycle."""
    most = _ABSURD_LOAD * min(sizes.widths) * sizes.module * sizes.diameter(0) / 2000
    if absurd := ruling_load([load for load in loads if load.torque > most]):
        notes.warnings.append(f"Torques of up to {absurd.torque:.5g} N m are dropped: no such teeth carry {most:.3g}.")
        loads = [load for load in loads if load.torque <= most]
    if (ruling := ruling_load(loads)) is None:
        return []
    notes.assumed += ruling.assumed
    if len(loads) > 1:
        notes.assumed.append(f"The torque is the spectrum's largest: that of {ruling.duty}.")
    values: dict[str, float | str] = {"load.torque": ruling.torque}
    if ruling.flank is None:
        notes.assumed.append("The model does not settle which flank carries, so the drive flank does.")
    else:
        values["load.flank"] = FLANKS[ruling.flank]
    if ruling.driver is None:
        notes.assumed.append("The model does not settle which gear drives, so the pinion does.")
    else:
        values["load.driver"] = GEARS[ruling.driver]
    items = [Item("The torque", values)]

    reverse = [load for load in loads if load.torque and load.flank != ruling.flank]
    if largest := ruling_load(reverse):
        notes.left_out.append(
            f"{len(reverse)} of the load cases, on the other flank. The largest is {largest.duty}, with "
            f"{largest.torque:.5g} N m."
        )
    torques = {float(f"{load.torque:.{_DIGITS}g}") for load in loads if load.torque and load.flank == ruling.flank}
    others = sorted(torques)[:-1]
    if len(others) > _MOST_TORQUES:
        notes.left_out.append(f"All but {_MOST_TORQUES} of the {len(others)} lower torques, chosen evenly.")
        others = [others[place * len(others) // _MOST_TORQUES] for place in range(_MOST_TORQUES)]
    return items + [Item("The list of further torques", {"cycle.torques": others})] * bool(others)
