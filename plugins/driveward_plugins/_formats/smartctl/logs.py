"""The drive's own logs of errors and of self-tests."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile

from driveward.plugin import SelfTest
from driveward_plugins._formats.smartctl.document import Counter, Node

_PASSED = ("Completed", "Completed without error")
_FAILED = re.compile(r"^(?:Completed[:,]|Failed|Fatal|Unknown error)")
_EXTENDED = re.compile(r"^Extended|\blong$")
_IN_PROGRESS = re.compile("in progress")
_ATA_RUNNING = 15
_SCSI_LOG_LENGTH = 20


def log_counters(document: Node) -> Iterator[Counter]:
    for log in ("summary", "extended"):
        yield "error_log_entries", document["ata_smart_error_log"][log]["count"].number
    nvme = document["nvme_smart_health_information_log"]
    yield "error_log_entries", nvme["num_err_log_entries"].number
    if tests := _ended_self_tests(document):
        yield "self_test_failed", _standing_failure(tests) is not None


def self_test_reasons(document: Node) -> list[str]:
    """One unreadable sector fails a self-test, so this is a warning and not a verdict."""
    if not (test := _standing_failure(tests := _ended_self_tests(document))):
        return []
    when = "" if test.power_on_hours is None else f", logged at hour {test.power_on_hours:,.0f}"
    failed = f"self-test failed ({test.name}{when}): {test.result}"
    if test is tests[0]:
        return [f"its latest {failed}"]
    return [f"a {failed}; no extended test has passed since"]


def has_passed_extended_test(document: Node) -> bool:
    return any(map(_is_extended_pass, self_tests(document)))


def _is_extended_pass(test: SelfTest) -> bool:
    return bool(test.passed and _EXTENDED.search(test.name))


def _standing_failure(tests: Iterable[SelfTest]) -> SelfTest | None:
    """A short test does not reach most sectors, so only an extended one outdates a failure."""
    recent = takewhile(lambda test: not _is_extended_pass(test), tests)
    return next((test for test in recent if not test.passed), None)


def _ended_self_tests(document: Node) -> list[SelfTest]:
    """One that was aborted or still runs says nothing, and hides no earlier result."""
    return [test for test in self_tests(document) if test.passed is not None]


def self_tests(document: Node) -> list[SelfTest]:
    """Newest first. Not every drive lists the test that runs, and some list stale ones."""
    logged = list(_logged(document))
    is_listed = bool(logged and _IN_PROGRESS.search(logged[0].result))
    ata, nvme = document["ata_smart_data"]["self_test"]["status"], document["nvme_self_test_log"]
    name, progress = logged[0].name if is_listed else "Self-test", None
    if (status := ata["value"].number) is not None:
        is_running, progress = status // 16 == _ATA_RUNNING, 1 - min(status % 16, 10) / 10
    elif is_running := bool((operation := nvme["current_self_test_operation"])["value"].number):
        name = operation["string"].text.partition(" ")[0]
        progress = (nvme["current_self_test_completion_percent"].number or 0) / 100
    else:
        is_running = is_listed
    if not is_running:
        return logged
    return [SelfTest(name, "In progress", None, None, True, progress), *logged[is_listed:]]


def _logged(document: Node) -> Iterator[SelfTest]:
    def test(name: Node, result: Node, hours: Node) -> SelfTest:
        said = result["string"].text
        passed = False if _FAILED.match(said) else said in _PASSED or None
        return SelfTest(name["string"].text, said, passed, hours.number)

    for log in ("extended", "standard"):
        for row in document["ata_smart_self_test_log"][log]["table"]:
            yield test(row["type"], row["status"], row["lifetime_hours"])
    for row in document["nvme_self_test_log"]["table"]:
        yield test(row["self_test_code"], row["self_test_result"], row["power_on_hours"])
    for place in range(_SCSI_LOG_LENGTH):
        if not (row := document[f"scsi_self_test_{place}"]):
            return
        yield test(row["code"], row["result"], row["power_on_time"]["hours"])
