"""Plans as the searches hold them: a treatment or NONE for each section and year."""

import numpy as np
from numpy.typing import NDArray

from wayworks.solvers.arrays import NONE
from wayworks.solvers.pavement.model import PavementModel
from wayworks.v1.pavement_pb2 import PavementPlan

Schedules = NDArray[np.int16]


def no_works(model: PavementModel) -> Schedules:
    return np.full((len(model.sections), model.years), NONE, dtype=np.int16)


def build_plan(model: PavementModel, schedules: Schedules) -> PavementPlan:
    """List the works by year, and within a year in the order of the sections."""
    section_ids, treatment_ids = list(model.section_index), list(model.treatment_index)
    years, sections = np.nonzero(schedules.T != NONE)
    plan, first = PavementPlan(), model.instance.first_year
    add = plan.works.add
    for year, section, treatment in zip(
        years.tolist(), sections.tolist(), schedules[sections, years].tolist(), strict=True
    ):
        add(section=section_ids[section], year=first + year, treatment=treatment_ids[treatment])
    return plan


def schedules_of(model: PavementModel, plan: PavementPlan) -> Schedules:
    """Keep the works that name a section, a treatment and a year of the plan, legal or not."""
    schedules, first = no_works(model), model.instance.first_year
    for work in reversed(plan.works):
        section = model.section_index.get(work.section)
        if section is not None and 0 <= work.year - first < model.years:
            schedules[section, work.year - first] = model.treatment_index.get(work.treatment, NONE)
    return schedules
