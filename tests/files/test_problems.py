"""Each problem's FILES, whose references by name no type checker follows."""

import inspect
import subprocess
import sys
from importlib.resources import files as package_files
from operator import attrgetter
from typing import get_type_hints

import pytest

from wayworks.files.problems import all_problem_files, files_of
from wayworks.solvers.problems import PROBLEM_NAMES
from wayworks.v1 import solver_pb2 as pb

each_problem = pytest.mark.parametrize("name", PROBLEM_NAMES)


def own(envelope, field):
    return type(getattr(envelope(), field))


def argument_type(function, place):
    return get_type_hints(function)[list(inspect.signature(function).parameters)[place]]


@pytest.mark.parametrize("envelope", [pb.SolveRequest, pb.SolveResponse, pb.Plan, pb.ImportRequest])
def test_the_problems_are_those_of_the_protos(envelope):
    fields = envelope.DESCRIPTOR.oneofs_by_name["problem"].fields
    assert tuple(field.name for field in fields) == PROBLEM_NAMES


def test_the_derivations_are_those_of_the_protos():
    kinds = {kind for files in all_problem_files() for kind in files.derivations}
    fields = pb.DeriveRequest.DESCRIPTOR.oneofs_by_name["kind"].fields
    assert sorted(kinds) == sorted(field.name for field in fields)


@each_problem
def test_the_code_that_is_named_takes_the_problems_own_messages(name):
    files = files_of(name)
    assert files.name == name
    assert argument_type(files.importer.load(), 0) is own(pb.ImportRequest, name)
    assert argument_type(files.plan_reader.load(), 1) is own(pb.SolveRequest, name)
    for kind, deriver in files.derivations.items():
        assert argument_type(deriver.load(), 2) is own(pb.DeriveRequest, kind)
    if files.summary:
        assert argument_type(files.summary.load(), 0) is own(pb.SolveResponse, name)
    assert pb.EXPORT_FORMAT_HTML in files.exporters.load()
    templates = package_files(files.page.package) / "templates"
    assert (templates / files.page.html).is_file()
    assert (templates / files.page.css).is_file()


@each_problem
def test_figures_and_limits_name_fields(name):
    files = files_of(name)
    assert {figure.of(own(pb.Plan, name)()) for figure in files.figures} == {0}
    assert {len(attrgetter(path)(own(pb.SolveRequest, name)())) for path in files.max_sizes} == {0}


def test_reading_them_all_loads_no_solver_reader_or_exporter():
    code = "import sys, wayworks.files.problems as p; p.all_problem_files(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "pydantic", "pyogrio", "shapely", "jinja2"} & set(loaded)
