"""The tables inside a plugin's section of the config."""

from collections import Counter
from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """As strict as the settings around it."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)


def check_names(names: Iterable[str], plural: str) -> None:
    """Each becomes a label, which must tell its series from the others'."""
    for name, count in Counter(map(str.strip, names)).items():
        if not name:
            raise ValueError(f"give each of the {plural} a name that is not blank")
        if count > 1:
            raise ValueError(f"{count} {plural} have the name {name!r}; give each its own")
