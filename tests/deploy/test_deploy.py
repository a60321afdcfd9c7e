import re
import subprocess

import yaml

from driveward._config import ConfigSource
from driveward._registry import load_setup
from support.paths import DRIVEWARD, ROOT
from support.prometheus import RULES

UNIT = ROOT / "deploy/systemd/driveward.service"


def run(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def rules():
    return {rule["alert"]: rule for rule in yaml.safe_load(RULES.read_text())["groups"][0]["rules"]}


def test_the_rules_pass_their_unit_tests(program):
    assert (
        "SUCCESS"
        in run(program("promtool"), "test", "rules", RULES.with_suffix(".test.yml")).stdout
    )


def test_every_alert_has_its_runbook():
    for name, rule in rules().items():
        assert rule["annotations"]["runbook"] == f"docs/alerts.md#{name.lower()}"
        assert f"\n## {name}\n" in (ROOT / "docs/alerts.md").read_text()


def test_the_rule_and_the_notifiers_give_the_same_notice():
    days = re.search(r"(\d+) \* 86400", rules()["DrivewardReplacementDue"]["expr"])[1]
    (plugin,) = [p for p in load_setup(ConfigSource()).installed if p.name == "replacement"]
    assert plugin.settings.notice.days == int(days)


def test_systemd_accepts_the_unit_and_finds_it_hardened(program, tmp_path):
    unit = tmp_path / UNIT.name
    unit.write_text(UNIT.read_text().replace("/opt/driveward/bin/driveward", str(DRIVEWARD)))
    assert UNIT.name not in run(program("systemd-analyze"), "verify", unit).stderr
    run(program("systemd-analyze"), "security", "--offline=true", "--threshold=40", unit)
