import re
from pathlib import Path

import pytest

from wayworks.service.errors import StartError
from wayworks.service.settings import OTHER_VARIABLES, Settings, load_settings


@pytest.mark.parametrize(
    ("text", "seconds"), [("1500ms", 1.5), ("3", 3), ("2.5s", 2.5), ("10m", 600), ("7d", 604800)]
)
def test_durations_have_units(monkeypatch, text, seconds):
    monkeypatch.setenv("WAYWORKS_LEASE", text)
    assert load_settings().lease == seconds


def test_a_flag_comes_before_its_variable(monkeypatch):
    monkeypatch.setenv("WAYWORKS_PORT", "1")
    monkeypatch.setenv("WAYWORKS_WORKERS", "3")
    settings = load_settings(port=0, workers=None)
    assert (settings.port, settings.workers) == (0, 3)


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("WAYWORKS_LEASE", "-3s"),
        ("WAYWORKS_PORT", "70000"),
        ("WAYWORKS_MAX_MESSAGE_SIZE", "4GiB"),
        ("WAYWORKS_MAX_SIZES", "tasks=5"),
        ("WAYWORKS_MAX_SIZES", '{"waste.task": 5}'),
        ("WAYWORKS_PRELOAD", "waste,snow"),
        ("WAYWORKS_TOKEN", "my secret"),
        ("WAYWORKS_TLS_CERT", "no-such-file.pem"),
        ("WAYWORKS_TLS_KEY", __file__),
    ],
)
def test_a_bad_variable_is_named_and_its_value_is_not_shown(monkeypatch, variable, value):
    monkeypatch.setenv(variable, value)
    with pytest.raises(StartError, match=variable) as raised:
        load_settings()
    assert value not in str(raised.value)


def test_a_bad_flag_is_named():
    with pytest.raises(StartError, match="--solve-slots"):
        load_settings(solve_slots=0)


def test_the_manual_lists_every_setting():
    manual = (Path(__file__).parents[2] / "docs/deployment.md").read_text()
    assert [
        name for name in Settings.model_fields if f"WAYWORKS_{name.upper()}`" not in manual
    ] == []


def test_every_variable_of_the_manual_is_known():
    manual = "".join(page.read_text() for page in (Path(__file__).parents[2] / "docs").glob("*.md"))
    known = {*map(str.upper, Settings.model_fields), *OTHER_VARIABLES}
    assert set(re.findall(r"WAYWORKS_([A-Z_]+)", manual)) == known


def test_the_address_that_kubernetes_gives_of_a_service_is_no_port_to_listen_on(monkeypatch):
    monkeypatch.setenv("WAYWORKS_PORT", "tcp://10.0.0.8:443")
    assert load_settings().port == 50051


@pytest.mark.parametrize("name", ["DATABASE", "TOKEN", "TLS_CERT", "TLS_KEY", "TLS_CLIENT_CA"])
def test_a_variable_that_keeps_jobs_safe_may_not_be_empty(monkeypatch, name):
    monkeypatch.setenv(f"WAYWORKS_{name}", "")
    with pytest.raises(StartError, match=f"WAYWORKS_{name} is empty"):
        load_settings()


def test_an_empty_variable_does_not_matter_beside_its_flag(monkeypatch):
    monkeypatch.setenv("WAYWORKS_DATABASE", "")
    assert load_settings(database="sqlite:///a.db").database.get_secret_value() == "sqlite:///a.db"
