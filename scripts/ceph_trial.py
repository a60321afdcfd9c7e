"""Read a real Ceph cluster, healthy and with OSDs down. It is not part of the default tests.

    apt-get install ceph-mon ceph-mgr ceph-osd
    python scripts/ceph_trial.py

The cluster lives in a temporary folder, listens on loopback, and keeps its data in memory. Its six
OSDs are on one machine, but its CRUSH map puts them in three hosts.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import ExitStack
from pathlib import Path

CEPH_CONF = """
[global]
fsid = {fsid}
mon_host = v2:127.0.0.1:16789
public_addr = 127.0.0.1
auth_cluster_required = none
auth_service_required = none
auth_client_required = none
run_dir = {folder}
admin_socket = {folder}/$name.asok
log_file = {folder}/$name.log
mon_cluster_log_file = {folder}/cluster.log
mon_data = {folder}/mon
mgr_data = {folder}/mgr
mgr_initial_modules = status
osd_data = {folder}/osd$id
osd_objectstore = memstore
osd_crush_update_on_start = false
osd_pool_default_pg_autoscale_mode = off
"""
CONFIG = """
state_dir = "state"
[collectors]
ceph = {{ conf = "{folder}/ceph.conf" }}
btrfs.enabled = false
kernel.enabled = false
lvm.enabled = false
md.enabled = false
pysmart.enabled = false
smartctl.enabled = false
ssacli.enabled = false
storcli.enabled = false
zfs.enabled = false
[[estimators.availability.clusters]]
name = "blocks"
array = "ceph/blocks"
groups = [{{ server_mtbf = "1y", server_mttr = "8h", disk_mtbf = "50y", disk_mttr = "4h" }}]
"""


def run(command: str) -> str:
    done = subprocess.run(command, shell=True, text=True, capture_output=True, timeout=120)
    assert done.returncode == 0, f"{command}: {done.stderr}"
    return done.stdout


def start(stack: ExitStack, *command: str) -> subprocess.Popen:
    process = subprocess.Popen([*command, "-f"], stderr=subprocess.DEVNULL)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


def build(stack: ExitStack, folder: Path) -> list[subprocess.Popen]:
    fsid = uuid.uuid4()
    (folder / "ceph.conf").write_text(CEPH_CONF.format(fsid=fsid, folder=folder))
    run(f"monmaptool --create --fsid {fsid} --addv a [v2:127.0.0.1:16789] monmap")
    run("mkdir mgr && ceph-mon --mkfs -i a --monmap monmap")
    start(stack, "ceph-mon", "-i", "a")
    start(stack, "ceph-mgr", "-i", "a")
    osds = []
    for number in range(6):
        own = uuid.uuid4()
        run(f"ceph osd new {own} && mkdir osd{number}")
        run(f"ceph-osd --mkfs -i {number} --osd-uuid {own}")
        run(f"ceph osd crush add osd.{number} 1 root=default host=host{number // 2}")
        osds.append(start(stack, "ceph-osd", "-i", str(number)))
    run("ceph osd pool create blocks 16")
    run("ceph osd erasure-code-profile set wide k=4 m=2 crush-failure-domain=osd")
    run("ceph osd pool create objects 8 8 erasure wide")
    run("for n in $(seq 20); do rados -p blocks put o$n ceph.conf; done")
    return osds


def driveward(command: str) -> list[dict]:
    printed = run(f"{sys.executable} -m driveward {command} --config config.toml --json")
    return list(map(json.loads, printed.splitlines()))


def expect(**wanted: tuple[str, str, int]) -> None:
    """Each pool's level and state, and how many more failure domains it can lose."""
    for _ in range(30):
        run(f"{sys.executable} -m driveward run --once --config config.toml")
        pools = {row["array"].removeprefix("ceph/"): row for row in driveward("status --arrays")}
        keys = ("level", "state", "redundancy_left")
        if (found := {n: tuple(pools[n][key] for key in keys) for n in wanted}) == wanted:
            print(f"ok {found}; Ceph says {run('ceph health').strip()}")
            return
        time.sleep(2)
    sys.exit(f"wanted {wanted}, found {found}")


def main() -> None:
    with ExitStack() as stack:
        os.chdir(folder := Path(stack.enter_context(tempfile.TemporaryDirectory())))
        os.environ["CEPH_CONF"] = str(folder / "ceph.conf")
        osds = build(stack, folder)
        (folder / "config.toml").write_text(CONFIG.format(folder=folder))
        expect(blocks=("3 copies", "healthy", 2), objects=("4+2", "healthy", 2))
        run("ceph report > report.json")
        assert "ceph/blocks" in [pool["array"] for pool in driveward("inspect report.json")]
        (cluster,) = driveward("availability")
        assert 0 < cluster["unavailability"] < 1e-4, cluster
        print(f"ok: an unavailability of {cluster['unavailability']:.2g}")

        for osd in osds[:2]:
            osd.terminate()
        expect(blocks=("3 copies", "degraded", 1), objects=("4+2", "degraded", 0))
        osds[2].terminate()
        expect(blocks=("3 copies", "degraded", 0), objects=("4+2", "failed", 0))


if __name__ == "__main__":
    main()
