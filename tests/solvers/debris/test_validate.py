from math import inf, nan

import pytest

from tests.debris_instances import town
from wayworks.solvers import validate
from wayworks.v1.solver_pb2 import SolveRequest


def valid():
    links = {"ab": (10, 100), "bc": (10, {"opens_s": 0}), "cd": (10, {"impassable": True})}
    study = {"severity": 2, "scenarios": 3, "risks": [{"link": "ab"}, {"link": "bc"}]}
    return town(links, {"one": "a", "two": "a"}, ["b", "c"], study=study)


def faults_of(instance):
    return validate(SolveRequest(debris=instance)).findings


def test_a_valid_instance_has_no_findings_whatever_its_initial_plan_holds():
    instance = valid()
    instance.initial_plan.routes.add(crew="nobody", finish_s=nan).legs.add(site="nowhere")
    assert not faults_of(instance)


@pytest.mark.parametrize(
    ("field", "value", "code", "name"),
    [
        ("blockages[0].link", "xy", "UNKNOWN_ID", "xy"),
        ("blockages[1].link", "ab", "DUPLICATE_ID", "ab"),
        ("blockages[0].link", "", "MISSING_FIELD", None),
        *(("blockages[0].clear_s", each, "OUT_OF_RANGE", "ab") for each in (0, -1, nan, inf)),
        ("blockages[1].opens_s", -1, "OUT_OF_RANGE", "bc"),
        ("blockages[2].impassable", False, "OUT_OF_RANGE", "cd"),
        ("crews[1].id", "one", "DUPLICATE_ID", "one"),
        ("crews[0].start_node", "z", "UNKNOWN_ID", "z"),
        ("crews[0].start_s", nan, "OUT_OF_RANGE", "one"),
        *(("crews[0].clearing_rate", each, "OUT_OF_RANGE", "one") for each in (0, 1e-300, inf)),
        ("sites[1].id", "b", "DUPLICATE_ID", "b"),
        ("sites[0].node", "z", "UNKNOWN_ID", "z"),
        ("sites[0].weight", 0, "OUT_OF_RANGE", "b"),
        ("sites[0].service_s", -1, "OUT_OF_RANGE", "b"),
        ("network.links[0].time_s", inf, "OUT_OF_RANGE", "ab"),
        ("wrong_way_factor", 0.5, "OUT_OF_RANGE", None),
        ("clearing", 7, "OUT_OF_RANGE", None),
        ("objective", 7, "OUT_OF_RANGE", None),
        *(("study.severity", each, "OUT_OF_RANGE", None) for each in (0, 5)),
        *(("study.scenarios", each, "OUT_OF_RANGE", None) for each in (0, 10_001)),
        ("study.blocked_share", 1.1, "OUT_OF_RANGE", None),
        ("study.clearing_factor", 0, "OUT_OF_RANGE", None),
        ("study.seed", -1, "OUT_OF_RANGE", None),
        ("study.risks[0].probability", nan, "OUT_OF_RANGE", "ab"),
        ("study.risks[1].link", "ab", "DUPLICATE_ID", "ab"),
        ("study.risks[1].link", "xy", "UNKNOWN_ID", "xy"),
    ],
)
def test_a_fault_names_its_field_and_its_id(field, value, code, name):
    instance = owner = valid()
    *parents, last = field.replace("]", "").replace("[", ".").split(".")
    for part in parents:
        owner = owner[int(part)] if part.isdigit() else getattr(owner, part)
    setattr(owner, last, value)
    (fault,) = faults_of(instance)
    assert (fault.field, fault.code) == (f"debris.{field}", code)
    assert name is None or (name in fault.ids and repr(name) in fault.message)


def test_a_blockage_needs_a_state_and_an_instance_needs_a_crew():
    instance = valid()
    instance.blockages[0].ClearField("state")
    del instance.crews[:]
    fields = [fault.field for fault in faults_of(instance)]
    assert fields == ["debris.blockages[0].state", "debris.crews"]
