"""Write the manual's references of metrics, commands and settings from their declarations.

python scripts/references.py
"""

import inspect
import json
import re
from collections.abc import Iterable, Iterator
from datetime import timedelta
from pathlib import Path
from typing import get_args

import click
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from driveward._cli.main import cli
from driveward._config.model import Config
from driveward._config.source import ConfigSource
from driveward._model.core_metrics import CORE_METRICS
from driveward._registry import KINDS, load_setup
from driveward.plugin import Metric
from driveward_plugins.estimators.policy._settings import Span

ROOT = Path(__file__).parents[1]
NOTICE = "<!-- Written by scripts/references.py. -->\n"

COMMANDS = """# Commands

Every command takes these options after its name. Bad input gives exit status 2. A time is in hours
unless it has a unit, as in `90d`, and dates are in UTC. Only `restore` needs the daemon stopped.

{shared}
The commands that read history files ({readers}) also take these:

{spelling}"""

SETTINGS = """# Configuration

driveward needs no config file. It reads the first of `--config FILE`, `$DRIVEWARD_CONFIG` and
`/etc/driveward/config.toml`. A variable such as `DRIVEWARD_COLLECTORS__SMARTCTL__INTERVAL=1h`
overrides one key. A length of time has one of the units `ms`, `s`, `m`, `h`, `d`, `w` and `y`.

Each setting is shown with its default, if it has one, and
[config.example.toml](../../config.example.toml) has an example of each. Every plugin also takes
`enabled`, and all but importers take a `deadline`, after which a run counts as failed.
"""

METRICS = """# Metrics

Only names that end in `_total` are counters.

- A drive's series carry the label `drive`, which never changes. Its other labels are on
  `driveward_drive_info`.
- An absent series does not mean zero. Where there is no figure, `driveward status DRIVE` says why.
- A drive that is unreadable, missing or retired has no verdict and no counters.
- Until a collector has reported after a start, its drives are not exported.
"""


def metric_table(title: str, metrics: Iterable[Metric]) -> str:
    rows = (f"| `{m.name}` | {', '.join(m.labels)} | {m.help} |\n" for m in metrics)
    return f"\n## {title}\n\n| Metric | Labels | Meaning |\n|---|---|---|\n{''.join(rows)}"


def metrics() -> str:
    installed = load_setup(ConfigSource()).installed
    exporting = [p for p in installed if p.package == "driveward" and getattr(p.cls, "metrics", ())]
    return "".join(
        [
            METRICS,
            metric_table("Drives", (m for m in CORE_METRICS if m.labels[:1] == ("drive",))),
            metric_table("Arrays", (m for m in CORE_METRICS if m.labels[:1] == ("array",))),
            *(
                metric_table(f"{KINDS[p.kind].__name__} `{p.name}`", p.cls.metrics)
                for p in sorted(exporting, key=lambda p: p.name)
            ),
            metric_table(
                "The daemon", (m for m in CORE_METRICS if not {"drive", "array"} & {*m.labels})
            ),
        ]
    )


def commands() -> str:
    context = click.Context(cli)
    every = {name: cli.get_command(context, name) for name in sorted(cli.list_commands(context))}
    options = {
        name: {each.opts[0]: option(each) for each in command.params if each.opts[0][0] == "-"}
        for name, command in every.items()
    }
    shared = options["plugins"]
    spelling = {
        k: text for k, text in options["import"].items() if k in options["fit"].keys() - shared
    }
    readers = [f"`{name}`" for name, own in options.items() if spelling.keys() <= own.keys()]
    page = COMMANDS.format(
        shared="".join(shared.values()),
        readers=", ".join(readers),
        spelling="".join(spelling.values()),
    )
    for name, command in every.items():
        usage = " ".join(["driveward", name, *command.collect_usage_pieces(context)[1:]])
        own = "".join(text for key, text in options[name].items() if key not in shared | spelling)
        page += f"\n## `{usage}`\n\n{inspect.cleandoc(command.help)}\n" + (own and f"\n{own}")
    return page


def option(each: click.Option) -> str:
    usage, meaning = each.get_help_record(click.Context(cli))
    return f"- `{usage}`: {' '.join(re.sub(r'.[^ ]*x[<>]=.*', '', meaning).split())}\n"


def configuration() -> str:
    """The keys and defaults are the code's. The example config gives their order and meaning."""
    plugins = [p for p in load_setup(ConfigSource()).installed if p.package == "driveward"]
    tops = [("", Config), *((f"{p.kind}.{p.name}", settings_of(p.cls)) for p in plugins)]
    models, page = dict(nested for each in tops for nested in sections(*each)), SETTINGS
    for header, runs in explained().items():
        if runs:
            fields = models[header.strip("[]")].model_fields
            page += f"\n## {f'`{header}`' if header else 'At the top'}\n\n"
        for comment, keys in runs:
            shown = ", ".join(f"`{key}{default(key, fields[key])}`" for key in keys)
            page += f"- {shown}{comment and ':'}{comment}\n"
    return page


def settings_of(plugin: type) -> type[BaseModel]:
    hints = (inspect.get_annotations(each, eval_str=True) for each in plugin.__mro__)
    return next(own["settings"] for own in hints if "settings" in own)


def sections(name: str, model: type[BaseModel]) -> Iterator[tuple[str, type[BaseModel]]]:
    yield name, model
    for key, field in model.model_fields.items():
        if table := table_of(field):
            yield from sections(f"{name}.{key}".lstrip("."), table)


def table_of(field: FieldInfo) -> type[BaseModel] | None:
    """The model of a key that is written as a section of its own."""
    kinds = (field.annotation, *get_args(field.annotation))
    models = (kind for kind in kinds if inspect.isclass(kind) and issubclass(kind, BaseModel))
    return next(models, None)


def default(key: str, field: FieldInfo) -> str:
    if field.is_required() or field.default_factory or (value := field.default) is None:
        return ""
    if isinstance(value, timedelta):
        units = {"y": 31_557_600, "d": 86_400, "h": 3600, "m": 60, "s": 1}
        unit = next(unit for unit, size in units.items() if value.total_seconds() % size == 0)
        value = f"{value.total_seconds() / units[unit]:g}{unit}"
    if isinstance(value, Span):
        value = value.low
    return f"={json.dumps(str(value) if key == 'listen' else value, default=str)}"


def explained() -> dict[str, list[tuple[str, list[str]]]]:
    """By section of the example config, each comment with the keys that stand under it."""
    runs, header, comment = {"": []}, "", ""
    for line in (ROOT / "config.example.toml").read_text().splitlines():
        if found := re.match(r"(?:# )?(\[+[\w.]+\]+)$", line):
            runs[header := found[1]] = []
        elif found := re.match(r"(?:# )?(\w+) = ", line):
            if found[1] != "enabled" and (comment or not runs[header]):
                runs[header].append((comment, []))
            if found[1] != "enabled":
                runs[header][-1][1].append(found[1])
        elif line:
            comment += line.removeprefix("#")
            continue
        comment = ""
    return runs


def pages() -> dict[Path, str]:
    writers = (metrics, commands, configuration)
    return {ROOT / f"docs/reference/{each.__name__}.md": NOTICE + each() for each in writers}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text)
