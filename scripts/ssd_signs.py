"""The share of failed SSDs whose last reading showed a sign, in Alibaba's open data.

    python scripts/ssd_signs.py alibaba_failed_ssds.csv.gz

The data is that of Han, Lee, Xu, Liu, He and Liu (FAST 2021). It has no working drives, so it
cannot say what a sign is worth: only how many failures no sign could have announced.
"""

import sys
from pathlib import Path

from backblaze import rows

SIGNS = {
    "r_5": "Reallocated blocks",
    "r_187": "Reported uncorrectable errors",
    "r_197": "Pending sectors",
}


def main(path: Path) -> None:
    failed = list(rows(path))
    print(f"{len(failed):,} failed SSDs\n\n| Sign | Reported by | Above zero |\n|---|---|---|")
    for name, columns in {**{n: [c] for c, n in SIGNS.items()}, "Any of them": SIGNS}.items():
        readings = [[float(row[c]) for c in columns if row[c]] for row in failed]
        showed = [max(values) > 0 for values in readings if values]
        print(f"| {name} | {len(showed):,} | {sum(showed) / len(showed):.0%} |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
