"""Shortcuts from a case to the stage that a test looks at."""

import numpy as np

import toothmesh
from toothmesh.analysis import first_plan
from toothmesh.design import design_from


def design(source, overrides=None):
    return design_from(toothmesh.load_case(source, overrides))


def plan(source, overrides=None):
    return first_plan(design(source, overrides))


def spur(module, teeth, **pair):
    return {"pair": {"module": module, "teeth": teeth, "face_width": 10 * module, **pair}}


def section_area(sector, points=4001):
    """Of a sector without inserts, by Green's theorem on its exact outline."""
    area = -np.pi * sector.gear.bore_radius**2 if sector.is_whole else 0.0
    for curve in sector.outline():
        coarse, fine = (
            (lambda x, y: (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2)(*curve.at(np.linspace(0, 1, count)).T)
            for count in (points // 2 + 1, points)
        )
        area += fine + (fine - coarse) / 3
    return area
