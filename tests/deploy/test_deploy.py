import re
import subprocess

import yaml

from driveward._config import ConfigSource
from driveward._registry import load_setup
from support.paths import ROOT
from support.prometheus import RULES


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
