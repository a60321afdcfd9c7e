"""Slots, and their lights, in a made-up sysfs."""

import pytest

from support.machine import Machine
from support.smartctl import ata, nvme

pytestmark = pytest.mark.slow


def test_a_bay_is_named_and_lit_even_after_its_drive_has_died(host):
    machine = Machine(host.folder)
    light = machine.bay("sda", "Slot 07")
    machine.link("sys/class/nvme/nvme0", "sys/devices/pci0000:00/0000:00:01.0/0000:5e:00.0/nvme")
    machine.write("sys/bus/pci/slots/3/address", "0000:5e:00\n")
    attention = machine.write("sys/bus/pci/slots/3/attention", "0")
    host.smartctl.plug("sda", ata("A"))
    host.smartctl.plug("sdb", ata("B"))
    host.smartctl.plug("nvme0", nvme("N"), type="nvme")
    host.once()
    host.smartctl.unplug("sda")
    host.once()

    slots = {drive["serial"]: drive["slot"] for drive in host.json("status")}
    assert slots == {"A": "Slot 07 of enclosure 500a", "B": "", "N": "PCIe slot 3"}
    assert host.json("locate", "A")[0]["light"]
    assert (light.read_text(), attention.read_text()) == ("1", "0")
    host.json("locate", "A", "--off")
    host.json("locate", "N")
    assert (light.read_text(), attention.read_text()) == ("0", "1")
    unlit = host.ask("locate", "B")
    assert unlit.exit_code == 1
    assert "Its slot is unknown, and its serial number is B." in unlit.stderr
