"""How smartctl is run, and on which devices."""

import re
from datetime import timedelta
from pathlib import Path

from pydantic import Field, field_validator

from driveward.plugin import CollectorSettings, Duration
from driveward_plugins._sections import Section

_RANGE = re.compile(r"(.+,)(\d{1,3})-(\d{1,3})(/\d+)?")


class DeviceSettings(Section):
    """A device that the scan does not find, or whose type it gets wrong."""

    path: str
    type: str = "auto"

    @property
    def types(self) -> list[str]:
        """`cciss,0-3` stands for four drives."""
        if not (span := _RANGE.fullmatch(self.type)):
            return [self.type]
        return [f"{span[1]}{n}{span[4] or ''}" for n in range(int(span[2]), int(span[3]) + 1)]

    @field_validator("path")
    @classmethod
    def _is_absolute(cls, path: str) -> str:
        if not path.startswith("/") or not path.isprintable():
            raise ValueError("give the device's full path, such as /dev/sda")
        return path

    @field_validator("type")
    @classmethod
    def _is_a_type(cls, kind: str) -> str:
        if kind == "test" or not re.fullmatch(r"[a-z0-9][\w,+/-]*", kind, re.ASCII):
            raise ValueError("give a type for smartctl's -d, such as sat, megaraid,3 or cciss,0-7")
        if re.search("jmb39x|jms56x", kind):
            raise ValueError("smartctl writes to the disk to use this type; driveward only reads")
        if (span := _RANGE.fullmatch(kind)) and int(span[2]) > int(span[3]):
            raise ValueError("give the lower number of the range first")
        return kind


class PollSettings(CollectorSettings):
    path: str = Field("smartctl", min_length=1)
    sudo: bool = False
    timeout: Duration = timedelta(seconds=30)
    parallel: int = Field(8, ge=1, le=256)
    wake: bool = False
    include: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    devices: tuple[DeviceSettings, ...] = ()
    dev_root: Path = Path("/dev")
    sys_root: Path = Path("/sys")
