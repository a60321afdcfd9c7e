import json
import subprocess
import time
from urllib.parse import parse_qs

import pytest

from driveward._store.tables import checkpoints
from driveward.plugin import PluginError, Relayed
from driveward_plugins.collectors.prometheus import _client
from driveward_plugins.collectors.prometheus._client import PrometheusSettings
from driveward_plugins.collectors.prometheus._plugin import PrometheusCollector
from support.prometheus import scraping
from support.store import DAY, reading
from support.tls import certify, server_context
from support.web import serving

NOTHING = json.dumps({"data": {"result": []}})


def exported(device, serial, *, hours=9000, passed=1, reallocated=0, more=""):
    """An ATA drive, as smartctl_exporter has it."""
    own = f'device="{device}"{more}'
    attribute = f'{own},attribute_id="5",attribute_name="Reallocated_Sector_Ct"'
    return {
        f'smartctl_device{{{own},protocol="ATA",model_name="M1",serial_number="{serial}"}}': 1,
        f"smartctl_device_smart_status{{{own}}}": passed,
        f"smartctl_device_power_on_seconds{{{own}}}": hours * 3600,
        f"smartctl_device_rotation_rate{{{own}}}": 7200,
        f'smartctl_device_temperature{{{own},temperature_type="current"}}': 31,
        f'smartctl_device_attribute{{{attribute},attribute_value_type="raw"}}': reallocated,
        f'smartctl_device_attribute{{{attribute},attribute_value_type="value"}}': 100,
    }


def page(series):
    return lambda *request: (200, "".join(f"{name} {value}\n" for name, value in series.items()))


def run(bench, url, **settings):
    collector = PrometheusCollector(PrometheusSettings(url=url, **settings))
    collector.checkpoint, seen, problem = checkpoints.read(bench.db, "hub"), [], ""
    try:
        for each in collector.collect():
            seen.append(each)
    except PluginError as error:
        problem = str(error)
    bench.now = time.time()
    bench.poll(*seen, collector="hub", problem=problem, after_hours=0)
    return problem


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    monkeypatch.setattr(_client, "_FIRST_PAUSE_SECONDS", 0.02)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["prometheus", "victoria-metrics"])
def test_smartctl_exporter_s_series_alone_are_enough(bench, program, tmp_path, engine):
    nvme = {
        'smartctl_device{device="nvme0",protocol="NVMe",model_name="N1",serial_number="C"}': 1,
        'smartctl_device_smart_status{device="nvme0"}': 1,
        'smartctl_device_percentage_used{device="nvme0"}': 12,
    }
    packed = (7 << 32) + 24
    first = exported("sda", "A", reallocated=packed) | exported("sdb", "B", passed=0)
    with (
        serving(page(first)) as one,
        serving(page(exported("sda", "D") | nvme)) as two,
        scraping(program(engine), tmp_path, one, two, labels={"device": "rack"}) as server,
    ):
        server.when_true("count(smartctl_device) == 4")
        assert run(bench, server.url, drives_per_query=1, history="1s") == ""
        assert bench.states == {"M1_A": "active", "M1_B": "failed", "M1_D": "active"} | {
            "N1_C": "active"
        }
        a, _, _, c = bench.fleet
        assert (a.host, a.devices, a.kind, a.age_hours) == ("127.0.0.1", ("sda",), "hdd", 9000)
        assert (a.counters["reallocated_sectors"], a.counters["temperature_celsius"]) == (24, 31)
        assert (c.kind, c.counters) == ("nvme", {"wear_used_ratio": 0.12})

        assert run(bench, server.url, labels={"job": 'a"}or{b'}, history="1s") == ""
        assert bench.states["M1_A"] == "unreadable"


def test_the_past_is_filled_in_once_and_a_query_that_is_too_large_is_split(
    bench, program, tmp_path
):
    """Two days ago, nas0's drive had begun to fail, and another took its name."""
    now, lines = int(time.time()), {}
    for hour in range(-6 * 24, -3):
        for number in range(4):
            first = number > 0 or hour < -48
            series = exported(
                "sda",
                f"S{number}" if first else "NEXT",
                hours=9000 + hour if first else 100 + hour,
                passed=int(number > 0 or not -80 < hour < -48),
                reallocated=8 * (number == 1 and hour > -72),
                more=f',job="smart",instance="nas{number}:9633"',
            )
            for name, value in series.items():
                lines.setdefault(name, []).append(f"{name} {value} {now + 3600 * hour}\n")
    past = tmp_path / "past.txt"
    past.write_text("".join(line for name in sorted(lines) for line in lines[name]) + "# EOF\n")
    command = ["tsdb", "create-blocks-from", "openmetrics", "--max-block-duration=200h"]
    subprocess.run([program("promtool"), *command, past, tmp_path / "tsdb"], check=True)

    flags = ["--query.max-samples=150"]
    with scraping(program("prometheus"), tmp_path, flags=flags) as server:
        assert run(bench, server.url, history="7d", history_step="6h") == ""
        changes = bench.db.total_changes
        assert run(bench, server.url, history="7d", history_step="6h") == ""
        assert bench.db.total_changes == changes

    snapshot = bench.snapshot
    life = snapshot.lifetimes["M1"]
    assert (life.drives, life.failed.sum(), len(snapshot.drives)) == (5, 1, 0)
    assert life.exit_hours[life.failed] == pytest.approx(9000 - 79, abs=6)
    assert (life.exit_hours - life.entry_hours).max() == pytest.approx(5.7 * DAY / 3600, abs=12)
    grown = snapshot.conditions.age_hours[snapshot.conditions.counters["reallocated_sectors"] > 0]
    assert grown == pytest.approx([9000 - 71], abs=6)


