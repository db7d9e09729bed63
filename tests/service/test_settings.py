from pathlib import Path

import pytest

from wayworks.service.errors import StartError
from wayworks.service.settings import Settings, load_settings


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
