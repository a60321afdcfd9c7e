import re
import subprocess
from itertools import count

import pytest

from driveward._store.database import revision
from driveward._store.tables import checkpoints
from driveward.plugin import UnavailableError
from driveward_plugins.collectors.kernel import _plugin
from driveward_plugins.collectors.kernel._plugin import KernelCollector, KernelSettings
from support.store import reading

READ_ERROR = "I/O error, dev sda, sector 8 op 0x0:(READ)"
ATTACHED = ["scsi 0:0:0:0: Direct-Access  ATA  X", "sd 0:0:0:0: [sda] Attached SCSI disk"]


class Journal:
    """A real journal, which the real journalctl reads."""

    def __init__(self, machine, bench, program):
        self._machine, self._bench, self._lines = machine, bench, count(1)
        self._writer = program("/lib/systemd/systemd-journal-remote")
        self._folder = machine.folder / "journal"
        self._folder.mkdir()
        self._settings = KernelSettings(
            path=str(program("journalctl")),
            journal_dir=self._folder,
            proc_root=machine.proc,
            **machine.roots,
        )
        self.boot(1)

    def boot(self, number):
        self._boot = f"{number:032x}"
        self._machine.write("proc/sys/kernel/random/boot_id", self._boot)

    def log(self, *messages):
        entries = "".join(
            f"__REALTIME_TIMESTAMP={int(self._bench.now * 1e6) + line}\n"
            f"__MONOTONIC_TIMESTAMP={line}\n_BOOT_ID={self._boot}\n"
            f"_TRANSPORT=kernel\nMESSAGE={message}\n\n"
            for message, line in zip(messages, self._lines, strict=False)
        )
        command = [self._writer, "--output", self._folder / "kernel.journal", "-"]
        subprocess.run(command, input=entries.encode(), check=True, capture_output=True)

    def collect(self):
        """By a new collector each time, as after a restart."""
        collector = KernelCollector(self._settings)
        collector.checkpoint = checkpoints.read(self._bench.db, "kernel")
        self._bench.poll(*collector.collect(), collector="kernel", after_hours=0.01)
        return {
            (drive.serial, kind): seen.total
            for drive in self._bench.fleet
            for kind, seen in drive.incidents.items()
        }


@pytest.fixture
def journal(machine, bench, program):
    return Journal(machine, bench, program)


def test_the_captured_errors_count_once_each_for_their_drives(journal, machine, bench, data):
    machine.disk("sdc", "SATA2", port="ata3/host2/2:0:0:0")
    machine.disk("sdf", "SCSI", port="host8/8:0:0:0")
    bench.poll(reading("SATA2", "/dev/sdc"), reading("SCSI", "/dev/sdf"))
    text = (data / "devices/kernel-log/qemu-guest/dmesg.txt").read_text()
    journal.log(*re.findall(r"(?m)^\[.*?\] (.*)", text))
    expected = {("SATA2", "io_error"): 1, ("SCSI", "medium_error"): 1}
    assert journal.collect() == expected
    assert journal.collect() == expected


def test_each_kind_of_complaint_finds_its_drive_even_before_that_is_read(journal, machine, bench):
    machine.disk("sda", "A", port="ata7/host0/0:0:0:0")
    machine.write("sys/devices/nvme0/serial", "N")
    machine.link("sys/block/nvme0n1/device", "sys/devices/nvme0")
    journal.log(
        "ata7: hard resetting link",
        "sd 0:0:0:0: [sda] tag#3 Sense Key : Medium Error [current]",
        f"blk_update_request: {READ_ERROR}",
        "Buffer I/O error on dev sda1, logical block 1",
        "sd 0:0:0:0: attempting task abort!scmd(0x1)",
        "nvme nvme0: I/O tag 12 (100c) opcode 0x2 (I/O Cmd) QID 3 timeout, aborting",
        "nvme nvme0: controller is down; will reset: CSTS=0xffffffff",
        "I/O error, dev loop0, sector 0",
    )
    assert journal.collect() == {}
    bench.poll(reading("A"), reading("N", "/dev/nvme0"))
    assert journal.collect() == dict.fromkeys(
        [("A", kind) for kind in ("link_reset", "medium_error", "timeout")]
        + [("N", "timeout"), ("N", "link_reset")],
        1,
    )


