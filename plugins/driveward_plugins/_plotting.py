"""What every `--plot` does, with matplotlib loaded only when it is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from driveward.plugin import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Two of Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE = "#0072b2", "#d55e00"

_FORMATS = (".png", ".svg", ".pdf")


def check_plot(file: Path) -> None:
    """Before the work, which may take a while."""
    if file.suffix.lower() not in _FORMATS:
        raise InputError(f"--plot: end the file's name in one of {', '.join(_FORMATS)}")
    if not find_spec("matplotlib"):
        raise InputError("--plot needs matplotlib: install driveward with the extra [plot]")


@contextmanager
def figure_for(file: Path) -> Iterator["Figure"]:
    """It is saved once it has been drawn on."""
    from matplotlib.figure import Figure

    yield (figure := Figure(figsize=(10, 8), layout="constrained"))
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    try:
        figure.savefig(file, dpi=110)
    except OSError as error:
        raise InputError(f"--plot: {file}: {error.strerror}") from error
