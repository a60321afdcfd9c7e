"""pySMART, kept away from the drives and from the process.

Left to itself it runs smartctl up to eight times for a drive, without a timeout or a standby
check, and raises on types such as `cciss,0`. So it runs nothing here. It is handed the output of
one guarded run, through a wrapper and a `Device` of its own that no later poll sees: no option
piles up, and no verdict outlives its drive.
"""

import logging
import os
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from driveward.plugin import PluginError

_INTERFACES = {"ATA": "sat", "NVMe": "nvme", "SCSI": "scsi"}


class PySmart:
    def __init__(self) -> None:
        language, logger_class = os.environ.get("LANG"), logging.getLoggerClass()
        try:
            self._package = import_module("pySMART")
        except ImportError as error:
            raise PluginError(
                f"needs the pySMART package ({error}): run `pip install 'driveward[pysmart]'`, "
                "or install smartmontools 7.0 or newer and use the smartctl collector"
            ) from error
        finally:  # The import changes both for the whole process.
            logging.setLoggerClass(logger_class)
            if language is None:
                os.environ.pop("LANG", None)
            else:
                os.environ["LANG"] = language

    def device(self, output: str, protocol: str) -> Any:
        """A `pySMART.Device` that has read this output of `smartctl --all`."""

        def answer(options: Sequence[str], pass_options: bool = False) -> tuple[list[str], int]:
            is_known = "--all" in options or "background" in options
            return (output.splitlines(), 0) if is_known else ([], 1)

        wrapper = self._package.smartctl.Smartctl(options=[])
        wrapper.generic_call = answer
        return self._package.Device("drive", interface=_INTERFACES[protocol], smartctl=wrapper)