@pytest.mark.parametrize("reboots", [False, True])
def test_an_error_goes_to_the_drive_that_had_the_name_then(journal, machine, bench, reboots):
    machine.disk("sda", "OLD")
    bench.poll(reading("OLD"))
    journal.log(*ATTACHED)
    journal.collect()

    journal.log(READ_ERROR, READ_ERROR)
    journal.boot(1 + reboots)
    machine.disk("sda", "NEW")
    journal.log(*ATTACHED * (not reboots), READ_ERROR)
    bench.poll(reading("NEW"))
    assert journal.collect() == {("OLD", "io_error"): 2, ("NEW", "io_error"): 1}


def test_a_flood_is_read_in_bounded_shares_and_none_of_it_is_lost(
    journal, machine, bench, monkeypatch
):
    monkeypatch.setattr(_plugin, "_MOST_READS", 1)
    machine.disk("sda", "A")
    bench.poll(reading("A"))
    journal.log(*[READ_ERROR + " " + "x" * 900] * 5000)
    assert journal.collect() == {}
    assert journal.collect() == {("A", "io_error"): 5000}


def test_other_lines_wake_no_estimator_and_no_journal_is_unavailable(journal, bench):
    with pytest.raises(UnavailableError):
        journal.collect()
    journal.log("eth0: link up")
    before = revision(bench.db)
    journal.collect()
    assert revision(bench.db) == before
    assert '"cursor": "s=' in checkpoints.read(bench.db, "kernel")


# The names in blk_errors[] of Linux's block/blk-core.c, past and present.
ERROR_NAMES = [
    *("timeout", "critical space allocation", "recoverable transport", "critical target"),
    *("reservation conflict", "critical nexus", "protection", "kernel resource"),
    *("device resource", "nonblocking retry", "device offline", "dm internal retry"),
    *("open zones exceeded", "active zones exceeded", "duration limit exceeded", "invalid", "I/O"),
]


def test_every_error_of_the_kernel_s_table_counts_also_on_a_native_multipath(
    journal, machine, bench
):
    machine.write("sys/devices/nvme-subsys0/serial", "N")
    machine.write("sys/devices/nvme-subsys0/nvme3/serial", "N")
    machine.link("sys/block/nvme0n1/device", "sys/devices/nvme-subsys0")
    machine.link("sys/block/nvme0c3n1/device", "sys/devices/nvme-subsys0/nvme3")
    bench.poll(reading("N", "/dev/nvme3"))
    names = [*ERROR_NAMES, "critical medium", "operation not supported"]
    journal.log(*(f"{name} error, dev nvme0c3n1, sector 8 op 0x0:(READ)" for name in names))
    assert journal.collect() == {
        ("N", "io_error"): len(ERROR_NAMES),
        ("N", "medium_error"): 1,
        ("N", "unsupported_request"): 1,
    }


def test_a_drive_that_the_kernel_gives_up_on_has_dropped_out(journal, machine, bench):
    machine.disk("sda", "A", port="ata7/host0/0:0:0:0")
    machine.write("sys/devices/nvme2/serial", "N")
    machine.link("sys/block/nvme2n1/device", "sys/devices/nvme2")
    bench.poll(reading("A"), reading("N", "/dev/nvme2"))
    journal.log(
        "nvme nvme2: Device not ready; aborting reset",
        "nvme nvme2: Removing after probe failure status: -19",
        "ata7.00: disable device",
        "sd 0:0:0:0: Device offlined - not ready after error recovery",
    )
    assert journal.collect() == {("N", "dropout"): 1, ("A", "dropout"): 2}
