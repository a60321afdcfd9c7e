"""A made-up /dev, /proc and /sys, and stand-ins for the tools that read arrays."""

import shlex
import shutil

_ENCLOSURE = "sys/class/enclosure/0:0:9:0"


class Machine:
    def __init__(self, folder):
        self.folder = folder
        self.roots = {f"{name}_root": folder / name for name in ("dev", "sys")}
        self.proc = folder / "proc"

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = self.folder / "draft"
        draft.write_bytes(content if isinstance(content, bytes) else content.encode())
        return draft.replace(path)

    def link(self, name, target):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)
        path.symlink_to(self.folder / target)

    def disk(self, name, serial, *, port="ata1/host0/0:0:0:0"):
        home = f"sys/devices/{port}/block/{name}"
        self.write(f"{home}/device/vpd_pg80", b"\0\x80\0\x14" + serial.rjust(20).encode())
        self.link(f"sys/block/{name}", home)
        self.write(f"dev/{name}", "")

    def bay(self, disk, slot):
        """Put a disk in a bay of an SES enclosure, and return the bay's light."""
        self.write(f"{_ENCLOSURE}/id", "0x500a\n")
        self.link(f"sys/block/{disk}/device/enclosure_device:{slot}", f"{_ENCLOSURE}/{slot}")
        return self.write(f"{_ENCLOSURE}/{slot}/locate", "0")

    def md(self, mdstat, sysfs=""):
        """`sysfs` has lines such as `dev-sda/state:in_sync`, for md0."""
        shutil.rmtree(self.folder / "sys/block/md0", ignore_errors=True)
        for line in sysfs.splitlines():
            self.write(*f"sys/block/md0/md/{line}\n".split(":", 1))
        self.write("proc/mdstat", mdstat)

    def tool(self, name, answers):
        """It prints the answer whose key is its arguments."""
        cases = "".join(
            f"{shlex.quote(asked)}) printf '%s' {shlex.quote(answer)};;\n"
            for asked, answer in answers.items()
        )
        path = self.write(f"bin/{name}", f'#!/bin/sh\ncase "$*" in\n{cases}esac\n')
        path.chmod(0o755)
        return str(path)
