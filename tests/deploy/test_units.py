import json
import tomllib

import pytest
import yaml

from driveward._config.source import ConfigSource
from support.installing import run
from support.paths import DRIVEWARD, ROOT

DEPLOY = ROOT / "deploy"


@pytest.mark.parametrize(("name", "most"), [("driveward", 25), ("driveward-hub", 12)])
def test_systemd_accepts_the_unit_and_finds_it_hardened(program, tmp_path, name, most):
    unit = tmp_path / f"{name}.service"
    shipped = (DEPLOY / "systemd" / unit.name).read_text()
    unit.write_text(shipped.replace("/opt/driveward/bin/driveward", str(DRIVEWARD)))
    assert unit.name not in run(program("systemd-analyze"), "verify", unit).stderr
    run(program("systemd-analyze"), "security", "--offline=true", f"--threshold={most}", unit)


@pytest.mark.slow
def test_a_hub_reads_no_drive_and_keeps_its_state_where_its_unit_may_write():
    checked = run(DRIVEWARD, "check-config", "--json", "--config", DEPLOY / "config/hub.toml")
    hub = json.loads(checked.stdout)
    assert hub["collectors"] == ["prometheus"]
    unit = (DEPLOY / "systemd/driveward-hub.service").read_text()
    assert f"\nStateDirectory={hub['state_dir'].removeprefix('/var/lib/')}\n" in unit


def test_the_first_config_of_a_host_sets_nothing():
    assert tomllib.loads((DEPLOY / "config/config.toml").read_text()) == {}


def test_prometheus_accepts_the_scrape_config_which_names_the_default_address(program):
    config = DEPLOY / "prometheus/prometheus.yml"
    assert "rules found" in run(program("promtool"), "check", "config", config).stdout
    (job,) = yaml.safe_load(config.read_text())["scrape_configs"]
    assert job["static_configs"] == [{"targets": [str(ConfigSource().load().listen)]}]
