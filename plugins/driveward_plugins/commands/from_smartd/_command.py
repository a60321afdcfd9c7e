"""`from-smartd`."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from driveward.plugin import Context, InputError, command
from driveward_plugins.commands.from_smartd._conf import read_entries

_MOST_CHARACTERS = 2**20


@command()
@click.argument("file", type=click.Path(path_type=Path, readable=False), default="/etc/smartd.conf")
def from_smartd(context: Context, file: Path) -> None:
    """Print the config that does what a smartd.conf does.

    Its comments name all that could not be carried over. FILE is /etc/smartd.conf by default.
    """
    from driveward_plugins.commands.from_smartd._translation import URLS_FILE, Translation

    with context.open(file) as source:
        text = source.text.read(_MOST_CHARACTERS + 1)
    try:
        if len(text) > _MOST_CHARACTERS:
            raise InputError("it is over 1 MiB")
        if not (entries := list(read_entries(text))):
            raise InputError("it names no device, and has no DEVICESCAN")
        made = Translation(entries)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None

    left_out = [f"line {line}: {what}" for line, what in sorted(made.left_out)]
    if context.json:
        context.emit({"config": made.config, "mail_urls": made.mail_urls, "left_out": left_out})
        return
    notes = {
        "Not carried over, or only in part:": left_out,
        f"For mail, install the extra apprise, and put these lines in {URLS_FILE}:": made.mail_urls,
    }
    for title, lines in ((title, lines) for title, lines in notes.items() if lines):
        click.echo("".join([f"# {title}\n", *(f"#   {line}\n" for line in lines)]))
    click.echo("\n".join(_toml(made.config)).strip())


def _toml(config: Mapping[str, Any]) -> Iterator[str]:
    for name, section in config.items():
        if not isinstance(section, dict):
            yield f"{name} = {_value(section)}"
            continue
        yield f"\n[{name}]"
        for key, value in section.items():
            if isinstance(value, list) and isinstance(value[0], dict):
                yield from (f"{key} = [", *(f"    {_value(each)}," for each in value), "]")
            else:
                yield f"{key} = {_value(value)}"


def _value(value: object) -> str:
    """JSON and TOML write printable text, numbers and lists alike."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
