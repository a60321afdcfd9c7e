import re
import tomllib
from datetime import timedelta

import pytest

from driveward._config.model import Config
from driveward._config.source import ConfigSource
from driveward._durations import parse_duration
from driveward._registry import load_setup
from support.paths import ROOT

EXAMPLE = ROOT / "config.example.toml"


def settings(setup):
    return {plugin.name: plugin.settings for plugin in setup.installed}


def test_without_a_file_it_listens_on_loopback_and_leaves_the_demo_off():
    setup = load_setup(ConfigSource())
    assert str(setup.config.listen) == "127.0.0.1:10633"
    assert "smartctl" in setup.names
    assert "demo" not in setup.names


def test_the_example_holds_the_defaults():
    example, default = load_setup(ConfigSource(EXAMPLE)), load_setup(ConfigSource())
    assert example.names == default.names
    assert settings(example) | {"demo": None} == settings(default) | {"demo": None}
    for key in ("listen", "log_level", "show_retired_for"):
        assert getattr(example.config, key) == getattr(default.config, key)


def test_the_example_has_every_setting():
    written = tomllib.loads(re.sub(r"(?m)^# (\w+ = |\[)", r"\1", EXAMPLE.read_text()))
    assert written.keys() == Config.model_fields.keys()
    for plugin in load_setup(ConfigSource()).installed:
        own = type(plugin.settings).model_fields.keys() - {"enabled", "deadline"}
        assert own <= written[plugin.kind][plugin.name].keys()


def test_what_the_example_leaves_commented_out_is_valid(host):
    host.config.write_text(re.sub(r"(?m)^# (\w+ = |\[)", r"\1", EXAMPLE.read_text()))
    assert settings(load_setup(ConfigSource(host.config)))["policy"].groups


def test_variables_override_single_keys_of_the_file(host, monkeypatch):
    monkeypatch.setenv("DRIVEWARD_LISTEN", "[::1]:9000")
    monkeypatch.setenv("DRIVEWARD_COLLECTORS__SMARTCTL__INTERVAL", "1h30m")
    monkeypatch.setenv("DRIVEWARD_COLLECTORS__SMARTCTL__PARALLEL", "2")
    setup = load_setup(ConfigSource(host.config))
    smartctl = settings(setup)["smartctl"]
    assert setup.config.listen == ("::1", 9000)
    assert (smartctl.interval, smartctl.parallel) == (timedelta(minutes=90), 2)
    assert smartctl.path == str(host.smartctl.path)
    assert setup.config.state_dir == host.state_dir, "a relative path counts from the file"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('lisen = "x"', "lisen: unknown key; did you mean listen?"),
        ("_env_file = 1", "_env_file: unknown key"),
        ("listen = 10633", "listen: 10633 is not valid; write HOST:PORT"),
        ('log_level = "loud"', "log_level: 'loud' is not valid"),
        ('state_dir = ""', "state_dir: '' is not valid; write a path"),
        ("collectors = 3", "collectors: this is a section"),
        (
            "[collectors.smartclt]",
            "collectors.smartclt: no such plugin is installed; did you mean smartctl?",
        ),
        (
            "[collectors.smartctl]\nintervall = 1",
            "smartctl.intervall: unknown key; did you mean interval?",
        ),
        ("[collectors.smartctl]\nzzz = 1", "use one of: deadline, dev_root"),
        (
            "[collectors.smartctl]\ninterval = 30",
            "interval: 30 is not valid; write a number and a unit",
        ),
        (
            '[collectors.smartctl]\ntimeout = "0s"',
            "timeout: '0s' is not valid; give a time above zero",
        ),
        (
            "[collectors.smartctl]\nparallel = 0",
            "parallel: 0 is not valid; input should be greater",
        ),
        ("[estimators.replacement]\nfailure_cost = 0.5", "make it planned_cost or more"),
        ("[estimators.replacement]\nplanned_cost = nan", "planned_cost: nan is not valid"),
        ("listen = ", "not valid TOML"),
    ],
)
def test_a_bad_config_names_the_file_the_key_and_the_fix(host, text, expected):
    host.config.write_text(text)
    refusal = host.refusal("check-config")
    assert expected in refusal
    assert str(host.config) in refusal


def test_a_bad_variable_is_named_in_place_of_the_file(host, monkeypatch):
    monkeypatch.setenv("DRIVEWARD_COLLECTORS__SMARTCTL__TIMEOUT", "soon")
    assert "DRIVEWARD_COLLECTORS__SMARTCTL__TIMEOUT: " in host.refusal("check-config")


def test_a_variable_that_sets_nothing_gets_a_warning(host, monkeypatch):
    monkeypatch.setenv("DRIVEWARD_STATEDIR", "/x")
    result = host.ask("check-config")
    assert result.exit_code == 0
    assert "DRIVEWARD_STATEDIR sets nothing; did you mean state_dir?" in result.stderr


def test_a_file_that_is_named_must_exist(host):
    host.config.unlink()
    assert "No such file" in host.refusal("check-config")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_file_from_windows_reads_the_same(host, encoding):
    host.config.write_bytes('# café\r\nhost = "nas7"\r\n'.encode(encoding))
    assert host.json("check-config")[0]["host"] == "nas7"


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("250ms", 0.25), ("30m", 1800), ("1h 30m", 5400), ("1.5d", 129_600), ("1y", 31_557_600)],
)
def test_durations(text, seconds):
    assert parse_duration(text).total_seconds() == seconds
