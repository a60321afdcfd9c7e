"""What a model name, a serial number and a WWN are worth for telling drives apart."""

import re
from functools import lru_cache

_VENDOR = re.compile(
    r"^(?:ATA |HGST |HITACHI |INTEL |MICRON |SAMSUNG |SEAGATE |TOSHIBA |WDC? |WESTERN DIGITAL )+"
    r"(?=.*\d)"
)
# Seagate, Western Digital and Samsung append a code for the batch or the buyer.
_BATCH_CODE = re.compile(r"^((?:ST|WD)\d+[A-Z][A-Z\d]*|MZ[A-Z\d]{8,})[- ].*")
# How makers number their models, to find one inside a name from a shop or an inventory.
_MODEL_NUMBER = re.compile(
    r"(?<![A-Z\d])(?:ST\d{3,}[A-Z]{2}|WD\d{2,}[A-Z]{2}|WDS\d{3}[GT]|(?:H[DMTU]|W[SU])[A-Z]\d\w\d{3}"
    r"|(?:AL|DT|M[DGNQ])\d\d[A-Z]{3}|HDW[A-Z]\d|MZ(?=[A-Z\d]{8})|SSD(?:SC|P[EF])|CT\d{3,}[A-Z])"
    r"[A-Z\d]*"
)
_STOCK_SERIAL = re.compile(
    r"0*|(.)\1{3,}|0?123456789(?:0|ABC|ABCDEF)?|0{8,}\d|REDACTED|UNKNOWN|NONE|N/A|\[.*\]",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def model_key(model: str) -> str:
    """One spelling for a model: `WDC WD30EFRX-68EUZN0` and `WD Red wd30efrx` give `WD30EFRX`."""
    words = " ".join(model.upper().replace("_", " ").split())
    if len(numbers := set(_MODEL_NUMBER.findall(words))) == 1:
        return str(numbers.pop())
    return _BATCH_CODE.sub(r"\1", _VENDOR.sub("", words))


def is_stock_serial(serial: str) -> bool:
    """Whether this is what bridges and virtual disks give in place of a serial number."""
    return _STOCK_SERIAL.fullmatch(serial) is not None


def real_wwn(wwn: str) -> str:
    """A WWN in lower-case hex, or nothing where it is all zeros after the format digit."""
    digits = wwn.lower().removeprefix("0x")
    return digits if digits[1:].strip("0") else ""


def drive_name(*parts: str) -> str:
    """A value for the `drive` label that can be typed in a shell or a query without quoting."""
    words = (re.sub(r"[^A-Za-z0-9.-]+", "_", part).strip("_-")[:64] for part in parts)
    return "_".join(filter(None, words)) or "unnamed"
