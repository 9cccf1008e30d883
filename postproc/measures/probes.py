"""The pressure at chosen stations along the face, beside Hertz with friction and the allowable stress."""

import math

import numpy as np

from toothmesh.inputs.case import Case
from toothmesh.postproc.closed_forms.choice import closed_forms_of
from toothmesh.postproc.measures.evaluation import Evaluation
from toothmesh.postproc.measures.verdict import margin_to
from toothmesh.postproc.results.contact import Probe


def probe(case: Case, evaluation: Evaluation) -> list[Probe]:
    """Return tooth pair 0's pressure at each of the case's stations, or else at its middle."""
    field, contact, forms = evaluation.field, evaluation.contact, closed_forms_of(evaluation.field.model)
    start, probes = field.model.pair.common_face[0], []
    for station in case.probes.stations or (field.main.middle.z - start,):
        pressure = contact.pressure
        if (face := contact.face) and case.probes.stations:
            # NaN, for a singular edge or a corner, carries through the interpolation.
            found = float(np.interp(start + station, face.z, np.array(face.pressure, dtype=float)))
            pressure = None if math.isnan(found) else found
        probes.append(
            Probe(
                position=field.position(),
                station=station,
                pressure=pressure,
                hertz_pressure=evaluation.hertz.pressure if evaluation.hertz.applies else None,
                leshenko_pressure=forms.leshenko_pressure(field.load, station)
                if case.probes.leshenko_formula
                else None,
                margin=margin_to(case.material.allowable_pressure, pressure),
                normal_force=contact.normal_force,
                friction_force=contact.friction_force,
            )
        )
    return probes
