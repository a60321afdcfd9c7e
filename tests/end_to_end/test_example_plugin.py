"""The manual's example of a third party's plugin, installed as pip would install it."""

import json
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from support.host import eventually
from support.paths import ROOT
from support.smartctl import ata

pytestmark = pytest.mark.slow

TERM_HOURS = 3 * 8766


@pytest.fixture
def daemon(host):
    install = [sys.executable, "-m", "pip", "install", "--no-index", "--no-deps"]
    where = ["--no-build-isolation", "--target", host.folder / "site"]
    example = ROOT / "docs/examples/driveward-warranty"
    subprocess.run([*install, *where, example], check=True, capture_output=True)
    host.configure('[estimators.warranty]\nterm = "3y"', interval="1h")
    host.smartctl.plug("sda", ata("YOUNG", hours=TERM_HOURS - 365 * 24))
    host.smartctl.plug("sdb", ata("OLD", hours=40_000))
    host.smartctl.plug("sdc", ata("ENDING", hours=TERM_HOURS - 240))
    table = host.write("t.csv", "serial,model,hours,failed\na,X1,100,1\nb,X1,30000,1\n")
    assert host.run("import", table).returncode == 0
    return host.start().ready()


def test_it_adds_a_metric_an_alert_a_column_a_command_and_a_setting(host, daemon, page):
    claim = daemon.scrape().value("warranty_claim_probability", drive="ACME_HD4000_YOUNG")
    assert 0.003 < claim < 0.05
    eventually(lambda: "The warranty of ACME_HD4000_ENDING ends in 10 days." in daemon.log)
    assert daemon.log.count("WarrantyEnding") == 1

    claims = {drive["serial"]: drive["warranty.claim"] for drive in daemon.api("drives")["items"]}
    assert (claims["YOUNG"], claims["OLD"]) == (claim, None)
    page.goto("/")
    expect(page.get_by_role("columnheader").nth(9)).to_have_text("Claim by age")
    row = page.get_by_role("row").filter(has_text="YOUNG")
    expect(row.get_by_role("cell").nth(9)).to_have_text(f"{claim:.1%}")
    row.get_by_role("link").click()
    expect(page.locator("section", has_text="From plugins")).to_contain_text(f"{claim:.1%}")
    assert "CLAIM" in host.run("status").stdout

    counted = [json.loads(line) for line in host.run("warranty", "--json").stdout.splitlines()]
    assert {"model": "X1", "claims": 1} in counted
    host.configure('[estimators.warranty]\nterm = "soon"')
    assert "estimators.warranty.term: 'soon' is not valid" in host.run("check-config").stderr
