"""Whatever a program prints gives a result, or the error that its parser promises."""

import json
from contextlib import suppress

import pytest
from hypothesis import example, given

from driveward.plugin import Array, InputError, NoReading, PluginError, Reading
from driveward_plugins._formats.mdstat import read_mdstat
from driveward_plugins._formats.smartctl.document import GarbledError, read_document
from driveward_plugins._formats.smartctl.parse import parse
from driveward_plugins._formats.storcli.replies import details, progress, read_replies
from driveward_plugins._formats.zpool.text_status import read_status_text
from driveward_plugins.collectors.kernel._ledger import Holder, Ledger
from driveward_plugins.collectors.kernel._plugin import _entries
from driveward_plugins.collectors.prometheus._client import Client, PrometheusSettings
from driveward_plugins.collectors.prometheus._plugin import PrometheusCollector
from driveward_plugins.commands.inspect._saved import read_saved
from support import reports, samples
from support.damage import as_saved, damaged, examples
from support.smartctl import ata, nvme

pytestmark = pytest.mark.slow

SAVED = {
    "smartctl-json": [ata("A", passed=False, raw={188: 2**32}), nvme("N")],
    "smartctl-text": [reports.ATA, reports.ATA_BRIEF, reports.NVME, reports.SAS],
    "mdstat": [samples.MDSTAT],
    "zpool-text": [samples.ZPOOL_TEXT],
    "zpool-json": [samples.ZPOOL_JSON],
    "storcli": [samples.STORCLI_TOPOLOGY, samples.STORCLI_VOLUMES],
}


def inspected(text):
    try:
        return list(read_saved(text))
    except InputError as error:
        return [error]


def assert_sound(array):
    assert isinstance(array, Array)
    assert array.state != "unreadable" or array.note
    assert array.progress is None or 0 <= array.progress <= 1
    assert (array.name + array.note + array.level).isprintable()


@pytest.mark.parametrize("kind", SAVED)
def test_saved_output_is_read_or_refused(kind):
    for sample in SAVED[kind]:
        whole = inspected(sample if isinstance(sample, str) else json.dumps(sample))
        assert not any(isinstance(result, InputError) for result in whole)

    @examples(200)
    @given(damaged(*SAVED[kind]))
    def check(text):
        for result in inspected(text):
            if hasattr(result, "array"):
                assert_sound(result.array)
            assert str(result)

    check()


@examples(100)
@given(damaged(*SAVED["smartctl-json"]))
def test_a_poll_gives_a_reading_or_a_reason(text):
    with suppress(GarbledError):
        poll = parse(read_document(as_saved(text)), 0, device="/dev/sda")
        assert isinstance(poll, Reading) or (isinstance(poll, NoReading) and poll.reason)


@examples(100)
@given(damaged(samples.MDSTAT))
@example(samples.MDSTAT.replace("2 near", "0 near"))
@example(samples.MDSTAT.replace("2 near", "999999999999 far"))
def test_a_damaged_md_array_costs_only_itself(text):
    *arrays, last = read_mdstat(f"{text}\nmd9 : active raid1 a[0] b[1]\n 9 blocks [2/2] [UU]\n")
    assert (last.name, last.redundancy_left) == ("md9", 1)
    for array in arrays:
        assert_sound(array)


@examples(100)
@given(damaged(samples.ZPOOL_TEXT))
@example(
    samples.ZPOOL_TEXT.partition("\t  raidz")[0]
    + "".join(f"\t{' ' * depth}spare-0 ONLINE\n" for depth in range(1, 1500))
)
def test_a_damaged_pool_costs_only_itself(text):
    *pools, last = read_status_text(f"{text}\n{samples.ZPOOL_TEXT}")
    assert (last.name, last.state) == ("tank", "rebuilding")
    for pool in pools:
        assert_sound(pool)


@examples(100)
@given(damaged(samples.STORCLI_TOPOLOGY))
def test_serial_numbers_and_progress_come_from_any_reply_of_storcli(text):
    try:
        replies = read_replies(text)
    except ValueError as error:
        assert str(error).startswith("printed")  # noqa: PT017 - either outcome is right
        return
    for reply in replies:
        assert all(isinstance(serial, str) for serial, _ in details(reply).values())
        assert all(share >= 0 for share in progress(reply).values())


@pytest.mark.parametrize("depth", [100, 700, 100_000])
@pytest.mark.parametrize(
    ("start", "level", "end"),
    [
        ('{"smartctl": ', '{"a": ', "}"),
        (
            '{"Controllers": [{"Command Status": {"Status": "Success"}, "Response Data": ',
            '{"a": ',
            "}]}",
        ),
        ('{"pools": {"p": {"state": "ONLINE", "vdevs": {"p": ', '{"vdevs": ', "}}}}"),
    ],
    ids=["smartctl", "storcli", "zpool"],
)
def test_json_that_is_nested_without_end_is_refused(start, level, end, depth):
    (result,) = inspected(start + level * depth + "{}" + "}" * depth + end)
    assert isinstance(result, InputError)


@examples(150)
@given(damaged(samples.KERNEL_LINES))
def test_a_kernel_line_counts_at_most_once(text):
    ledger, lines = Ledger(), text.split("\n")
    incidents = [each for line in lines for each in ledger.read(line, 1.0, "boot")]
    incidents += ledger.settle(dict.fromkeys(["sda", "ata1", "nvme0"], Holder("/dev/sda", "A")))
    assert sum(incident.count for incident in incidents) <= len(lines)


@examples(150)
@given(damaged({"__CURSOR": "c", "__REALTIME_TIMESTAMP": "17", "_BOOT_ID": "b", "MESSAGE": "m"}))
@example("[" * 100_000)
def test_a_line_of_the_journal_is_an_entry_or_is_passed_over(text):
    for entry in _entries(text.replace("\n", "")):
        assert list(map(type, entry)) == [str, str, float, str]


def series(name, value, **labels):
    labels |= {"__name__": name, "job": "j", "instance": "nas:1", "device": "sda"}
    return {"metric": labels, "value": [1_800_000_000, str(value)]}


REPLIES = {
    "driveward_drive_info": [
        series("driveward_drive_info", 1, drive="d", model="M", serial="A", kind="hdd"),
        series("driveward_drive_power_on_seconds", 3600, drive="d"),
        series("driveward_drive_state", 1, drive="d", state="active"),
    ],
    "smartctl_device": [
        series("smartctl_device", 1, model_name="M", serial_number="A"),
        series("smartctl_device_smart_status", 1),
        series("smartctl_device_power_on_seconds", 3600),
        series("smartctl_device_attribute", 8, attribute_id="5", attribute_value_type="raw"),
    ],
}


@pytest.mark.parametrize("info", REPLIES)
def test_a_reply_of_prometheus_gives_drives_or_a_cause(info, monkeypatch):
    whole = {"data": {"result": REPLIES[info]}, "warnings": []}
    config = PrometheusSettings(url="http://127.0.0.1:9", history="2d", retries=0)

    def collect(text):
        def fetch(client, request):
            asked = request.data.decode()
            ours = ("driveward_drive" in asked) == (info == "driveward_drive_info")
            return as_saved(text) if ours else b'{"data": {"result": []}}'

        monkeypatch.setattr(Client, "_fetch", fetch)
        return list(PrometheusCollector(config).collect())

    @examples(150)
    @given(damaged(whole))
    @example("[" * 100_000)
    def check(text):
        with suppress(PluginError):
            collect(text)

    assert [seen.drive.serial for seen in collect(json.dumps(whole)) if isinstance(seen, Reading)]
    check()
