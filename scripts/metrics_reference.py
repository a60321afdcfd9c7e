"""Write the metrics reference from the metrics' declarations.

python scripts/metrics_reference.py > docs/metrics.md
"""

from collections.abc import Iterable

from driveward._config.source import ConfigSource
from driveward._model.core_metrics import CORE_METRICS
from driveward._registry import KINDS, load_setup
from driveward.plugin import Metric

INTRODUCTION = """# Metrics

`scripts/metrics_reference.py` writes this page. Only names that end in `_total` are counters.

- A drive's series carry the label `drive`, which never changes. The rest is on its info.
- Absent is never zero. Where there is no honest figure, `driveward status DRIVE` says why.
- A drive that is unreadable, missing or retired has no verdict and no counters.
- Until a collector has reported after a start, its drives are not exported.
"""


def section(title: str, metrics: Iterable[Metric]) -> str:
    rows = (f"| `{m.name}` | {', '.join(m.labels)} | {m.help} |\n" for m in metrics)
    return f"\n## {title}\n\n| Metric | Labels | Meaning |\n|---|---|---|\n{''.join(rows)}"


def page() -> str:
    installed = load_setup(ConfigSource()).installed
    exporting = [p for p in installed if p.package == "driveward" and getattr(p.cls, "metrics", ())]
    return "".join(
        [
            INTRODUCTION,
            section("Drives", (m for m in CORE_METRICS if m.labels[:1] == ("drive",))),
            section("Arrays", (m for m in CORE_METRICS if m.labels[:1] == ("array",))),
            *(
                section(f"{KINDS[p.kind].__name__} `{p.name}`", p.cls.metrics)
                for p in sorted(exporting, key=lambda p: p.name)
            ),
            section(
                "The daemon", (m for m in CORE_METRICS if not {"drive", "array"} & {*m.labels})
            ),
        ]
    )


if __name__ == "__main__":
    print(page(), end="")
