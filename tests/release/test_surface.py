"""The surface holds all that was recorded, and each check tells a break from an addition."""

from pathlib import Path
from typing import Literal

import pytest
import typer
from pydantic import create_model

from tests.release import surface
from wayworks import client
from wayworks.cli.main import app
from wayworks.service.settings import Settings


def test_nothing_public_has_gone_or_changed():
    assert surface.broken_promises() == []


def test_the_protos_are_compatible_with_their_image():
    assert surface.proto_breaks() == ""


def test_the_manual_names_each_public_python_name_and_command():
    docs = Path(__file__).parents[2] / "docs"
    python, cli = ((docs / name).read_text(encoding="utf-8") for name in ("python.md", "cli.md"))
    assert [name for name in (*client.__all__, *surface.MODULES) if f"`{name}`" not in python] == []
    assert [name for name in typer.main.get_command(app).commands if f"`{name}" not in cli] == []


def test_the_manual_explains_each_finding_code():
    manual = "".join(page.read_text(encoding="utf-8") for page in surface.ROOT.glob("docs/*.md"))
    codes = surface.finding_codes()
    assert {"TASK_TOO_HEAVY", "EQUAL_ROUTES", "OVER_LIMIT", "SEARCH_BROKE_OFF"} <= codes
    assert {code for code in codes if f"`{code}`" not in manual} == set()


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ("string phase = 2;", "", True),
        ("string phase = 2;", "string stage = 2;", True),
        ("string phase = 2;", "bytes phase = 2;", True),
        ("SEVERITY_INFO = 1;", "SEVERITY_INFO = 9;", True),
        ("rpc DeleteJob(", "rpc RemoveJob(", True),
        ("string phase = 2;", "string phase = 2; string note = 99;", False),
    ],
)
def test_the_check_of_the_protos(old, new, breaks):
    def edit(folder):
        for path in folder.iterdir():
            path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")

    said = surface.proto_breaks(edit)
    assert (".proto:" in said, bool(said)) == (breaks, breaks), said


@pytest.mark.parametrize(
    ("submit", "breaks"),
    [
        (None, True),
        (lambda self, request, *, labels=None: None, True),
        (lambda self, job, *, labels=None, request_id=None: None, True),
        (lambda self, request, *, labels=None, request_id="": None, True),
        (lambda self, request, *, labels=None, request_id=None, owner: None, True),
        (lambda self, request, labels=None, request_id=None, owner=None: None, False),
    ],
)
def test_the_check_of_python(monkeypatch, submit, breaks):
    monkeypatch.setattr(client.Client, "submit", submit)
    assert bool(surface.broken_promises()) == breaks


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        ({"opts": ["--scale"]}, True),
        ({"default": "town"}, True),
        ({"required": True}, True),
        ({"opts": ["--size", "-s"]}, False),
    ],
)
def test_the_check_of_the_command_line(change, breaks):
    command = typer.main.get_command(app)
    before = set(surface.command_facts(command))
    (size,) = (each for each in command.commands["example"].params if each.name == "size")
    vars(size).update(change)
    assert bool(before - set(surface.command_facts(command))) == breaks


@pytest.mark.parametrize(
    ("fields", "breaks"),
    [
        ({"port": (int, 8080)}, True),
        ({"log_format": (Literal["auto", "json"], "auto")}, True),
        ({"region": (str, "")}, False),
    ],
)
def test_the_check_of_the_settings(fields, breaks):
    later = create_model("Later", __base__=Settings, **fields)
    assert bool(set(surface.service_facts(Settings)) - set(surface.service_facts(later))) == breaks