def test_it_tries_again_after_a_server_error_but_not_after_a_refusal(bench):
    statuses = [503, 429]
    with serving(lambda *request: (statuses.pop(0) if statuses else 200, NOTHING)) as address:
        assert run(bench, f"http://{address}", history="1s") == ""
        statuses += [401, 500]
        assert "answered 401" in run(bench, f"http://{address}")
        assert statuses == [500]
    assert "cannot be read" in run(bench, f"http://{address}", retries=1)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('{"data": {"result": []}, "warnings": ["store 2 is down"]}', "partial: store 2 is down"),
        ('{"data": {"result": []}, "isPartial": true}', "partial"),
        ("<html>Sign in</html>", "does not answer as Prometheus does"),
    ],
)
def test_a_partial_or_odd_reply_makes_drives_unreadable_and_no_more(bench, body, cause):
    bench.poll(reading("A", host="nas1"), collector="hub")
    with serving(lambda *request: (200, body)) as address:
        assert cause in run(bench, f"http://{address}")
    assert bench.states == {"M1_A": "unreadable"}
    assert checkpoints.read(bench.db, "hub") == ""


def test_a_token_goes_over_tls_to_a_server_that_the_given_authority_vouches_for(
    bench, program, tmp_path
):
    certify(program("openssl"), tmp_path)
    cert, token = tmp_path / "cert.pem", tmp_path / "token"
    token.write_text("s3cret\n")

    def answer(headers, body):
        return 200 if headers["Authorization"] == "Bearer s3cret" else 401, NOTHING

    with serving(answer, server_context(tmp_path)) as address:
        settings = {"history": "1s", "retries": 0, "token_file": token}
        assert "CERTIFICATE_VERIFY_FAILED" in run(bench, f"https://{address}", **settings)
        assert run(bench, f"https://{address}", ca_file=cert, **settings) == ""
        assert "401" in run(bench, f"https://{address}", ca_file=cert)


@pytest.mark.parametrize(
    ("setting", "fix"),
    [
        ('url = "file:///tmp/x"', "write url as the server's address"),
        ('url = "http://me:hunter2@127.0.0.1"', "keep secrets out of url"),
        ('url = "http://127.0.0.1"\nlabels = { "a b" = "c" }', "not a label's name"),
    ],
)
def test_bad_settings_are_named_without_their_secrets(host, setting, fix):
    host.configure(f"[collectors.prometheus]\n{setting}")
    message = host.refusal("check-config")
    assert fix in message
    assert "hunter2" not in message


@pytest.mark.parametrize("limit", [16_384, 4000])
def test_queries_are_short_and_shorter_still_where_the_server_answers_400(bench, limit):
    hosts = [f"storage-{number:04}.rack-12.example.org:10633" for number in range(1000)]
    lengths = []

    def answer(headers, body):
        (query,) = parse_qs(body)["query"]
        lengths.append(len(query.encode()))
        if lengths[-1] > limit:
            return 400, json.dumps({"error": "too long query"})
        found = []
        if query.startswith("count") and "driveward_drive_info" in query:
            found = [{"instance": host} for host in hosts]
        elif "driveward_drive_info" in query:
            asked = [host for host in hosts if host.partition(".")[0] in query]
            own = {"__name__": "driveward_drive_info", "model": "M1"}
            found = [own | {"instance": h, "host": h, "drive": h, "serial": h} for h in asked]
        result = [{"metric": labels, "value": [0, "1"]} for labels in found]
        return 200, json.dumps({"data": {"result": result}})

    with serving(answer) as address:
        assert run(bench, f"http://{address}", history="1s") == ""
    assert (len(bench.fleet), max(lengths) <= 16_384) == (len(hosts), True)


def test_a_failure_that_the_hub_saw_for_itself_goes_once_its_host_has_none(bench):
    bench.poll(failing := reading("A", passed=False, host="nas1"), Relayed(drive=failing.drive))
    assert bench.states == {"M1_A": "failed"}
    bench.poll(reading("A", passed=None, host="nas1"), Relayed(drive=failing.drive))
    assert bench.states == {"M1_A": "active"}
