import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
FAULTS = ROOT / "tests/faults"
SHARED_DATA = ROOT.parent / "shared/data"
DRIVEWARD = Path(sys.executable).with_name("driveward")
