import pytest

from support.host import Host
from support.prometheus import free_address, scraping
from support.smartctl import ata

pytestmark = pytest.mark.slow


@pytest.fixture
def hosts(tmp_path):
    made = [Host(tmp_path / name, name) for name in ("nas1", "nas2", "nas3")]
    yield made
    for each in made:
        each.close()


def plug(host, hours):
    for bay in "ab":
        host.smartctl.plug(f"sd{bay}", ata(f"{host.name}-{bay}", hours=hours))


@pytest.mark.parametrize("engine", ["prometheus", "victoria-metrics"])
def test_a_hub_learns_from_a_failure_on_a_host_and_not_from_a_host_that_stops(
    host, hosts, program, engine
):
    binary, listen = program(engine), free_address()
    for each in hosts:
        plug(each, 10_000)
    daemons = [each.start() for each in hosts]
    targets = [listen, *(daemon.ready().address for daemon in daemons)]
    with scraping(binary, host.folder, *targets) as server:
        server.when_true("count(driveward_drive_info) == 6")
        host.configure(
            f'[collectors.prometheus]\nurl = "{server.url}"\ninterval = "1s"\nhistory = "1d"'
        )
        hub = host.start("run", "--listen", listen)
        before = hub.when(lambda seen: list(seen.states.values()) == ["active"] * 6)
        assert {s.labels["host"] for s in before.all("drive_info")} == {"nas1", "nas2", "nas3"}
        assert before.value("model_failures") == 0

        hosts[0].json("record", "failure", "nas1-a", "--age", "10020")
        after = hub.when(lambda seen: seen.value("model_failures") == 1)
        assert after.states["nas1-a"] == "failed"
        other = {"drive": "ACME_HD4000_NAS3-A", "horizon": "365d"}
        risk = [seen.value("drive_failure_probability", **other) for seen in (before, after)]
        assert risk[1] > 2 * risk[0]

        # By now its own page is in the server too, and still has that host's drives as active.
        server.when_true(f'driveward_drive_info{{instance="{listen}"}}')
        daemons[1].stop()
        hosts[2].smartctl.unplug("sdb")
        expected = {"nas2-a": "unreadable", "nas2-b": "unreadable", "nas3-b": "missing"}
        dark = hub.when(lambda seen: expected.items() <= seen.states.items())
        assert (dark.value("model_failures"), dark.plugins["prometheus"]) == (1, 1)

        hosts[0].json("record", "correction", "nas1-a")
        assert hub.when(lambda seen: seen.value("model_failures") == 0).states["nas1-a"] == "active"
        hub.stop()
