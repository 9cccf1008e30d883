"""Seeded random cases over tooth counts, shifts, racks, loads and positions."""

import math

import numpy as np


def random_case(seed):
    """Most are valid. The torque is set by a nominal pressure from 60 to 2500 MPa in steel."""
    random = np.random.default_rng(seed)

    def log_uniform(low, high):
        return float(np.exp(random.uniform(math.log(low), math.log(high))))

    module = log_uniform(0.3, 30)
    teeth = [round(log_uniform(8, 120)), round(log_uniform(12, 400))]
    width = module * log_uniform(2, 25)
    pair = {"module": module, "teeth": teeth, "face_width": width}
    if random.random() < 0.25:
        profile = {
            "kind": "evolute",
            "pressure_angle": int(random.choice([15, 16, 18, 20])),
            "k": int(random.integers(2, 6)),
        }
    else:
        pair["profile_shift"] = random.uniform(-0.4, 0.7, 2).tolist()
        profile = {"pressure_angle": float(random.choice([14.5, 17.5, 20, 20, 20, 25]))}
        if random.random() < 0.3:
            profile["root_radius"] = random.uniform(0.02, 0.3)
    if random.random() < 0.3:
        pair["backlash"] = module * random.uniform(0, 0.1)
    radius = module * math.sin(math.radians(20)) / 2 / (1 / teeth[0] + 1 / teeth[1])
    pressure = min(log_uniform(60, 2500), 8000 * module / radius)
    line_load = pressure**2 * math.pi * radius / 113187
    load = {
        "torque": line_load * width * 0.47 * module * teeth[0] / 1000,
        "position": str(random.choice(list("ABCDE"))) if random.random() < 0.3 else random.random(),
        "friction": float(random.choice([0, 0, 0.05, 0.3])),
        "single_pair": bool(random.random() < 0.2),
    }
    mesh = {"model": "plane-strain", "elements_across_patch": int(random.choice([4, 6, 8, 8, 8, 16]))}
    return {"name": f"Seed {seed}", "pair": pair, "profile": profile, "load": load, "mesh": mesh}


def random_modifications(seed, module, spatial=False):
    """Overrides with one to three flank modifications."""
    random = np.random.default_rng([seed, 1])
    depth = module * random.uniform(0.5, 6)
    choices = [
        {"tip_relief": depth, "tip_relief_length": str(random.choice(["long", "short"]))},
        {"root_relief": [depth, 0]},
        {"profile_crowning": depth / 2},
        {"tip_rounding": module * random.uniform(0.03, 0.15)},
        {"relief_shape": "linear", "tip_relief": depth},
        *([{"lead_crowning": depth}, {"end_relief": depth}, {"lead_misalignment": -2 * depth}] if spatial else []),
    ]
    chosen = random.choice(len(choices), random.integers(1, 4), replace=False)
    return {f"modification.{key}": value for index in chosen for key, value in choices[index].items()}
