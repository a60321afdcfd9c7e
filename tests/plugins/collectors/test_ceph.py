"""Ceph's pools, from a stand-in. scripts/ceph_trial.py reads a real cluster."""

import pytest

from driveward.plugin import PluginError
from driveward_plugins.collectors.ceph._plugin import CephCollector, CephSettings
from support.machine import Machine
from support.samples import ceph_report
from support.smartctl import ata


def stand_in(machine, report):
    """It writes to the file that its last argument names."""
    saved = machine.write("report.json", report)
    tool = machine.write("ceph", f'#!/bin/sh\nfor last; do :; done\ncat {saved} > "$last"\n')
    tool.chmod(0o755)
    return str(tool)


@pytest.mark.parametrize(
    ("report", "wanted"),
    [
        (ceph_report(), ("healthy", 2)),
        (ceph_report(down=[0, 1]), ("degraded", 1)),
        (ceph_report(down=[0, 2, 4]), ("degraded", 0)),
        (ceph_report(down=[0, 2, 4], states="stale+active"), ("failed", 0)),
        (ceph_report([0], [0], "active+backfilling", num_objects_degraded=9), ("rebuilding", 1)),
        (ceph_report(down=[0], out=[0]), ("healthy", 2)),
        (ceph_report(down=[0, 1], out=[0, 1]), ("degraded", 1)),
    ],
    ids=range(7),
)
def test_a_pool_loses_failure_domains_and_is_no_worse_than_ceph_says(host, report, wanted):
    (pool,) = host.json("inspect", host.write("report.json", report))
    assert (pool["state"], pool["redundancy_left"]) == wanted


def test_a_report_that_is_cut_off_or_has_a_strange_rule_is_never_healthy(host, machine):
    tool = stand_in(machine, ceph_report()[:-200])
    with pytest.raises(PluginError, match="no whole report"):
        CephCollector(CephSettings(path=tool, user="me")).collect()
    strange = ceph_report().replace('"item": -9', '"item": -77')
    assert "not understood" in host.refusal("inspect", host.write("report.json", strange))


@pytest.mark.slow
def test_osds_are_tied_to_drives_and_the_layout_gives_the_downtime(host):
    tool = stand_in(Machine(host.folder), ceph_report())
    times = 'server_mtbf = "1y", server_mttr = "8h", disk_mtbf = "50y", disk_mttr = "4h"'
    host.configure(
        f"""
        [collectors.ceph]
        path = "{tool}"
        [estimators.replacement]
        failure_cost = 10
        [[estimators.availability.clusters]]
        name = "found"
        array = "ceph/rbd"
        groups = [{{ {times} }}]
        [[estimators.availability.clusters]]
        name = "typed"
        need = 2
        groups = [{{ nodes = 3, disks = 2, need_disks = 2, {times} }}]
        """
    )
    host.smartctl.plug("sda", ata("OSD0"))
    host.smartctl.plug("sdb", ata("OSD1", raw={5: 900, 197: 400, 187: 80}))
    host.once()
    metrics = host.once()
    assert metrics.all("array_member_info", member="osd.1", drive="ACME_HD4000_OSD1")
    assert 0 < metrics.value("array_loss_probability", horizon="365d") < 1e-3
    assert not metrics.all("array_clustered_loss_probability")
    assert "could then lose 1 more" in host.json("status", "OSD1")[0]["sparing"]
    found, typed = host.json("availability")
    assert found["unavailability"] == typed["unavailability"] > 0

    *warning, command = host.ask("ceph-life-expectancy").stdout.splitlines()
    assert all(line.startswith("#") for line in warning)
    assert command.startswith("ceph device set-life-expectancy ACME_HD4000_OSD1 20")
