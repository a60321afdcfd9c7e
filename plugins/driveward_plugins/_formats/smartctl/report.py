"""smartctl's text, cut into reports, and the fields and numbers in one."""

import re
from collections.abc import Iterator, Sequence

SELF_TEST = (
    r"(?P<name>[A-Z]\D*?(?:\(\w+\))?) "
    r"(?P<result>(?:Completed|Aborted|Interrupted|Fatal|Failed|Unknown|Self.test)\D*?)"
)
"""The middle of a row in a self-test log, which is alike in all protocols."""

_BANNER = re.compile(r"smartctl\s+(?:version\s+|pre-)?\d+\.\d+\s+(?:\d{4}-\d\d-\d\d|\[)")
_INFORMATION = re.compile(r"=+\s+START\s+OF\s+INFORMATION|Model\s+Family:")
_MODEL = re.compile(r"(?:Device\s+Model|Model\s+Number|Vendor):")
_LONGEST_LINE = 500


class Report:
    """`lines` have their spaces collapsed, because pasting so often does that anyway."""

    def __init__(self, lines: Sequence[str]) -> None:
        self.lines = [" ".join(line.split()) for line in lines]
        self._fields: dict[str, str] = {}
        for line in lines:
            label, colon, value = line.partition(":")
            if colon:  # Vendors' logs further down repeat some labels.
                self._fields.setdefault(" ".join(label.split()), value.strip())

    def field(self, *labels: str) -> str | None:
        return next((self._fields[label] for label in labels if label in self._fields), None)

    def integer(self, *labels: str) -> int | None:
        """Any locale's thousands separator will do, even one that was decoded wrongly."""
        figure = re.split(r"\[|bytes|%", self.field(*labels) or "")[0].strip()
        if not re.fullmatch(r"[0-9][^A-Za-z]*", figure):
            return None
        return int(re.sub(r"[^0-9]", "", figure))

    def rows(self, pattern: str) -> Iterator[re.Match[str]]:
        """The lines that start with this pattern."""
        return filter(None, map(re.compile(pattern).match, self.lines))

    def row(self, pattern: str) -> re.Match[str] | None:
        return next(self.rows(pattern), None)

    def number(self, pattern: str) -> int | None:
        """The pattern's first group, in the first line that has it."""
        found = self.row(pattern)
        return int(found[1]) if found else None


def has_report(text: str) -> bool:
    return bool(
        _BANNER.search(text)
        or re.search(
            r"START\s+OF\s+(?:INFORMATION|(?:READ\s+)?SMART\s+DATA)|ID#\s+ATTRIBUTE_", text
        )
        or re.search(r"SMART\s+(?:overall-health|Health\s+Status:)|FARM Log Pa", text)
    )


def split_reports(text: str) -> Iterator[Report]:
    """A report starts at smartctl's banner, or else where a second drive introduces itself."""
    # Files that were joined may lack the line end between them.
    for run in _BANNER.sub(lambda banner: f"\0{banner[0]}", text.replace("\0", "")).split("\0"):
        if not has_report(run):
            continue
        lines, introduced = list[str](), False
        for line in (line.strip()[:_LONGEST_LINE] for line in run.splitlines()):
            if introduced and (_INFORMATION.match(line) or _MODEL.match(line)):
                yield Report(lines)
                lines, introduced = [], False
            introduced = introduced or bool(_MODEL.match(line))
            lines.append(line)
        yield Report(lines)
